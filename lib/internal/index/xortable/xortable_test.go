package xortable

import (
	"errors"
	"math/rand/v2"
	"testing"
)

func TestEveryKeyGetsItsNumber(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var b Builder
	for n := 1; n < 100000; n += 1 + n/8 {
		keys, numbers, stride := make([]uint64, n), make([]uint32, n), uint64(1)<<r.IntN(40)
		for i := range keys {
			keys[i], numbers[i] = uint64(i)*stride, r.Uint32()
		}
		fields, shape, err := b.Build(keys, numbers)
		if err != nil || n > 2000 && len(fields) > n*13/10 {
			t.Fatalf("%d keys take %d fields (%v)", n, len(fields), err)
		}
		for i, key := range keys {
			if x, y, z := shape.Places(key); fields[x]^fields[y]^fields[z] != numbers[i] {
				t.Fatalf("key %d of %d has another number", i, n)
			}
		}
	}
}

func TestDuplicates(t *testing.T) {
	if _, _, err := new(Builder).Build([]uint64{1, 2, 1}, []uint32{1, 2, 3}); !errors.Is(err, ErrDuplicate) {
		t.Errorf("got %v", err)
	}
}
