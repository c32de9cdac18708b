package compact

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/run/recordsum"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
)

func TestMarksAreReadWithinAWordOfTheirEnd(t *testing.T) {
	for _, side := range guardpage.Sides {
		for n := 1; n <= 130; n++ {
			marks := mem.Unchecked(guardpage.Make[byte](t, side, n/8+8))
			for first := range n + 1 {
				if got := keptFrom(marks, first, n-first); got != 1<<min(window, n-first)-1 {
					t.Fatalf("of %d k-mers, %b are kept from %d", n, got, first)
				}
			}
		}
	}
}

func TestSplittingStaysInItsBuffers(t *testing.T) {
	const k = 31
	r := rand.New(rand.NewPCG(4, 4))
	file := spill.NewFile(t.TempDir())
	defer file.Close()
	s := &splitter{params: kmer.DefaultParams(k), summer: recordsum.New(frame.Counted, kmer.DefaultParams(k), 1<<30, file)}
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			for n := 1; n <= record.MaxKmers(k); n++ {
				bases, values := make([]byte, record.MaxBases/4+record.Slack), slices.Repeat([]uint32{2}, n)
				for i := range bases {
					bases[i] = byte(r.Uint32())
				}
				values[r.IntN(n)] = 0
				s.values = guardpage.Make[uint32](t, side, n+record.Slack)
				s.summer.Begin(0)
				b, kept := record.NewBatch(frame.Counted, k), 0
				if err := b.Each(guardpage.Copy(t, side, record.Append(nil, bases, 0, n, k, 1, values), record.Slack), func() error { return s.add(b) }); err != nil {
					t.Fatal(err)
				}
				err := s.summer.Finish(t.Context(), true, func(_ int, _ []byte, records []record.Ref) error {
					for _, piece := range records {
						kept += int(piece.Kmers)
					}
					return nil
				})
				if err != nil || kept != n-1 {
					t.Fatalf("%v: %d k-mers are left of %d with one marked (%v)", cpu.Level, kept, n, err)
				}
			}
		}
	})
}
