package query

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/wire/record"
)

// Rows of every density, added as edges or whole, must give the plain sums.
func TestTallyAgainstPlainSums(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, samples := range []int{2, 63, 64, 65, 128, 200} {
		for _, counts := range []bool{false, true} {
			tally, want, row := (&job{samples: make([]string, samples)}).newTally(), make([]hits, samples), record.NewRowSum(samples)
			var set rowSet
			for range 60 {
				share, most, kmers := []float64{0.01, 0.5, 0.99}[r.IntN(3)], []uint32{1, 3}[r.IntN(2)], 1+r.Int64N(1<<30)
				row.Reset()
				for sample := range samples {
					if count := 1 + r.Uint32N(most); r.Float64() < share {
						if row.AddCell(uint32(sample), count); !counts {
							count = 1
						}
						want[sample] = hits{want[sample].found + kmers, want[sample].sum + kmers*int64(count)}
					}
				}
				set.fill(row, counts)
				tally.addRow(&set, kmers)
			}
			var got []hits
			tally.drain(func(first, end int, h hits) { got = append(got, slices.Repeat([]hits{h}, end-first)...) })
			if !slices.Equal(got, want) {
				t.Errorf("%d samples, counts %v: got %v, want %v", samples, counts, got, want)
			}
		}
	}
}
