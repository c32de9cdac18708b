// Obk-build starts the six building programs, as one pipe or one after another.
//
// It first checks all that can be known without reading the input, then looks
// at the input's first bytes to see which stages are left.
package main

import (
	"errors"
	"fmt"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
)

type grammar struct {
	Collection string `name:"output" short:"o" placeholder:"DIR" help:"The collection to write."`
	Force      bool   `help:"Replace the collection at DIR, once the new one is whole."`
	Work       string `placeholder:"DIR" help:"Run stage by stage through files kept in DIR, skipping what is done."`
	From       string `placeholder:"STAGE" choices:"scatter,derep,quorum,compact,unitig,mphf" help:"With --work, run again from scatter, derep, quorum, compact, unitig or mphf."`

	flags.ScatterSettings `group:"For obk-scatter:"`
	flags.QuorumSettings  `group:"For obk-quorum:"`
	flags.MphfSettings    `group:"For obk-mphf:"`

	Output, Partitions struct{} `kong:"-"` // hide those of the stages
	cli.StreamFlags

	File []string `arg:"" optional:"" help:"Sequence files, or streams of any kind (default: standard input)."`
}

// build is one run.
type build struct {
	grammar
	job   *cli.Job
	given map[string][]string // the flags as typed, by their group
	crew  crew

	inputs   []string // the files to read, "-" for standard input
	lists    []string // the files that name some of them
	unlisted bool     // a list comes through a pipe, so there are more inputs than those
	memory   int64    // for each stage, if the address space allows less than was asked
}

func main() {
	var b build
	const help = "Build a collection from sequences, or from a stream of any kind. Each stage is a process, and gets the common flags."
	os.Exit(cli.Supervise("obk-build", help, &b.grammar, b.run, b.crew.stop))
}

func (b *build) run(job *cli.Job, given map[string][]string) error {
	b.job, b.given = job, given
	if err := b.check(); err != nil {
		return err
	}
	if b.Work != "" {
		return b.runThroughFiles()
	}
	if err := b.checkCollection(); err != nil {
		return err
	}
	in, err := b.openSource()
	if err != nil {
		return err
	}
	var commands []command
	for s := in.first; s <= mphf; s++ {
		c := b.command(s)
		// Rows without counts are far fewer. A work folder keeps the counts, for a later run.
		if s == quorum && in.hasSamples && b.Mode == "presence" {
			c.flags = append(c.flags, "--presence")
		}
		commands = append(commands, c)
	}
	commands[0].operands = in.operands
	return b.crew.run(in.feed, commands...)
}

func misuse(format string, args ...any) error {
	return stage.UsageError{Err: fmt.Errorf(format, args...)}
}

// cause drops the call and the path from an error of the system.
func cause(err error) error {
	if inner, ok := errors.AsType[*os.PathError](err); ok {
		return inner.Err
	}
	return err
}
