package recordsum

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
)

// Records of every length go in twice, from the very end of a buffer, and come out summed.
func TestSummingStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	all, _ := bodies(r, 4*record.MaxKmers(k))
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			for _, kind := range []frame.Kind{frame.Scattered, frame.Counted} {
				file := spill.NewFile(t.TempDir())
				defer file.Close()
				s, b := New(kind, kmer.DefaultParams(k), 1<<30, file), record.NewBatch(kind, k)
				guardpage.Move(t, side, &s.table.out)
				s.Begin(0)
				var input []byte
				for i, bases := range all {
					n := 1 + i%record.MaxKmers(k)
					var values []uint32
					for j := 0; kind == frame.Counted && j < n; j++ {
						values = append(values, 1<<20+uint32(j))
					}
					data := guardpage.Copy(t, side, record.Append(nil, bases, 0, n, k, 1, values), record.Slack)
					_, err := b.Parse(data)
					if err != nil || s.Add(b.Data, b.Records) != nil {
						t.Fatalf("a record of %d k-mers is refused", n)
					}
					if input = append(input, data...); kind == frame.Scattered {
						_, cut, _ := s.table.addPlain(guardpage.Copy(t, side, data[:len(data)-1], record.Slack))
						if _, used, err := s.table.addPlain(data); cut != 0 || used != len(data) || err != nil {
							t.Fatalf("%d bytes of a cut record were used, and %d of a whole one (%v)", cut, used, err)
						}
						input = append(input, data...)
					}
				}
				var output []byte
				if err := s.Finish(t.Context(), true, func(_ int, data []byte, _ []record.Ref) error {
					output = append(output, data...)
					return nil
				}); err != nil {
					t.Fatal(err)
				}
				got := totals(t, kind, output)
				for body, want := range totals(t, kind, input) {
					if got[body] != want {
						t.Fatalf("%v %v: a record counts %d, want %d", cpu.Level, kind, got[body], want)
					}
				}
			}
		}
	})
}

// Records of every length are dealt and sorted from the very end of a buffer.
func TestDealingStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	all, _ := bodies(r, record.MaxKmers(k))
	file := spill.NewFile(t.TempDir())
	defer file.Close()
	s := New(frame.Scattered, kmer.DefaultParams(k), 1<<30, file)
	for _, side := range guardpage.Sides {
		for i, bases := range all {
			data := guardpage.Copy(t, side, record.Append(nil, bases, 0, 1+i, k, 1, nil), record.Slack)
			split := s.divide(s.pool)
			dealt := make([]byte, s.table.deal(data, s.params, split))
			err := split.Each(t.Context(), func(_ int, tape *spill.Tape) error {
				_, err := tape.NewReader().Read(dealt)
				return err
			})
			if used, _ := s.table.appendPlain(data); used != len(data) || err != nil || !bytes.Equal(dealt, data) {
				t.Fatalf("a record of %d k-mers was not dealt (%v)", 1+i, err)
			}
		}
	}
}
