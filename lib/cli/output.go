package cli

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/klauspost/pgzip"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"obikmer/lib/internal/sys/outfile"
	"obikmer/lib/stage"
)

// maxCompressors bounds the memory that compressing a text output takes.
const maxCompressors = 16

const readerCheck = 500 * time.Millisecond

type output struct {
	*outfile.File
	compressor io.WriteCloser // nil if there is none
	fd         int32
	existing   fs.FileInfo // what is written to or will be replaced; nil if nothing
}

// Stream calls run with in and the output that StreamFlags name.
func (j *Job) Stream(in []stage.Input, run func(in []stage.Input, out io.Writer) (stage.Summary, error)) (stage.Summary, error) {
	out, err := j.Binary(j.flags.Output)
	if err != nil {
		return stage.Summary{}, err
	}
	done := make(chan struct{})
	defer close(done)
	go j.watchReader(j.outputs[len(j.outputs)-1], done)
	return run(in, out)
}

// watchReader ends the job if the reader of a pipe leaves before the stream is
// done. A stage may work for hours before the next write would tell it so.
func (j *Job) watchReader(out *output, done <-chan struct{}) {
	if out.existing == nil || out.existing.Mode().Type() != fs.ModeNamedPipe {
		return
	}
	pipe := []unix.PollFd{{Fd: out.fd}}
	ticks := time.NewTicker(readerCheck)
	defer ticks.Stop()
	// Seeing it gone twice spares a stage that has just written its last byte.
	for gone := 0; gone < 2; {
		select {
		case <-done:
			return
		case <-ticks.C:
		}
		if n, _ := unix.Poll(pipe, 0); n == 1 && pipe[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
			gone++
		}
	}
	j.ended <- unix.EPIPE
}

// Binary returns an unbuffered writer to path, or to standard output for "" and
// "-". It refuses a terminal. Main closes it.
func (j *Job) Binary(path string) (io.Writer, error) {
	out, err := j.create(path)
	if err != nil {
		return nil, err
	}
	if isTerminal(out.OS()) {
		return nil, misuse("will not write binary data to a terminal; pipe it into the next program or give -o FILE")
	}
	return out.File, nil
}

// Text is Binary for text: a terminal will do, and a path that ends in .gz or
// .zst is compressed.
func (j *Job) Text(path string) (io.Writer, error) {
	out, err := j.create(path)
	if err != nil {
		return nil, err
	}
	threads := min(j.Common.Threads, maxCompressors, int(j.Common.Memory/minMemory))
	switch {
	case isTerminal(out.OS()):
		return sharedScreen{out.File, j.console}, nil
	case strings.HasSuffix(path, ".gz"):
		gz := pgzip.NewWriter(out.File)
		out.compressor, err = gz, gz.SetConcurrency(1<<20, 2*threads)
	case strings.HasSuffix(path, ".zst"):
		out.compressor, err = zstd.NewWriter(out.File, zstd.WithEncoderConcurrency(threads), zstd.WithWindowSize(1<<21), zstd.WithZeroFrames(true))
	default:
		return out.File, nil
	}
	return out.compressor, err
}

func (j *Job) create(path string) (*output, error) {
	out := &output{File: outfile.Stdout()}
	if path != "" && path != "-" {
		var err error
		if out.File, err = outfile.Create(path); err != nil {
			return nil, err
		}
	}
	out.fd = int32(out.OS().Fd())
	if out.Target() == "" {
		out.existing, _ = out.OS().Stat()
	} else {
		out.existing, _ = os.Stat(out.Target())
	}
	for _, other := range j.outputs {
		if out.collides(other) {
			return nil, misuse("two outputs go to %s; give each its own file", out.Name())
		}
	}
	j.outputs = append(j.outputs, out)
	return out, j.checkOverwrites()
}

// collides reports whether one of two outputs would spoil the other.
func (o *output) collides(other *output) bool {
	if o.existing == nil || other.existing == nil {
		return o.Target() == other.Target()
	}
	if o.existing.Mode()&fs.ModeDevice != 0 { // a terminal, or /dev/null
		return false
	}
	return os.SameFile(o.existing, other.existing)
}

// checkOverwrites refuses an output that is an input, or a file in one.
func (j *Job) checkOverwrites() error {
	for _, out := range j.outputs {
		if out.existing == nil || !out.existing.Mode().IsRegular() {
			continue
		}
		// A collection's files lie at most two folders deep.
		places := []fs.FileInfo{out.existing}
		for dir := out.Target(); dir != "" && len(places) < 3; {
			dir = filepath.Dir(dir)
			info, err := os.Stat(dir)
			if err != nil {
				break
			}
			places = append(places, info)
		}
		for _, in := range j.sources {
			for _, place := range places {
				if os.SameFile(in.info, place) {
					return misuse("writing to %s would overwrite its own input, %s; choose another output", out.Name(), in.name)
				}
			}
		}
	}
	return nil
}

// commit publishes the outputs, once all of them are safely stored.
func (j *Job) commit() error {
	if err := j.checkOverwrites(); err != nil {
		return err
	}
	for _, out := range j.outputs {
		if out.compressor != nil {
			if err := out.compressor.Close(); err != nil {
				return err
			}
		}
		if err := out.Sync(); err != nil {
			return err
		}
	}
	for _, out := range j.outputs {
		// Closing a file can still fail. A pipe stays open until the process
		// ends, so that the summaries of a pipeline come in order.
		if out.OS() == os.Stdout && (out.existing == nil || !out.existing.Mode().IsRegular()) {
			continue
		}
		if err := out.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
