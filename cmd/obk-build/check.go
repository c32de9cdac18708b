package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"obikmer/lib/stage"
	mphfstage "obikmer/lib/stage/mphf"
	quorumstage "obikmer/lib/stage/quorum"
	scatterstage "obikmer/lib/stage/scatter"
)

// check finds every mistake that shows without reading the input. The
// collection is left to checkCollection, as one that is up to date may stay.
func (b *build) check() error {
	for _, check := range []func() error{b.checkFlags, b.fitAddressSpace, b.crew.findPrograms, b.listInputs, b.checkOutputs} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (b *build) checkFlags() error {
	common := b.job.Common
	switch {
	case b.Collection == "":
		return misuse("give -o DIR, the collection to write; see obk-build --help")
	case b.From != "" && b.Work == "":
		return misuse("--from needs --work")
	case b.From != "" && !slices.Contains(stepNames, b.From):
		return misuse("--from must be one of %s, not %q", strings.Join(stepNames, ", "), b.From)
	case !b.namesInput() && b.From == "" && term.IsTerminal(unix.Stdin):
		return misuse("no input: name a file or pipe one in; see obk-build --help")
	case unix.Access(common.Tmp, unix.W_OK|unix.X_OK) != nil:
		return misuse("cannot write in %s; give --tmp another folder", common.Tmp)
	}
	if err := b.checkCollection(); errors.As(err, new(stage.UsageError)) {
		return err
	}
	return cmp.Or(
		rehearse(b.ScatterSettings.Options(stage.Common{}), scatterstage.Run),
		rehearse(b.QuorumSettings.Options(stage.Common{}), quorumstage.Run))
}

// checkCollection checks the flags of obk-mphf, and the place of the collection.
func (b *build) checkCollection() error {
	o := b.MphfSettings.Options(stage.Common{})
	o.Dir, o.Force = b.Collection, b.Force
	return rehearse(o, func(ctx context.Context, in []stage.Input, _ io.Writer, o mphfstage.Options) (stage.Summary, error) {
		return mphfstage.Run(ctx, in, o)
	})
}

var errRehearsal = errors.New("a rehearsal has no input")

// rehearse runs a stage up to where it opens its input, and so makes the very
// checks that the stage will make.
func rehearse[Options any](o Options, run func(context.Context, []stage.Input, io.Writer, Options) (stage.Summary, error)) error {
	closed := stage.Input{Open: func() (io.ReadCloser, error) { return nil, errRehearsal }}
	if _, err := run(context.Background(), []stage.Input{closed}, io.Discard, o); !errors.Is(err, errRehearsal) {
		return err
	}
	return nil
}

func (b *build) namesInput() bool { return len(b.File) > 0 || b.Files != "" || b.Sheet != "" }

// listInputs finds the files to read, and that they can be read.
func (b *build) listInputs() error {
	b.lists = slices.DeleteFunc([]string{b.Files, b.Sheet}, func(path string) bool { return path == "" })
	if err := checkReadable(b.lists); err != nil {
		return err
	}
	if b.unlisted = !allRegular(b.lists); b.unlisted { // only obk-scatter may read it
		b.job.Protect(b.File...)
		return checkReadable(b.File)
	}
	if !b.namesInput() && b.From != "" && b.From != scatter.String() {
		return nil
	}
	inputs, _, err := b.Inputs(b.job, b.File)
	if err != nil {
		return err
	}
	for _, in := range inputs {
		if in.Name == stdinName {
			in.Name = "-"
		}
		b.inputs = append(b.inputs, in.Name)
	}
	return checkReadable(b.inputs)
}

func checkReadable(paths []string) error {
	for _, path := range paths {
		if err := unix.Access(path, unix.R_OK); err != nil && path != "-" {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

// isRegular reports whether path names a file that can be read twice.
func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && path != "-" && path != "/dev/stdin"
}

func allRegular(paths []string) bool {
	return !slices.ContainsFunc(paths, func(path string) bool { return !isRegular(path) })
}

// checkOutputs checks all outputs but the collection. It makes the work folder,
// in which the others may lie.
func (b *build) checkOutputs() error {
	collection := resolve(b.Collection)
	for _, path := range []string{b.Work, b.Histogram, b.Stats} {
		// The statistics come after the collection, and so are not in its way.
		inside := strings.HasPrefix(resolve(path), collection+"/") && path != b.Stats
		if path != "" && path != "-" && (inside || resolve(path) == collection) {
			return misuse("%s would lie in the collection %s, which holds nothing else; put it beside", path, b.Collection)
		}
	}
	if b.Work != "" {
		if err := os.MkdirAll(b.Work, 0o777); err != nil {
			return fmt.Errorf("cannot make the folder %s: %w", b.Work, cause(err))
		}
	}
	for _, path := range []string{b.Histogram, b.Stats} {
		if path != "" {
			if err := b.job.CheckOutput(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// resolve returns the absolute path, without links as far as it exists.
func resolve(path string) string {
	path, _ = filepath.Abs(path)
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}
