package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

func TestBinsThatRaptorLacksAreRecounted(t *testing.T) {
	genome := naive.Random(rand.New(rand.NewPCG(1, 2)), 150)
	// A read whose first n k-mers, and no others, are in the genome.
	sharing := func(n int) string {
		end := n + searchK - 1
		return genome[:end] + strings.NewReplacer("A", "C", "C", "G", "G", "T", "T", "A").Replace(genome[end:])
	}
	for _, c := range []struct {
		name                  string
		agreed, held, claimed int
		failure               string
	}{
		{"we are right", 1000, 58, 58, ""},
		{"our count is wrong", 1000, 59, 60, "naive count finds 59"},
		{"below the threshold", 1000, 57, 57, "58 are needed"},
		{"too many disputes", 999, 58, 58, "lacks 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			const record = "@r\n%s\n+\n%[1]s\n"
			data := t.TempDir()
			for name, text := range map[string]string{
				"genomes/g.fa": ">g\n" + genome[:70] + "\n" + genome[70:] + "\n",
				"probe.fq":     strings.Repeat(fmt.Sprintf(record, genome), c.agreed) + fmt.Sprintf(record, naive.ReverseComplement(sharing(c.held))),
				"ours":         "header\n" + strings.Repeat("r\t120\t58\tyes\tg:120\n", c.agreed) + fmt.Sprintf("r\t120\t58\tyes\tg:%d\n", c.claimed),
				"theirs":       "#0\tdata/genomes/g.fa\n#1\th.fa\n#QUERY_NAME\tUSER_BINS\n" + strings.Repeat("r\t0\n", c.agreed) + "r\t1\n",
			} {
				path := filepath.Join(data, name)
				must(os.MkdirAll(filepath.Dir(path), 0o755))
				must(os.WriteFile(path, []byte(text), 0o644))
			}
			var got binComparison
			err := newBench(t.Context(), options{Data: data}).attempt("search", func(b *bench) { got = b.agreeWithRaptor("data/ours", "data/theirs") })
			if c.failure != "" {
				if err == nil || !strings.Contains(err.Error(), c.failure) {
					t.Errorf("got %v, want a failure with %q", err, c.failure)
				}
			} else if want := (binComparison{both: 1000, onlyFirst: 1, onlySecond: 1}); err != nil || got != want {
				t.Errorf("got %+v, %v; want %+v", got, err, want)
			}
		})
	}
}
