// Command obk-query looks k-mers up in a collection.
package main

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/query"
)

func main() {
	var f flags
	os.Exit(cli.Main("obk-query", "Look up the k-mers of sequences in a collection.", &f, f.run))
}

func (f *flags) run(ctx context.Context, job *cli.Job) (none stage.Summary, err error) {
	o, err := f.options(job.Common)
	if err != nil {
		return none, stage.UsageError{Err: err}
	}
	job.Protect(f.Collection)
	var in []stage.Input
	if len(f.Kmer) == 0 || len(f.File) > 0 || f.Files != "" {
		if in, err = job.ListedInputs(f.Files, f.File...); err != nil {
			return none, err
		}
	}
	if f.Paired && (f.Keep || f.Drop || f.Split != nil) && len(in) == 2 && areOneFile(in[0], in[1]) {
		return none, stage.UsageError{Err: fmt.Errorf("%s and %s are the same file, not mates; give the file of second mates, or --interleaved for pairs in one file", in[0].Name, in[1].Name)}
	}
	out, err := job.Text(f.Output)
	if err != nil {
		return none, err
	}
	for _, other := range []struct {
		path   string
		writer *io.Writer
	}{{f.Output2, &o.SecondMates}, {f.Rest, &o.Rest}, {f.Rest2, &o.RestSecondMates}} {
		if other.path == "" {
			continue
		}
		if *other.writer, err = job.Text(other.path); err != nil {
			return none, err
		}
	}
	return query.Run(ctx, in, out, o)
}

// areOneFile must tell without opening the inputs: two readers of one pipe
// would each get a part, or one would wait for ever.
func areOneFile(a, b stage.Input) bool {
	stat := func(in stage.Input) (fs.FileInfo, error) {
		if in.Name == "standard input" {
			return os.Stdin.Stat()
		}
		return os.Stat(in.Name)
	}
	first, errFirst := stat(a)
	second, errSecond := stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second) && first.Mode()&fs.ModeDevice == 0
}
