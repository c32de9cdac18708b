package fifo

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/guard"
)

const (
	// patience is how long a pipe may be silent before the others are drained
	// further. A pipe without a name, as from <(command), nearly always has a
	// writer of its own, and so is left alone for several times as long.
	patience        = 100 * time.Millisecond
	unnamedPatience = 10

	firstAllowance = 4 // pages
	growth         = 4
	readSize       = 64 << 10
)

// Drain returns inputs that give the same bytes and may be read in any order,
// until stop is called. It opens all pipes at once. While one that is being read
// stays silent, it moves more and more of what the others hold to c.Tmp.
func Drain(ctx context.Context, in []contract.Input, c contract.Common) (drained []contract.Input, stop func()) {
	indexes, _ := sortOut(in)
	if len(indexes) == 0 {
		return in, func() {}
	}
	c = c.WithDefaults()
	ctx, cancel := context.WithCancel(ctx)
	d := &drain{ctx: ctx, warn: c.Warn, spool: spool{dir: c.Tmp}}
	drained = slices.Clone(in)
	for _, i := range indexes {
		p := &pipe{drain: d, input: in[i], backlog: backlog{spool: &d.spool}, arrived: make(signal, 1), room: make(signal, 1)}
		d.pipes, drained[i].Open = append(d.pipes, p), p.open
	}
	for range mostOpen(c.Memory) {
		d.startNext()
	}
	return drained, func() {
		cancel()
		d.spool.close()
	}
}

// drain is what the pipes of one call share.
type drain struct {
	ctx    context.Context
	warn   func(string)
	warned sync.Once
	spool  spool
	pipes  []*pipe

	mu      sync.Mutex
	started int
}

func (d *drain) startNext() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.started == len(d.pipes) {
		return
	}
	p := d.pipes[d.started]
	d.started++
	go func() {
		var err error
		defer func() { p.update(func() { p.err = err }) }()
		defer guard.Recover(&err)
		err = p.pump()
	}()
}

// relieve lets each pipe that is full hold more, as its writer may be the one
// that has kept another silent for so many times the patience.
func (d *drain) relieve(silent *pipe, times int) {
	for _, p := range d.pipes {
		if p == silent || !isNamed(p.input.Name) && times%unnamedPatience != 0 {
			continue
		}
		p.mu.Lock()
		err := p.backlog.widen()
		p.mu.Unlock()
		p.room.send()
		if err != nil && d.ctx.Err() == nil {
			d.warned.Do(func() {
				d.warn(fmt.Sprintf("%s cannot be set aside while %s is silent (%v); if one program writes both, this will hang: choose another --tmp", p.input.Name, silent.input.Name, err))
			})
		}
	}
}

func isNamed(name string) bool {
	return name != StdinName && !strings.HasPrefix(name, "/dev/fd/") && !strings.HasPrefix(name, "/proc/self/fd/")
}

// signal wakes one goroutine, now or when it next waits.
type signal chan struct{}

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// pipe is an input that a goroutine pumps into a backlog, for another to read.
type pipe struct {
	*drain
	input         contract.Input
	arrived, room signal

	mu      sync.Mutex
	opened  bool
	backlog backlog
	err     error // that ended the pump; io.EOF if all went well

	page, unread []byte // the reader's
}

// update makes a change that the reader may be waiting for.
func (p *pipe) update(change func()) {
	defer p.arrived.send()
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

func (p *pipe) pump() error {
	source, err := p.input.Open()
	if err != nil {
		return err
	}
	defer source.Close()
	p.update(func() { p.opened = true })
	buffer := make([]byte, readSize)
	for err == nil {
		var n int
		n, err = source.Read(buffer)
		for data := buffer[:n]; len(data) > 0; {
			if p.update(func() { data = p.backlog.push(data) }); len(data) == 0 {
				break
			}
			select {
			case <-p.room:
			case <-p.ctx.Done():
				return context.Cause(p.ctx)
			}
		}
	}
	return err
}

// await returns once ready, which is called under the lock, says so or fails, or
// else with the error that ended the pump.
func (p *pipe) await(ready func() (bool, error)) error {
	for times := 1; ; {
		p.mu.Lock()
		done, err := ready()
		if !done && err == nil {
			err = p.err
		}
		p.mu.Unlock()
		if done || err != nil {
			return err
		}
		select {
		case <-p.arrived:
		case <-time.After(patience):
			p.relieve(p, times)
			times++
		case <-p.ctx.Done():
			return context.Cause(p.ctx)
		}
	}
}

func (p *pipe) open() (io.ReadCloser, error) {
	if err := p.await(func() (bool, error) { return p.opened, nil }); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *pipe) Read(dst []byte) (int, error) {
	if len(p.unread) == 0 {
		err := p.await(func() (_ bool, err error) {
			p.page, err = p.backlog.pop(p.page)
			return len(p.page) > 0, err
		})
		if err != nil {
			return 0, err
		}
		p.unread = p.page
		p.room.send()
	}
	n := copy(dst, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *pipe) Close() error {
	p.update(func() { p.page, p.unread, p.backlog.newest = nil, nil, nil })
	p.startNext()
	return nil
}
