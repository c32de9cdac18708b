package mphf_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
	"obikmer/tests/naive"
)

func small(seed uint64) *fixture {
	r := rand.New(rand.NewPCG(seed, 8))
	return newFixture(params(21, 9, 2), 1, []string{naive.Random(r, 300)}, mixedCounts(r))
}

func refused(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "\n") {
		t.Fatalf("got %v, want one line with %q", err, words)
	}
}

func TestEmpty(t *testing.T) {
	f := newFixture(params(31, 13, 3), 1, nil, nil)
	for _, layout := range layouts {
		var warning string
		c := open(t, f.build(t, mphf.Options{Layout: layout, Common: stage.Common{Warn: func(s string) { warning = s }}}))
		if !strings.Contains(warning, "empty") {
			t.Errorf("the warning is %q", warning)
		}
		must(t, f.compare(c, small(1).texts))
		must(t, c.Check(context.Background(), stage.Common{}))
	}
}

func TestMisuse(t *testing.T) {
	for _, o := range []mphf.Options{
		{Layout: "tiny"}, {Mode: "some"}, {CountBits: 33}, {FingerprintBits: 8}, {FingerprintBits: 33, Layout: "fingerprint"},
	} {
		o.Dir = filepath.Join(t.TempDir(), "x.obk")
		if err := run(nil, o); !errors.As(err, new(stage.UsageError)) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
}

func TestFailureLeavesNothing(t *testing.T) {
	twice, zero, whole := small(1), small(1), small(1).stream(t)
	twice.paths[0] = append(twice.paths[0], twice.paths[0][0])
	zero.counts[naive.Canonical(zero.texts[0][:21])][0] = 0
	for words, stream := range map[string][]byte{"the stream": whole[:len(whole)-1], "twice": twice.stream(t), "value is 0": zero.stream(t)} {
		parent := t.TempDir()
		refused(t, run(stream, mphf.Options{Dir: filepath.Join(parent, "x.obk")}), words)
		if left, _ := os.ReadDir(parent); len(left) > 0 {
			t.Errorf("%s: %s is left", words, left[0].Name())
		}
	}
}

func TestForce(t *testing.T) {
	old, fresh := small(1), small(2)
	dir, stream := old.build(t, mphf.Options{}), fresh.stream(t)
	refused(t, run(stream, mphf.Options{Dir: dir}), "--force")
	refused(t, run(stream[:len(stream)/2], mphf.Options{Dir: dir, Force: true}), "the stream")
	for _, name := range []string{"notes.txt", "part_0000/notes.txt"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
		refused(t, run(stream, mphf.Options{Dir: dir, Force: true}), name)
		must(t, os.Remove(filepath.Join(dir, name)))
	}
	before := open(t, dir)
	must(t, run(stream, mphf.Options{Dir: dir, Force: true, Layout: "compact"}))
	must(t, old.compare(before, old.texts))
	must(t, fresh.compare(open(t, dir), fresh.texts))

	other := t.TempDir()
	foreign := filepath.Join(other, "metadata.toml")
	must(t, os.WriteFile(foreign, []byte("title = 'mine'\n"), 0o666))
	refused(t, run(stream, mphf.Options{Dir: other, Force: true}), "not a collection")
	refused(t, run(stream, mphf.Options{Dir: foreign, Force: true}), "not a collection")
	must(t, run(stream, mphf.Options{Dir: t.TempDir()}))
}

func TestParts(t *testing.T) {
	f, dir := small(3), filepath.Join(t.TempDir(), "x.obk")
	part := func(first, last int, bases uint64, o mphf.Options) error {
		f.stats = []stage.Stats{
			{Stage: "scatter", Last: 3, Bases: bases},
			{Stage: "quorum", First: first, Last: last, DistinctIn: 5, Histogram: []stage.Bin{{Count: 1, Kmers: 2}, {Count: uint32(9 - first), Kmers: 3}}},
		}
		o.Dir, o.Part, o.Partitions = dir, true, &stage.Range{First: first, Last: last}
		return run(f.stream(t), o)
	}
	finish := func() error {
		_, err := mphf.Finish(mphf.Options{Dir: dir})
		return err
	}
	refused(t, run(f.stream(t), mphf.Options{Dir: dir, Common: stage.Common{Partitions: &stage.Range{Last: 1}}}), "--part")
	must(t, part(3, 3, 300, mphf.Options{}))
	refused(t, finish(), "partitions 0-2")
	_, err := store.Open(dir)
	refused(t, err, "--finish")
	must(t, part(0, 3, 300, mphf.Options{}))
	refused(t, finish(), "both hold partition 3")
	must(t, part(0, 2, 300, mphf.Options{Layout: "compact"}))
	refused(t, finish(), "layout = 'compact' against layout = 'refs'")
	must(t, part(0, 2, 301, mphf.Options{}))
	refused(t, finish(), "different inputs")
	must(t, part(0, 2, 300, mphf.Options{}))
	leftover := filepath.Join(dir, ".part_0000.0123456789abcdef.tmp")
	must(t, os.Mkdir(leftover, 0o777))
	_, err = mphf.Finish(mphf.Options{Dir: dir, Layout: "compact"})
	refused(t, err, "as they are")
	must(t, finish())
	if _, err := os.Stat(leftover); err == nil {
		t.Error("a killed job's folder is left")
	}

	c := open(t, dir)
	must(t, f.compare(c, f.texts))
	must(t, c.Check(context.Background(), stage.Common{}))
	stats, err := c.Stats()
	must(t, err)
	want := []stage.Stats{
		{Stage: "scatter", Last: 3, Bases: 300},
		{Stage: "quorum", Last: 3, DistinctIn: 10, Histogram: []stage.Bin{{Count: 1, Kmers: 4}, {Count: 6, Kmers: 3}, {Count: 9, Kmers: 3}}},
		{Stage: "mphf", Last: 3, DistinctIn: c.Kmers, DistinctOut: c.Kmers},
	}
	if diff := cmp.Diff(want, stats); diff != "" {
		t.Error(diff)
	}

	refused(t, part(3, 3, 300, mphf.Options{}), "--force")
	must(t, part(3, 3, 300, mphf.Options{Force: true}))
	_, err = store.Open(dir)
	refused(t, err, "--finish")
}
