package mphf

import (
	"strings"
	"testing"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
)

// The totals are those of a random genome, which layout compact holds in 2.4 GB.
func TestLargeRefsIsToldWhatCompactSaves(t *testing.T) {
	s := &store.Settings{Layout: "refs", Content: frame.Content{Params: kmer.DefaultParams(31)}}
	const want = "3,000,000,000 k-mers in x, layout refs, 14,100,000,000 bytes, 37.6 bits a k-mer; --layout compact would save about 12 GB (81%)"
	if got := describe("x", s, store.Totals{Kmers: 3e9, Sequences: 3e8, Occurrences: 3e9}, 141e8); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	small := describe("x", s, store.Totals{Kmers: 1e8, Sequences: 1e7, Occurrences: 1e8}, 41e7)
	s.Layout = "fingerprint"
	if other := describe("x", s, store.Totals{Kmers: 3e9, Occurrences: 3e9}, 5e9); strings.Contains(small+other, "save") {
		t.Errorf("needless advice: %q, %q", small, other)
	}
}
