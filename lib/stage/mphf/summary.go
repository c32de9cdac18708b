package mphf

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/store"
)

// largeKmers is where the size of layout refs starts to matter.
const largeKmers = 100e6

// describe returns the summary line.
func describe(name string, s *store.Settings, totals store.Totals, size int64) string {
	line := fmt.Sprintf("%s k-mers in %s, layout %s, %s bytes", humanize.Comma(int64(totals.Kmers)), name, s.Layout, humanize.Comma(size))
	if totals.Kmers > 0 {
		line += fmt.Sprintf(", %.1f bits a k-mer", 8*float64(size)/float64(totals.Kmers))
	}
	if saved := float64(size) - compactBytes(s, totals); s.Layout == layout.Refs && totals.Kmers > largeKmers && saved > 0 {
		line += fmt.Sprintf("; --layout compact would save about %s (%.0f%%)", humanize.Bytes(uint64(saved)), 100*saved/float64(size))
	}
	return line
}

// compactBytes estimates the size in layout compact of what has these totals in layout refs.
func compactBytes(s *store.Settings, t store.Totals) float64 {
	const pieceBits = 16 // its shape, and its share of the keys and bounds
	kmers, span := float64(t.Kmers), float64(s.K-s.M)
	pieces := max(float64(t.Sequences), 2*kmers/(span+2))
	// Neighbours share most of a count's bits.
	valueBits := 0.7 * math.Log2(float64(t.Occurrences)/kmers)
	return (kmers*(2+valueBits) + pieces*(2*(span-1)+pieceBits)) / 8
}
