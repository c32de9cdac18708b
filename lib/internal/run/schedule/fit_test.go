package schedule

import (
	"strings"
	"testing"

	"obikmer/lib/kmer"
)

func TestFinerPartitionsHaveEnoughMinimizers(t *testing.T) {
	for _, c := range []struct {
		k, m, p int
		excess  int64
		want    string
	}{
		{31, 13, 0, 11, "-p 5"},
		{31, 13, 8, 1, "-p 10"},
		{31, 13, 10, 1, "-p 12 -m 15"},
		{31, 5, 3, 3, "-p 6 -m 11"},
		{11, 9, 0, 3, "-p 3"},
		{31, 15, 13, 1, "-p 14"},
		{31, 15, 13, 2, ""},
		{31, 15, 14, 1, ""},
	} {
		if got := strings.TrimPrefix(Finer(kmer.Params{K: c.k, M: c.m, P: c.p}, c.excess), ", or scatter again with "); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
