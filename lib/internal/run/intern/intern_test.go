package intern

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/sys/cpu"
)

func TestNumbersMatchAMap(t *testing.T) {
	cpu.EachLevel(func() {
		r := rand.New(rand.NewPCG(1, 1))
		var table Table
		for _, shift := range []int{0, 42, 20, 63} { // regular keys, 0 among them
			want := map[uint64]uint32{}
			for range 60 {
				keys := make([]uint64, r.IntN(5000))
				for i := range keys {
					keys[i] = r.Uint64N(150000) << shift
				}
				ids := make([]uint32, len(keys))
				table.Add(keys, ids)
				for i, key := range keys {
					if _, ok := want[key]; !ok {
						want[key] = uint32(len(want))
					}
					if ids[i] != want[key] || table.Keys[ids[i]] != key {
						t.Fatalf("%v: key %#x is number %d, want %d", cpu.Level, key, ids[i], want[key])
					}
				}
				if len(table.Keys) != len(want) {
					t.Fatalf("%v: %d keys, want %d", cpu.Level, len(table.Keys), len(want))
				}
				if size := int64(cap(table.memory) + 8*cap(table.Keys)); shift == 0 && size > int64(len(want)+chunk+50)*BytesPerKey {
					t.Fatalf("%d keys take %d bytes", len(want), size)
				}
			}
			table.Reset(r.IntN(1000))
		}
	})
}

func BenchmarkAdd(b *testing.B) {
	for _, distinct := range []int{6_000, 60_000, 600_000} {
		b.Run(fmt.Sprint(distinct), func(b *testing.B) {
			r := rand.New(rand.NewPCG(2, 2))
			keys, ids := make([]uint64, 2*distinct), make([]uint32, 2*distinct)
			for i := range keys {
				keys[i] = rand.NewPCG(r.Uint64N(uint64(distinct)), 0).Uint64()
			}
			var table Table
			for b.Loop() {
				table.Reset(distinct)
				table.Add(keys, ids)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(keys)), "ns/key")
		})
	}
}
