package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"obikmer/lib/internal/input/fifo"
	"obikmer/lib/internal/input/sheet"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

const stdinName = fifo.StdinName

// source is a file or folder that the job reads, and so must not overwrite.
type source struct {
	name string
	info fs.FileInfo
}

// stdinTaken guards against two readers that would each get a part.
var stdinTaken atomic.Bool

// Inputs returns the inputs that paths name, and protects them. "-" is standard
// input; so is no path at all, or the "" of an argument left out, unless that
// would wait on a terminal. Faults show when an input is opened; a missing or
// unreadable file fails them all, so that it is not found only after the others
// have been read.
func (j *Job) Inputs(paths ...string) []stage.Input {
	var fault error
	if len(paths) == 0 || slices.Equal(paths, []string{""}) {
		paths = []string{"-"}
		if term.IsTerminal(syscall.Stdin) {
			fault = misuse("no input: name a file or pipe one in; see %s --help", j.commandLine())
		}
	}
	before := len(j.sources)
	for _, path := range paths {
		if err := j.protect(path); fault == nil {
			fault = cmp.Or(err, checkReadable(path))
		}
	}
	if fault == nil {
		fault = cmp.Or(checkPipes(j.sources[before:]), j.checkOverwrites())
	}
	inputs := make([]stage.Input, len(paths))
	for i, path := range paths {
		inputs[i] = stage.Input{Name: inputName(path), Open: func() (io.ReadCloser, error) {
			if fault != nil {
				return nil, fault
			}
			return open(path)
		}}
	}
	return inputs
}

// ListedInputs is Inputs for paths and then the files that list names, one to a
// line. It is Inputs alone if list is "".
func (j *Job) ListedInputs(list string, paths ...string) ([]stage.Input, error) {
	paths, err := j.withListed(list, paths)
	if err != nil {
		return nil, err
	}
	return j.Inputs(paths...), nil
}

// EachInputs is ListedInputs with a sample for each input, named after its file.
func (j *Job) EachInputs(list string, paths ...string) (inputs []stage.Input, sampleOf []string, err error) {
	if paths, err = j.withListed(list, paths); err != nil {
		return nil, nil, err
	}
	if len(paths) == 0 {
		return nil, nil, misuse("--each makes a sample of each file, and no file is named")
	}
	samples, err := sheet.Each(paths)
	if err != nil {
		return nil, nil, err
	}
	return j.sampleInputs(samples)
}

// SheetInputs is Inputs for the files of a sample sheet, with the name of each
// one's sample. A sample's files follow each other.
func (j *Job) SheetInputs(path string) (inputs []stage.Input, sampleOf []string, err error) {
	samples, err := parseFile(j, path, sheet.Read)
	if err != nil {
		return nil, nil, err
	}
	return j.sampleInputs(samples)
}

func (j *Job) sampleInputs(samples []sheet.Sample) (inputs []stage.Input, sampleOf []string, err error) {
	if len(samples) > frame.MaxSamples {
		return nil, nil, misuse("there are %d samples; the most is %d", len(samples), frame.MaxSamples)
	}
	var paths []string
	for _, sample := range samples {
		for _, path := range sample.Paths {
			paths, sampleOf = append(paths, path), append(sampleOf, sample.Name)
		}
	}
	return j.Inputs(paths...), sampleOf, nil
}

func (j *Job) withListed(list string, paths []string) ([]string, error) {
	if list == "" {
		return paths, nil
	}
	listed, err := parseFile(j, list, sheet.ReadList)
	if err == nil && len(listed)+len(paths) == 0 {
		err = fmt.Errorf("%s names no file; --files takes one path to a line", inputName(list))
	}
	return slices.Concat(paths, listed), err
}

func parseFile[T any](j *Job, path string, parse func(io.Reader) ([]T, error)) ([]T, error) {
	file, err := j.Inputs(path)[0].Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	items, err := parse(file)
	if err != nil {
		return nil, inputError(path, err)
	}
	return items, nil
}

// Protect marks files or folders, such as collections, that the program reads
// by itself, so that no output replaces them or a file in them.
func (j *Job) Protect(paths ...string) {
	for _, path := range paths {
		_ = j.protect(path) // the program has more to say of one that is missing
	}
}

func (j *Job) protect(path string) error {
	info, err := os.Stat(path)
	if path == "-" {
		info, err = os.Stdin.Stat()
	}
	if err != nil {
		return inputError(path, err)
	}
	j.sources = append(j.sources, source{inputName(path), info})
	return nil
}

// checkReadable does not open the file, as the writer of a named pipe would take
// that for its reader.
func checkReadable(path string) error {
	if path != "-" && errors.Is(unix.Faccessat(unix.AT_FDCWD, path, unix.R_OK, unix.AT_EACCESS), unix.EACCES) {
		return inputError(path, unix.EACCES)
	}
	return nil
}

// checkPipes refuses a pipe that is named twice, as each reader would get a part.
func checkPipes(sources []source) error {
	var pipes []source
	for _, s := range sources {
		if !fifo.Is(s.info.Mode()) {
			continue
		}
		for _, other := range pipes {
			if s.name == other.name {
				return misuse("%s is named twice, but can be read only once", s.name)
			}
			if os.SameFile(s.info, other.info) {
				return misuse("%s and %s are the same pipe, which can be read only once", other.name, s.name)
			}
		}
		pipes = append(pipes, s)
	}
	return nil
}

func open(path string) (io.ReadCloser, error) {
	if path == "-" {
		if stdinTaken.Swap(true) {
			return nil, misuse("standard input is named twice, but can be read only once")
		}
		return os.Stdin, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, inputError(path, err)
	}
	return file, nil
}

func inputName(path string) string {
	if path == "-" {
		return stdinName
	}
	return path
}

func inputError(path string, err error) error {
	return fmt.Errorf("%s: %w", inputName(path), guard.Cause(err))
}
