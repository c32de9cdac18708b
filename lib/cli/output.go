package cli

import (
	"io"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/outfile"
	"obikmer/lib/stage"
)

const readerCheck = 500 * time.Millisecond

type output struct {
	*outfile.File
	compressor io.WriteCloser // nil if there is none
	stdout     bool
	finished   bool
}

// Stream calls run with in and the output that StreamFlags name.
func (j *Job) Stream(in []stage.Input, run func(in []stage.Input, out io.Writer) (stage.Summary, error)) (stage.Summary, error) {
	if ending := packedEnding(j.flags.Output); ending != "" {
		return stage.Summary{}, misuse("a stream is not a %s file, as %s would say; end its name in .obs, and give --compress to compress its blocks", ending, j.flags.Output)
	}
	out, err := j.Binary(j.flags.Output)
	if err != nil {
		return stage.Summary{}, err
	}
	done := make(chan struct{})
	defer close(done)
	file := j.outputs[len(j.outputs)-1].File
	go func() {
		if err := guard.Func(func() error { return watchReader(file, done) })(); err != nil {
			j.ended <- err
		}
	}()
	return run(in, out)
}

// watchReader fails if the reader of a pipe leaves before the stream is done.
// A stage may work for hours before the next write would tell it so.
func watchReader(out *outfile.File, done <-chan struct{}) error {
	if !out.IsPipe() {
		return nil
	}
	ticks := time.NewTicker(readerCheck)
	defer ticks.Stop()
	// Seeing it gone twice spares a stage that has just written its last byte.
	for gone := 0; gone < 2; {
		select {
		case <-done:
			return nil
		case <-ticks.C:
		}
		if out.ReaderGone() {
			gone++
		}
	}
	return unix.EPIPE
}

// Binary returns an unbuffered writer to path, or to standard output for "" and
// "-". It refuses a terminal. A path that ends in .gz, .bgz, .zst, .xz or .bz2 is
// compressed, and one that names another packed format is refused. Main closes it.
func (j *Job) Binary(path string) (io.Writer, error) {
	out, err := j.create(path)
	if err != nil {
		return nil, err
	}
	if out.IsTerminal() {
		return nil, misuse("will not write binary data to a terminal; pipe it into the next program or give -o FILE")
	}
	out.compress(path, j.Common)
	return out, nil
}

// Text is Binary for text: a terminal will do.
func (j *Job) Text(path string) (io.Writer, error) {
	out, err := j.create(path)
	if err != nil {
		return nil, err
	}
	if out.IsTerminal() {
		return sharedScreen{out.File, j.console}, nil
	}
	out.compress(path, j.Common)
	return out, nil
}

// CheckOutput fails if Text would, but opens nothing. It is for Supervise,
// whose programs write the outputs.
func (j *Job) CheckOutput(path string) error {
	_, err := j.add(path, outfile.Probe)
	return err
}

func (j *Job) create(path string) (*output, error) {
	return j.add(path, func(path string) (*outfile.File, error) { return outfile.CreateVia(path, j.Common.Tmp) })
}

func (j *Job) add(path string, open func(path string) (*outfile.File, error)) (*output, error) {
	if err := checkEnding(path); err != nil {
		return nil, err
	}
	out := &output{File: outfile.Stdout(), stdout: path == "" || path == "-"}
	if !out.stdout {
		var err error
		if out.File, err = open(path); err != nil {
			return nil, err
		}
	}
	for _, other := range j.outputs {
		if out.collides(other) {
			return nil, misuse("two outputs go to %s; give each its own file", out.Name())
		}
	}
	j.outputs = append(j.outputs, out)
	return out, j.checkOverwrites()
}

// commit publishes the outputs, once all of them are safely stored.
func (j *Job) commit() error {
	if err := j.checkOverwrites(); err != nil {
		return err
	}
	// Side by side, as one reader may take two pipes in step.
	var all errgroup.Group
	for _, out := range j.outputs {
		all.Go(guard.Func(out.finish))
	}
	if err := all.Wait(); err != nil {
		return err
	}
	for _, out := range j.outputs {
		if out.Target() != "" {
			if err := out.Commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *output) Write(p []byte) (int, error) {
	if o.compressor != nil {
		return o.compressor.Write(p)
	}
	return o.File.Write(p)
}

// Finish ends the output before the job does, for the reader of two pipes who
// waits for the end of one. A file still gets its name only if the job succeeds.
func (o *output) Finish() error {
	err := o.finish()
	if err == nil && o.stdout && o.IsPipe() {
		err = o.Commit()
	}
	return err
}

// finish writes the last bytes, and closes an output that needs no new name.
func (o *output) finish() error {
	if o.finished {
		return nil
	}
	o.finished = true
	if o.compressor != nil {
		if err := o.compressor.Close(); err != nil {
			return err
		}
	}
	// Closing a file can still fail. A pipe on standard output stays open until
	// the process ends, so that the summaries of a pipeline come in order.
	if o.Target() != "" || o.stdout && !o.isRegular() {
		return o.Sync()
	}
	return o.Commit()
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
