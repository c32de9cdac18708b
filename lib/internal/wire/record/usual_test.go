package record

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/wire/frame"
)

func TestUsualRecordsParseAsAnyDo(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	var none patterns
	for i := range none {
		none[i].want = 1
	}
	for _, kind := range []frame.Kind{frame.Dereplicated, frame.Counted, frame.Unitigs} {
		for _, k := range []int{11, 29, 31} {
			fast, plain := NewBatch(kind, k), NewBatch(kind, k)
			plain.patterns = &none
			for n := 1; n <= usualKmers+2; n++ {
				bases := make([]byte, MaxBases+Slack)
				for i := range bases {
					bases[i] = byte(r.Uint32())
				}
				var values []uint32
				for kind >= frame.Counted && len(values) < n {
					values = append(values, r.Uint32N(3))
				}
				whole := Append(make([]byte, 0, 2*MaxSize+Slack), bases, 0, n, k, 1, values)
				if fast.Records, fast.Total = fast.Records[:0], 0; (fast.parseUsual(whole, 0) == len(whole)) != (n <= usualKmers) {
					t.Fatalf("%s, k=%d: a record of %d k-mers takes the wrong path", kind, k, n)
				}
				for bit := range 8 * len(whole) {
					whole[bit/8] ^= 1 << (bit % 8)
					for _, data := range [][]byte{whole, whole[:bit/8]} {
						used, err := fast.Parse(data)
						wantUsed, wantErr := plain.Parse(data)
						if used != wantUsed || err != wantErr || err == nil && !slices.Equal(fast.Records, plain.Records) {
							t.Fatalf("%s, k=%d, %x: got %v, %v; want %v, %v", kind, k, data, fast.Records, err, plain.Records, wantErr)
						}
					}
					whole[bit/8] ^= 1 << (bit % 8)
				}
			}
		}
	}
}
