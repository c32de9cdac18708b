package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"golang.org/x/term"

	"obikmer/lib/stage"
)

const stdinName = "standard input"

// source is a file or folder that the job reads, and so must not overwrite.
type source struct {
	name string
	info fs.FileInfo
}

// stdinTaken guards against two readers that would each get a part.
var stdinTaken atomic.Bool

// Inputs returns the inputs that paths name, and protects them. "-" is standard
// input; so is no path at all, or the "" of an argument left out, unless that
// would wait on a terminal. Faults show when an input is opened; a missing file
// fails them all, so that it is not found only after the others have been read.
func (j *Job) Inputs(paths ...string) []stage.Input {
	var fault error
	if len(paths) == 0 || slices.Equal(paths, []string{""}) {
		paths = []string{"-"}
		if term.IsTerminal(syscall.Stdin) {
			fault = misuse("no input: name a file or pipe one in; see %s --help", j.commandLine())
		}
	}
	for _, path := range paths {
		if err := j.protect(path); fault == nil {
			fault = err
		}
	}
	if fault == nil {
		fault = j.checkOverwrites()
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
	if list == "" {
		return j.Inputs(paths...), nil
	}
	file, err := j.Inputs(list)[0].Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	listed, err := readList(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputName(list), err)
	}
	if len(listed)+len(paths) == 0 {
		return nil, fmt.Errorf("%s names no file; --files takes one path to a line", inputName(list))
	}
	return j.Inputs(slices.Concat(paths, listed)...), nil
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
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("%s: %w", inputName(path), err)
}

// readList keeps every byte of a name but its line end, as spaces may belong to it.
func readList(r io.Reader) ([]string, error) {
	const hint = "--files takes a plain text list of paths, one to a line"
	var paths []string
	lines := bufio.NewScanner(r)
	for n := 1; lines.Scan(); n++ {
		line := lines.Text()
		if n == 1 {
			line = strings.TrimPrefix(line, "\uFEFF")
			if _, err := os.Lstat(line); err != nil && strings.IndexAny(line, ">@") == 0 {
				return nil, errors.New("line 1 looks like a sequence header; " + hint)
			}
		}
		if strings.Contains(line, "\x00") {
			return nil, fmt.Errorf("line %d holds binary data; %s", n, hint)
		}
		for path := range strings.SplitSeq(line, "\r") {
			if strings.TrimSpace(path) != "" {
				paths = append(paths, path)
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return nil, errors.New("a line is too long for a path; " + hint)
	}
	return paths, lines.Err()
}
