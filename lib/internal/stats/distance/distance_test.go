package distance

import (
	"math"
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/wire/record"
)

func TestSumsFollowDefinitions(t *testing.T) {
	const samples, k = 7, 21
	r := rand.New(rand.NewPCG(1, 0))
	table := make([][samples]float64, 400) // the last sample is empty
	for metric := Jaccard; metric <= Mash; metric++ {
		halves := [2]*Sums{New(metric, samples), New(metric, samples)}
		clear(table)
		for i := 0; i < len(table); i += 2 {
			var row []record.Cell
			density := r.Float64()
			for sample := range uint32(samples - 1) {
				if count := 1 + r.Uint32N(9); r.Float64() < density {
					row = append(row, record.Cell{Sample: sample, Count: count})
					table[i][sample], table[i+1][sample] = float64(count), float64(count)
				}
			}
			halves[r.IntN(2)].Add(row, 2)
		}
		halves[0].Merge(halves[1])
		for pair := range samples * samples {
			a, b := pair/samples, pair%samples
			var both, either, inA, apart, total float64
			for _, row := range table {
				both, either, inA = both+min(1, row[a], row[b]), either+min(1, row[a]+row[b]), inA+min(1, row[a])
				apart, total = apart+math.Abs(row[a]-row[b]), total+row[a]+row[b]
			}
			j := both / either
			want := [...]float64{1 - j, 1 - both/inA, apart / total, min(1, -math.Log(2*j/(1+j))/k)}[metric]
			if math.IsNaN(want) {
				want = 0
			}
			if got := halves[0].Between(a, b, k); !(math.Abs(got-want) < 1e-12) {
				t.Errorf("metric %d, samples %d and %d: got %v, want %v", metric, a, b, got, want)
			}
		}
	}
}
