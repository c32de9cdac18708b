package record

import (
	"bytes"
	"slices"
	"testing"

	"obikmer/lib/internal/wire/frame"
	"obikmer/tests/guardpage"
)

func TestUniformValuesAreThoseOfAppendAndStayInTheirBuffers(t *testing.T) {
	bases := bytes.Repeat([]byte{0xe7}, MaxBases/4+Slack)
	for _, side := range guardpage.Sides {
		for _, k := range []int{11, 31} {
			for n := 1; n <= MaxKmers(k); n++ {
				value := []uint32{0, 255, 256, 1 << 16, 1<<32 - 1}[n%5]
				data := guardpage.Copy(t, side, Append(Append(nil, bases, 0, 2, k, 9, nil), bases, 1, n, k, 3, nil), Slack)
				want := Append(Append(nil, bases, 0, 2, k, 9, []uint32{5, 5}), bases, 1, n, k, 3, slices.Repeat([]uint32{value}, n))
				plain, valued := NewBatch(frame.Dereplicated, k), NewBatch(frame.Counted, k)
				_, err := plain.Parse(data)
				if _, other := valued.Parse(want); err != nil || other != nil {
					t.Fatal(err, other)
				}
				b := Builder{Data: guardpage.Make[byte](t, side, 2*len(data)+10+Slack)[:0]}
				if b.AddUniform(data, plain.Records, []uint32{5, value}); !bytes.Equal(b.Data, want) || !slices.Equal(b.Records, valued.Records) {
					t.Fatalf("k=%d, %d k-mers: got % x, want % x", k, n, b.Data, want)
				}
			}
		}
	}
}
