package bbhash

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
)

func slotsOf(table *Table, keys []uint64) (slots []uint32) {
	for chunk := range slices.Chunk(keys, Batch) {
		probes := make([]Probe, len(chunk))
		for i, key := range chunk {
			probes[i] = Probe{Table: table, Key: key}
		}
		Find(probes)
		for _, p := range probes {
			slots = append(slots, p.Slot)
		}
	}
	return slots
}

// checkPerfect builds the table of keys with every kernel and returns its bytes.
func checkPerfect(t *testing.T, b *Builder, keys []uint64) (data []byte) {
	t.Helper()
	cpu.EachLevel(func() {
		got := checkOnce(t, b, keys)
		if cpu.Level != cpu.Generic && !bytes.Equal(got, data) {
			t.Fatalf("%d keys: the %s kernels build another table", len(keys), cpu.Level)
		}
		data = got
	})
	return data
}

func checkOnce(t *testing.T, b *Builder, keys []uint64) []byte {
	t.Helper()
	side := guardpage.Sides[len(keys)%2]
	hashes, labels := guardpage.Make[uint64](t, side, len(keys)), guardpage.Make[uint32](t, side, len(keys))
	for i, key := range keys {
		hashes[i], labels[i] = kmer.Hash(key), uint32(i)
	}
	if words := (len(keys) + 31) / 32; words > 0 {
		b.cells, b.owners = guardpage.Make[cell](t, side, words), guardpage.Make[uint32](t, side, 64*words+1)
		b.order = guardpage.Make[uint32](t, side, len(keys)+collectSlack)
	}
	data, order, err := b.Build(nil, hashes, labels)
	if err != nil {
		t.Fatalf("%d keys: %v", len(keys), err)
	}
	table, err := Load(guardpage.Copy(t, side, data, 0))
	if err != nil {
		t.Fatalf("%d keys: %v", len(keys), err)
	}
	for i, slot := range slotsOf(&table, keys) {
		if int(slot) >= len(keys) || order[slot] != uint32(i) {
			t.Fatalf("%d keys: key %d has slot %d, which is not its own", len(keys), i, slot)
		}
	}
	for _, slot := range slotsOf(&table, []uint64{12345678901, 1<<63 + 77777777777}) {
		if slot != None && int(slot) >= len(keys) {
			t.Fatalf("%d keys: an absent key has slot %d", len(keys), slot)
		}
	}
	return data
}

func TestEverySmallSize(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var b Builder
	var keys []uint64
	for range 301 {
		data := checkPerfect(t, &b, keys)
		r.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
		if !bytes.Equal(data, checkPerfect(t, new(Builder), keys)) {
			t.Fatalf("%d keys: the table depends on their order or on the builder's past", len(keys))
		}
		keys = append(keys, r.Uint64())
	}
}

func TestRegularKeys(t *testing.T) {
	var b Builder
	for _, stride := range []uint64{1, 4, 1 << 20, 1 << 32, 1 << 42, 1 << 48, 0x0101010101010101, 0x9e3779b97f4a7c15} {
		keys := make([]uint64, 50000)
		for i := range keys {
			keys[i] = uint64(i) * stride
		}
		// Theory gives 2·e^½ = 3.3 bits a key, and the ranks add a quarter.
		if bits := 8 * float64(len(checkPerfect(t, &b, keys))) / float64(len(keys)); bits > 4.3 {
			t.Errorf("stride %#x: %.2f bits a key", stride, bits)
		}
	}
}

func TestDuplicates(t *testing.T) {
	for _, keys := range [][]uint64{{7, 7}, {1, 2, 3, 2}, make([]uint64, 5000)} {
		if _, _, err := new(Builder).Build(nil, keys, make([]uint32, len(keys))); !errors.Is(err, ErrDuplicate) {
			t.Errorf("%d keys with a duplicate: got %v", len(keys), err)
		}
	}
}

func TestLoadRefusesCuts(t *testing.T) {
	data := checkPerfect(t, new(Builder), []uint64{1, 2, 3, 4, 5, 6, 7, 8, 9})
	for n := 1; n < len(data); n++ {
		if _, err := Load(data[:n]); err == nil {
			t.Errorf("%d of %d bytes load", n, len(data))
		}
	}
}
