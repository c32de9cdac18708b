package record

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRowFormsWorkedByHand(t *testing.T) {
	for _, c := range []struct {
		has  func(sample uint32) uint32
		want []byte
	}{
		{func(s uint32) uint32 { return map[uint32]uint32{0: 5, 3: 129}[s] }, []byte{2, 0, 5, 2, 0x81, 1}},
		{func(s uint32) uint32 { return min(1, s^7) }, []byte{0, 0, 1, 7}},
		{func(s uint32) uint32 { return s&1 + map[uint32]uint32{3: 8}[s] }, []byte{0, 3, 0xaa, 0xaa, 0x0a, 1, 3, 9}},
	} {
		row := NewRowSum(20)
		for sample := range uint32(20) {
			if count := c.has(sample); count > 0 {
				row.AddCell(sample, count)
			}
		}
		if got := row.Append(nil, false); !bytes.Equal(got, c.want) {
			t.Errorf("got % x, want % x", got, c.want)
		}
	}
}

func TestRowSumsAgreeWithPlainCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		samples, presence := []int{1, 7, 64, 65, 300}[random.IntN(5)], random.IntN(2) == 0
		sum, part, want := NewRowSum(samples), NewRowSum(samples), make([]uint64, samples)
		for range 1 + random.IntN(3) {
			part.Reset()
			density, certain := []float64{0.02, 0.5, 0.98, 1}[random.IntN(4)], random.IntN(samples)
			for sample := range samples {
				if random.Float64() < density || sample == certain {
					count := []uint32{1, 1, 1, 1, 1, 1, 2, 200, math.MaxUint32}[random.IntN(9)]
					if part.AddCell(uint32(sample), count); presence {
						count = 1
					}
					want[sample] += uint64(count)
				}
			}
			coded := part.Append(nil, presence)
			if size, err := sum.Add(append(coded, 0xff), presence); err != nil || size != len(coded) {
				t.Fatalf("% x: size %d, %v", coded, size, err)
			}
			if _, err := NewRowSum(samples).Add(coded[:len(coded)-1], presence); err == nil {
				t.Fatalf("% x is accepted without its last byte", coded)
			}
		}
		least, most := uint32(1+random.IntN(2)), []uint32{2, math.MaxUint32}[random.IntN(2)]
		var cells []Cell
		var total uint64
		for sample, count := range want {
			if count := uint32(min(count, math.MaxUint32)); least <= count && count <= most {
				cells, total = append(cells, Cell{uint32(sample), count}), total+uint64(count)
			}
		}
		if sum.Keep(least, most); !slices.Equal(sum.AppendCells(nil), cells) || sum.Total() != total || sum.Cells() != len(cells) {
			t.Fatalf("got %v, want %v", sum.AppendCells(nil), cells)
		}
	}
}

func TestMalformedDenseRowsAreRefused(t *testing.T) {
	for name, row := range map[string][]byte{
		"unknown form": {0, 4, 0}, "empty bitmap": {0, 1, 0}, "spare bit": {0, 1, 0x11}, "all absent": {0, 0, 4, 0, 0, 0, 0},
		"absent past the end": {0, 0, 2, 3, 0}, "repeat of 1": {0, 3, 1, 1, 0, 1}, "repeat not held": {0, 3, 1, 1, 1, 2},
	} {
		if _, err := NewRowSum(4).Add(row, false); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestTagsAddUpToTheirCount(t *testing.T) {
	for _, count := range []uint32{1, 31, 32, 33, 1024, 123456789, math.MaxUint32} {
		var sum uint64
		for left := count; left > 0; {
			var tag Tag
			if tag, left = FirstTag(65534, left); !tag.Valid(65535) || tag.Valid(65534) || tag > MaxCount {
				t.Fatalf("count %d has the tag %#x", count, tag)
			}
			sum += tag.Count()
		}
		if sum != uint64(count) {
			t.Errorf("the tags of %d add up to %d", count, sum)
		}
	}
}
