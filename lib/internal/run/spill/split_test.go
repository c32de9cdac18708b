package spill

import (
	"cmp"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

// Splitting until each part has one key is a stable sort.
func TestSplittingAgainAndAgainSortsTheKeys(t *testing.T) {
	file := NewFile(t.TempDir())
	defer file.Close()
	pool, r := NewPool(file, 20_000, 32), rand.New(rand.NewPCG(3, 4))
	type item struct{ key, place uint64 }
	var items, got []item
	for i := range uint64(5000) {
		items = append(items, item{r.Uint64() & 0xc100_0000_8000_0003, i})
	}
	var solve func(items []item, shared int) error
	solve = func(items []item, shared int) error {
		if shared == 64 {
			got = append(got, items...)
			return nil
		}
		split := pool.NewSplit(shared, 5)
		for i, it := range items {
			data := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, it.key), it.place)
			if i%500 > 0 {
				copy(split.Put(split.Bucket(it.key), 16), data)
			} else if err := split.Write(split.Bucket(it.key), data); err != nil {
				return err
			}
		}
		return split.Each(t.Context(), func(_ int, tape *Tape) error {
			data, err := io.ReadAll(tape.NewReader())
			if err != nil {
				return err
			}
			var part []item
			for b := range slices.Chunk(data, 16) {
				part = append(part, item{binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[8:])})
			}
			return solve(part, split.Shared())
		})
	}
	if err := solve(items, 0); err != nil {
		t.Fatal(err)
	}
	slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.key, b.key) })
	if !slices.Equal(got, items) || pool.lent != 0 || file.Peak() == 0 {
		t.Errorf("%d items of %d, %d bytes still lent, %d spilled", len(got), len(items), pool.lent, file.Peak())
	}
}
