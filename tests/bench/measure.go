package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/stage"
)

// entrant is a pipe to time.
type entrant struct {
	name    string
	pipe    string // shell commands joined by " | "; each becomes one process
	output  string // removed before each run
	setup   string // shell commands that each process runs first
	oneCore bool
	side    bool // runs --side-runs times
	large   bool // takes minutes, and runs --large-runs times
	repeat  int  // further runs in each round, for very short commands

	runs []timing
}

// timing is one run of an entrant.
type timing struct {
	Time      time.Time `json:"time,omitzero"`
	Job       string    `json:"job"`
	Name      string    `json:"name"`
	Command   string    `json:"command,omitempty"`
	Wall      float64   `json:"wall_seconds"`
	Processes []usage   `json:"processes,omitempty"`

	stages []stage.Stats // as the last of our programs reported them
}

type usage struct {
	Program string  `json:"program"`
	CPU     float64 `json:"cpu_seconds"`
	Peak    float64 `json:"peak_mib"`
	Spilled float64 `json:"spilled_mib"`
}

const mebibyte = 1 << 20

// race runs the entrants in turn, round after round, so that a slow spell of
// the machine falls on all alike, and prints their tables.
func (b *bench) race(entrants ...*entrant) {
	for round := range max(b.Runs, b.SideRuns, b.LargeRuns) {
		for _, e := range entrants {
			if round >= b.rounds(e) {
				continue
			}
			for range 1 + e.repeat {
				t := b.measure(e)
				e.runs = append(e.runs, t)
				b.record(t)
			}
			progress("%s: %s: %.3f s", b.job, e.name, e.runs[len(e.runs)-1].Wall)
		}
	}
	printTimings(entrants)
}

func (b *bench) rounds(e *entrant) int {
	switch {
	case e.large:
		return b.LargeRuns
	case e.side:
		return b.SideRuns
	}
	return b.Runs
}

func (b *bench) firstCPU() string {
	first, _, _ := strings.Cut(b.CPUs, ",")
	return first
}

func (b *bench) measure(e *entrant) timing {
	if e.output != "" {
		b.shell("rm -rf %s", e.output)
	}
	cpus := b.CPUs
	if e.oneCore {
		cpus = b.firstCPU()
	}
	commands := strings.Split(e.pipe, " | ")
	processes := make([]*exec.Cmd, len(commands))
	messages := make([]strings.Builder, len(commands))
	summaries := make([]stage.Summary, len(commands))
	var reading errgroup.Group
	var pipeEnds []*os.File
	for i, command := range commands {
		var statsFile []*os.File
		if strings.HasPrefix(command, "obk-") {
			// A pipe, as syncing a file would add to the time.
			reader, writer, err := os.Pipe()
			must(err)
			defer reader.Close()
			reading.Go(func() error { return json.NewDecoder(reader).Decode(&summaries[i]) })
			command += " --stats /dev/fd/3"
			statsFile, pipeEnds = append(statsFile, writer), append(pipeEnds, writer)
		}
		processes[i] = b.command("taskset", "-c", cpus, "sh", "-ec", e.setup+"\nexec "+command)
		processes[i].Stderr, processes[i].ExtraFiles = &messages[i], statsFile
		if i > 0 {
			reader, writer, err := os.Pipe()
			must(err)
			processes[i-1].Stdout, processes[i].Stdin = writer, reader
			pipeEnds = append(pipeEnds, reader, writer)
		}
	}
	// A child's peak starts from this process's, so that is lowered to what it holds now.
	debug.FreeOSMemory()
	must(os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	syscall.Sync() // or the last run's output is written back during this one

	t := timing{Time: time.Now(), Job: b.job, Name: e.name, Command: e.pipe}
	var failures []error
	for _, p := range processes {
		failures = append(failures, p.Start())
	}
	for _, end := range pipeEnds {
		end.Close()
	}
	for i, p := range processes {
		failures = append(failures, explain(p.Wait(), commands[i], messages[i].String()))
	}
	t.Wall = time.Since(t.Time).Seconds()
	must(errors.Join(failures...))
	must(reading.Wait())
	t.stages = summaries[len(summaries)-1].Stages

	for i, p := range processes {
		state := p.ProcessState
		t.Processes = append(t.Processes, usage{
			Program: strings.Fields(commands[i])[0],
			CPU:     (state.UserTime() + state.SystemTime()).Seconds(),
			Peak:    float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024,
			Spilled: float64(summaries[i].SpilledBytes) / mebibyte,
		})
	}
	return t
}

// record appends a run to the raw results.
func (b *bench) record(t timing) {
	file, err := os.OpenFile(b.Raw, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	must(err)
	must(errors.Join(json.NewEncoder(file).Encode(t), file.Close()))
}

func (e *entrant) median(of func(timing) float64) float64 {
	var values []float64
	for _, t := range e.runs {
		values = append(values, of(t))
	}
	return median(values)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func (e *entrant) wall() float64 { return e.median(func(t timing) float64 { return t.Wall }) }

// total returns the median over runs of a sum over processes.
func (e *entrant) total(of func(usage) float64) float64 {
	return e.median(func(t timing) (sum float64) {
		for _, u := range t.Processes {
			sum += of(u)
		}
		return sum
	})
}

func cpu(u usage) float64     { return u.CPU }
func peak(u usage) float64    { return u.Peak }
func spilled(u usage) float64 { return u.Spilled }

// highestPeak returns the most that any one process took in any run.
func (e *entrant) highestPeak() (most float64) {
	for _, t := range e.runs {
		for _, u := range t.Processes {
			most = max(most, u.Peak)
		}
	}
	return most
}

// stats returns what a stage counted in the last run.
func (e *entrant) stats(name string) stage.Stats {
	stages := e.runs[len(e.runs)-1].stages
	i := slices.IndexFunc(stages, func(s stage.Stats) bool { return s.Stage == name })
	demand(i >= 0, "%s reported nothing of %s", e.name, name)
	return stages[i]
}
