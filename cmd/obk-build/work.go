package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// runThroughFiles runs the steps one after another, from the first that is out of date.
func (b *build) runThroughFiles() error {
	from := step(slices.Index(stepNames, b.From))
	resumes := from > scatter && !b.namesInput()
	if from >= scatter || b.identifyInputs() == "" { // some step must run
		if err := b.checkCollection(); err != nil {
			return err
		}
	}
	in := source{first: from, feed: plainStdin}
	var err error
	if resumes {
		in.operands = []string{b.streamOf(from - 1)}
		err = b.checkEarlierFlags(from)
	} else {
		in, err = b.openSource()
	}
	if err != nil {
		return err
	}
	identifyInputsOf := func(s step) string {
		if s == in.first && !resumes {
			return b.identifyInputs()
		}
		return identify(b.streamOf(s - 1))
	}

	s := in.first
	for ; s <= mphf && (from < scatter || s < from) && b.isDone(s, identifyInputsOf(s)); s++ {
		if !b.Quiet {
			fmt.Fprintf(os.Stderr, "obk-build: %s is up to date\n", s.program())
		}
	}
	if s > mphf {
		return nil
	}
	if err := b.checkCollection(); err != nil {
		return err
	}
	if err := unix.Access(b.Work, unix.W_OK); err != nil {
		return fmt.Errorf("cannot write in %s: %w", b.Work, err)
	}
	for ; s <= mphf; s++ {
		c, feed := b.command(s), in.feed
		if c.operands = in.operands; s > in.first {
			c.operands, feed = []string{b.streamOf(s - 1)}, plainStdin
		}
		if s < mphf {
			c.flags = append(c.flags, "--output="+b.streamOf(s))
		}
		done := record{step: s, settings: b.settings(s), files: identifyInputsOf(s)}
		if err := b.crew.run(feed, c); err != nil {
			return err
		}
		done.files += b.identifyOutputs(s)
		if err := os.WriteFile(b.recordOf(s), []byte(done.String()), 0o666); err != nil {
			return fmt.Errorf("cannot write %s: %w", b.recordOf(s), cause(err))
		}
	}
	return nil
}

// Not filepath.Join, which would take a .. after a link for the link's own folder.
func (b *build) streamOf(s step) string { return b.Work + "/" + s.String() + ".obs" }
func (b *build) recordOf(s step) string { return b.Work + "/" + s.String() + ".done" }

// checkEarlierFlags refuses flags that the steps before from would have to carry
// out. With no input to compare with, their files stand as they are.
func (b *build) checkEarlierFlags(from step) error {
	for s := range from {
		if settings := b.settings(s); len(settings) > 0 && !readRecord(b.recordOf(s)).hasSettings(settings) {
			return misuse("the flags of %s differ from the last run's; use --from %s", s.program(), s)
		}
	}
	return checkReadable([]string{b.streamOf(from - 1)})
}

// isDone reports whether a step's flags, inputs and outputs are those of its last run.
func (b *build) isDone(s step, inputs string) bool {
	last, outputs := readRecord(b.recordOf(s)), b.identifyOutputs(s)
	return inputs != "" && outputs != "" && last.files == inputs+outputs && last.hasSettings(b.settings(s))
}

func (b *build) identifyInputs() string {
	if b.unlisted {
		return ""
	}
	named := len(b.File)
	files := identify(slices.Concat(b.inputs[:named], b.lists, b.inputs[named:])...)
	if b.Each && files != "" { // their names become those of the samples
		files += fmt.Sprintf("%q\n", b.inputs)
	}
	return files
}

func (b *build) identifyOutputs(s step) string {
	paths := []string{b.streamOf(s)}
	switch s {
	case quorum:
		paths = append(paths, b.Histogram)
	case mphf:
		paths = []string{b.Collection + "/metadata.toml", b.Stats}
	}
	return identify(slices.DeleteFunc(paths, func(path string) bool { return path == "" })...)
}

// identify returns a line for each file that tells it from any other version of
// it, or "" if one is missing or cannot be read twice.
func identify(paths ...string) string {
	var lines strings.Builder
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || !isRegular(path) {
			return ""
		}
		fmt.Fprintf(&lines, "%d %d %d.%09d\n", info.Sys().(*syscall.Stat_t).Ino, info.Size(), info.ModTime().Unix(), info.ModTime().Nanosecond())
	}
	return lines.String()
}
