// Package usage measures what decides how many cores a run can use: how many
// workers it had at once, what they waited for, and the processor time of the
// steps that only one goroutine can do. It travels in the context.
package usage

import (
	"context"
	"maps"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Report is what --stats shows of a run.
type Report struct {
	Workers           int                `json:"workers"` // the most that worked at once
	TurnWaitSeconds   float64            `json:"turn_wait_seconds"`
	MemoryWaitSeconds float64            `json:"memory_wait_seconds"`
	SerialSeconds     map[string]float64 `json:"serial_cpu_seconds"` // by step
}

// Account gathers a Report. It is safe for concurrent use, and a nil one ignores all.
type Account struct {
	mu     sync.Mutex
	report Report
}

type key struct{}

// Open returns a context that carries a new account.
func Open(ctx context.Context) (context.Context, *Account) {
	a := &Account{report: Report{SerialSeconds: map[string]float64{}}}
	return context.WithValue(ctx, key{}, a), a
}

// From returns the context's account, or nil.
func From(ctx context.Context) *Account {
	a, _ := ctx.Value(key{}).(*Account)
	return a
}

func (a *Account) update(change func(*Report)) {
	if a != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		change(&a.report)
	}
}

// Workers notes that n work at once.
func (a *Account) Workers(n int) { a.update(func(r *Report) { r.Workers = max(r.Workers, n) }) }

// WaitedForTurn adds time that a worker stood still until earlier output was written.
func (a *Account) WaitedForTurn(d time.Duration) {
	a.update(func(r *Report) { r.TurnWaitSeconds += d.Seconds() })
}

// WaitedForMemory adds time that a worker was idle because the next job did not fit.
func (a *Account) WaitedForMemory(d time.Duration) {
	a.update(func(r *Report) { r.MemoryWaitSeconds += d.Seconds() })
}

// Serial charges the processor time of the calling goroutine to a step, such
// as "read" or "write", until the same goroutine calls stop:
//
//	defer usage.From(ctx).Serial("read")()
func (a *Account) Serial(step string) (stop func()) {
	if a == nil {
		return func() {}
	}
	runtime.LockOSThread() // only threads have clocks
	start := threadTime()
	return func() {
		spent := threadTime() - start
		runtime.UnlockOSThread()
		a.update(func(r *Report) { r.SerialSeconds[step] += spent.Seconds() })
	}
}

// Report returns the figures so far.
func (a *Account) Report() (report Report) {
	a.update(func(r *Report) { report, report.SerialSeconds = *r, maps.Clone(r.SerialSeconds) })
	return report
}

func threadTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t) // without the clock, all steps show as 0
	return time.Duration(t.Nano())
}
