package recordsum

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
)

func TestRowsAndOrderDependOnTheRecordsAlone(t *testing.T) {
	const samples = 700
	r := rand.New(rand.NewPCG(2, 2))
	all, kmers := bodies(r, 1500)
	var records [][]byte
	want := map[string]*[samples]uint32{}
	for range 30000 {
		i, sample := r.IntN(1+r.IntN(len(all)))*min(1, r.IntN(8)), r.IntN(samples)
		tag, _ := record.FirstTag(sample, []uint32{1, 1, 1, 1, 7, 5000, 3 << 30}[r.IntN(7)])
		data := slices.Clone(record.Append(nil, all[i], 0, kmers[i], k, uint32(tag), nil))
		key := string(data[:1]) + string(data[record.HeaderSize:])
		if records = append(records, data); want[key] == nil {
			want[key] = new([samples]uint32)
		}
		want[key][sample] = uint32(min(uint64(want[key][sample])+tag.Count(), math.MaxUint32))
	}

	var first []string
	// All at once; in batches; dealt to slices; and so little that one record is too much.
	for _, c := range [][2]int{{1 << 30, 30000}, {1 << 30, 4000}, {1 << 20, 30000}, {40 << 10, 9000}} {
		file := spill.NewFile(t.TempDir())
		defer file.Close()
		pool, s := spill.NewPool(file, 1<<30, 2), NewSampleSummer(kmer.DefaultParams(k), samples, int64(c[0]), file)
		s.buf = guardpage.Copy(t, guardpage.After, s.buf, record.Slack)
		tagged, condensed := pool.NewTape(), pool.NewTape()
		r.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
		for batch := range slices.Chunk(records, c[1]) {
			if err := s.Condense(t.Context(), tagged, condensed); err != nil {
				t.Fatal(err)
			}
			if _, err := tagged.Write(slices.Concat(batch...)); err != nil {
				t.Fatal(err)
			}
		}
		var order []string
		err := s.Finish(t.Context(), tagged, condensed, func(slice int, data []byte, row *record.RowSum) error {
			key := string(data[:1]) + string(data[record.HeaderSize:])
			for sample, count := range want[key] {
				if got := row.Count(uint32(sample)); got != count {
					t.Fatalf("%v: sample %d counts %d, want %d", c, sample, got, count)
				}
			}
			order = append(order, string(rune(slice))+key)
			return nil
		})
		if first == nil {
			first = order
		}
		if err != nil || len(order) != len(want) || !slices.Equal(order, first) {
			t.Fatalf("%v: %d records, want %d, or another order (%v)", c, len(order), len(want), err)
		}
	}
}
