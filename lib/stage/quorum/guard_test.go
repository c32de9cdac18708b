package quorum

import (
	"slices"
	"testing"

	"obikmer/lib/internal/wire/record"
	"obikmer/tests/guardpage"
)

// The last record has every length, and the weights no more room than weigh asks for.
func TestWeighingStaysInItsBuffer(t *testing.T) {
	for _, side := range guardpage.Sides {
		for n := 1; n <= record.MaxKmers(11); n++ {
			b := &record.Batch{Records: []record.Ref{{Kmers: 3, Count: 7}, {Kmers: uint32(n), Count: record.MaxCount}}, Total: 3 + n}
			c := counter{weights: guardpage.Make[uint32](t, side, b.Total+burst)}
			want := append([]uint32{7, 7, 7}, slices.Repeat([]uint32{record.MaxCount}, n)...)
			room := &c.weights[0]
			if got := c.weigh(b); &got[0] != room || !slices.Equal(got, want) {
				t.Fatalf("%d k-mers weigh %v, or left the guarded buffer", n, got)
			}
		}
	}
}
