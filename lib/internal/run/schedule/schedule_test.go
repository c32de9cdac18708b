package schedule

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/usage"
)

// The tests run in synctest bubbles, where a run that could never go on fails
// at once, and where Wait returns when every job has got as far as it can.

func planOf(t *testing.T, threads int, memory int64, worker Worker) Plan {
	return Plan{Common: contract.Common{Threads: threads, Memory: memory, Tmp: t.TempDir()}, NewWorker: func() Worker { return worker }}
}

// textOf returns size bytes that no other task has.
func textOf(task, size int) []byte {
	return bytes.Repeat(fmt.Appendf(nil, "%6d\n", task), size/7+1)[:size]
}

func TestSixtyFourJobsAreInFlightWhateverTheirOutput(t *testing.T) {
	const workers, memory = 64, 1 << 30
	for _, size := range []int{0, 100, 5 << 19} { // 64 of the last pass the output budget
		for _, handOver := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				var written sync.WaitGroup
				written.Add(workers)
				got, want := crc32.NewIEEE(), crc32.NewIEEE()
				plan := planOf(t, workers, memory, func(job *Job) (err error) {
					if text := textOf(job.Task, size); handOver {
						err = job.InTurn([][]byte{text[:size/3], nil, text[size/3:]}, func(parts [][]byte) error {
							if len(parts[0]) != size/3 {
								t.Errorf("the first part has %d bytes", len(parts[0]))
							}
							got.Write(parts[0])
							got.Write(parts[2])
							return nil
						})
						clear(text)
					} else {
						_, err = job.Write(text)
					}
					written.Done()
					written.Wait()
					return err
				})
				plan.Text = got
				ctx, account := usage.Open(t.Context())
				result, err := Tasks(ctx, workers, plan)
				for task := range workers {
					want.Write(textOf(task, size))
				}
				if err != nil || got.Sum32() != want.Sum32() || account.Report().Workers != workers || (result.SpilledBytes > 0) != (size > 100) {
					t.Errorf("%d bytes each: %v, %+v, %+v, same text: %v", size, err, result, account.Report(), got.Sum32() == want.Sum32())
				}
			})
		}
	}
}

func TestASlowReaderHoldsJobsBackAndNothingSpills(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const tasks, size = 30, 3 << 20
		from, to := io.Pipe()
		var started atomic.Int32
		plan := planOf(t, 1, 64<<20, func(job *Job) error {
			started.Add(1)
			_, err := job.Write(textOf(job.Task, size))
			return err
		})
		plan.Text = to
		go func() {
			synctest.Wait()
			if n := started.Load(); n > 4 {
				t.Errorf("%d jobs started while nothing was read", n)
			}
			io.Copy(io.Discard, from)
		}()
		result, err := Tasks(t.Context(), tasks, plan)
		if to.Close(); err != nil || result.SpilledBytes > 0 || started.Load() != tasks {
			t.Errorf("%d jobs, %+v, %v", started.Load(), result, err)
		}
	})
}

// admit runs jobs of the given needs, each as long as it can while others start.
// It checks their memory, and returns how many ran beside each, the workers made, and the warnings.
func admit(t *testing.T, threads int, needs []int64) (beside []int, made int32, warnings []string) {
	const memory = 1 << 30
	synctest.Test(t, func(t *testing.T) {
		var running, held atomic.Int64
		var workers atomic.Int32
		beside = make([]int, len(needs))
		plan := planOf(t, threads, memory, nil)
		plan.NewWorker = func() Worker {
			workers.Add(1)
			return func(job *Job) error {
				if all := held.Add(job.Memory); all > memory/4*3 || job.Memory < min(needs[job.Task], memory/4*3-64) {
					t.Errorf("job %d needs %d and has %d; all have %d", job.Task, needs[job.Task], job.Memory, all)
				}
				running.Add(1)
				time.Sleep(time.Second)
				beside[job.Task] = int(running.Load())
				time.Sleep(time.Second)
				running.Add(-1)
				held.Add(-job.Memory)
				return nil
			}
		}
		plan.Need = func(job *Job) int64 { return needs[job.Task] }
		plan.Warn = func(message string) { warnings = append(warnings, message) }
		if _, err := Tasks(t.Context(), len(needs), plan); err != nil {
			t.Error(err)
		}
		made = workers.Load()
	})
	return beside, made, warnings
}

func TestLargeJobsKeepTheirWorkers(t *testing.T) {
	r, needs := rand.New(rand.NewPCG(1, 1)), make([]int64, 70)
	for i := range needs {
		needs[i] = 97<<20 + r.Int64N(12<<20) // seven fit in 768 MiB
	}
	beside, made, warnings := admit(t, 64, needs)
	if made != 7 || slices.Min(beside) != 7 || len(warnings) != 1 || !strings.Contains(warnings[0], "7 of 64") {
		t.Errorf("%d workers, at once %v, warnings %q", made, beside, warnings)
	}
}

func TestWorkersComeBackAfterOneGiantJob(t *testing.T) {
	needs := slices.Repeat([]int64{1 << 20}, 80)
	if beside, made, warnings := admit(t, 4, needs); made != 4 || slices.Min(beside) != 4 || warnings != nil {
		t.Errorf("%d workers, at once %v, warnings %q", made, beside, warnings)
	}
	needs[9] = 1 << 40
	if beside, _, _ := admit(t, 4, needs); beside[9] != 1 || beside[60] != 4 {
		t.Errorf("at once %v", beside)
	}
}

func TestJobsOfAnySizeStayWithinTheMemory(t *testing.T) {
	r, needs := rand.New(rand.NewPCG(2, 2)), make([]int64, 200)
	for i := range needs {
		needs[i] = r.Int64N(1 << r.IntN(31))
	}
	admit(t, 16, needs)
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestAFailureEndsTheRunAndNothingLaterIsWritten(t *testing.T) {
	fault := errors.New("the fault")
	for name, fail := range map[string]func(*Job, context.CancelFunc) error{
		"the fault":          func(*Job, context.CancelFunc) error { return fault },
		"panic: in a worker": func(*Job, context.CancelFunc) error { panic("in a worker") },
		"panic: in turn": func(job *Job, _ context.CancelFunc) error {
			return job.InTurn(nil, func([][]byte) error { panic("in turn") })
		},
		"canceled": func(_ *Job, cancel context.CancelFunc) error { cancel(); return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			var out bytes.Buffer
			plan := planOf(t, 8, 1<<30, func(job *Job) error {
				if job.Task == 5 {
					time.Sleep(time.Second)
					return fail(job, cancel)
				}
				if job.Task%3 == 0 {
					if err := job.Turn(); err != nil {
						return err
					}
				}
				_, err := fmt.Fprint(job, job.Task)
				return err
			})
			plan.Text = &out
			if _, err := Tasks(ctx, 1000, plan); err == nil || !strings.Contains(err.Error(), name) || out.String() != "01234" {
				t.Errorf("%s: got %v after %q", name, err, out.String())
			}
		})
	}
	synctest.Test(t, func(t *testing.T) {
		plan := planOf(t, 8, 1<<30, func(job *Job) (err error) {
			for err == nil {
				_, err = job.Write(make([]byte, 1<<20))
			}
			return err
		})
		plan.Text = failingWriter{fault}
		if _, err := Tasks(t.Context(), 1000, plan); err != fault {
			t.Errorf("with a failing output: got %v", err)
		}
	})
}
