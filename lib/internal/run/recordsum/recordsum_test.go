package recordsum

import (
	"bytes"
	"encoding/binary"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

const k = 31

// bodies returns the bases of records of all lengths, some of which share the
// table's key with others, or all of their inline bases.
func bodies(r *rand.Rand, n int) (all [][]byte, kmers []int) {
	for len(all) < n {
		packed := make([]byte, 64+record.Slack)
		for i := range 64 {
			packed[i] = byte(r.Uint32())
		}
		length := 1 + r.IntN([]int{19, 40, record.MaxKmers(k)}[r.IntN(3)])
		switch r.IntN(4) {
		case 0:
			length = 30 // 60 bases
			e := entry{tail: binary.BigEndian.Uint64(packed[8:])&^0xff | 30}
			binary.BigEndian.PutUint64(packed, e.key()^uint64(r.IntN(300)))
		case 1:
			clear(packed[:15])
		}
		all, kmers = append(all, packed), append(kmers, length)
	}
	return all, kmers
}

func totals(t *testing.T, kind frame.Kind, data []byte) map[string]uint64 {
	sums, b := map[string]uint64{}, record.NewBatch(kind, k)
	err := b.Each(slices.Grow(data, record.Slack), func() error {
		for _, r := range b.Records {
			sums[string(b.Data[r.Offset-4:][:1])+string(b.Data[r.Offset:r.End])] += uint64(r.Count)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return sums
}

func TestSumsAndOrderDependOnTheRecordsAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	all, kmers := bodies(r, 20000)
	for _, kind := range []frame.Kind{frame.Scattered, frame.Counted} {
		var records [][]byte
		for range 50000 {
			i, count := r.IntN(1+r.IntN(len(all))), []uint32{1, 2, record.MaxCount}[r.IntN(3)]
			var values []uint32
			if kind == frame.Counted {
				values = slices.Repeat([]uint32{uint32(all[i][0]) + 1}, kmers[i])
			}
			records = append(records, slices.Clone(record.Append(nil, all[i], 0, kmers[i], k, count, values)))
		}
		want := totals(t, kind, slices.Concat(records...))

		var first []byte
		// No buckets, one level and two; then dealt to slices, which are sorted, or too large for that.
		for _, c := range [][2]int64{{1 << 30, 100}, {1 << 20, 100}, {30 << 10, 100}, {1 << 30, 1 << 20}, {200 << 10, 70_000}} {
			memory, expected := c[0], c[1]
			r.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
			file := spill.NewFile(t.TempDir())
			defer file.Close()
			tape := spill.NewPool(file, 1<<30, 1).NewTape()
			if _, err := tape.Write(slices.Concat(records...)); err != nil {
				t.Fatal(err)
			}
			s := New(kind, kmer.DefaultParams(k), memory, file)
			var out []byte
			n := 0
			if err := s.SumTapes(t.Context(), []*spill.Tape{tape}, expected, true, func(_ int, data []byte, refs []record.Ref) error {
				out, n = append(out, data...), n+len(refs)
				return nil
			}); err != nil {
				t.Fatal(err)
			}
			if first == nil {
				first = out
			}
			fewest := 0
			for _, sum := range want {
				fewest += int((sum + record.MaxCount - 1) / record.MaxCount)
			}
			if !maps.Equal(totals(t, kind, out), want) || n != fewest || !bytes.Equal(out, first) || (file.Peak() > 0) != (memory < 1<<30) {
				t.Fatalf("%v in %d bytes: %d records, want %d; same bytes: %v; spilled %d", kind, memory, n, fewest, bytes.Equal(out, first), file.Peak())
			}
		}
	}
}
