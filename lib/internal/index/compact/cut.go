package compact

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// piece is one on its way to a cell.
type piece struct {
	key         uint64
	left, right uint64 // as a probe has them
	value       uint32 // its least; with an excess, the index of its first k-mer
	code        uint16 // of the shape
	excess      uint8  // the code of the width
	turned      uint8  // 1 if its k-mers run against those of its unitig
}

// excessCodes holds the code of the least width that has so many bits.
var excessCodes = func() (codes [33]uint8) {
	for need := range codes {
		codes[need] = uint8(slices.IndexFunc(excessWidths[:], func(width uint8) bool { return int(width) >= need }))
	}
	return codes
}()

func (b *builder) Reset(partition, kmers, unitigs int) {
	b.runs.Reset(partition, kmers, unitigs)
	b.values.Reset(kmers)
	b.pieces = mem.Resize(b.pieces, int(b.ExpectedRuns(int64(kmers), int64(unitigs))))[:0]
}

func (b *builder) Add(batch *record.Batch, values []uint32) {
	if b.HasValues() {
		b.values.Add(values)
	}
	index, places := b.runs.Add(batch)
	bases := batch.Data[:len(batch.Data)+record.Slack]
	for i, r := range batch.Records {
		if places[i] != layout.SetAside {
			b.addPiece(bases, 4*uint64(r.Offset), uint64(places[i]), index, r.Kmers)
		}
		index += r.Kmers
	}
}

// addRuns adds the pieces of runs whose minimizer has yet to be found.
func (b *builder) addRuns(bases []byte, runs []scan.Run, indexes []uint32) {
	for i, run := range runs {
		b.cutRun(bases, run, indexes[i])
	}
}

// cutRun adds the pieces of any run. Each takes the last occurrence of the
// minimizer in its first k-mer, which lasts longest.
func (b *builder) cutRun(bases []byte, run scan.Run, index uint32) {
	mmer := scan.Unhash(run.Hash)
	for start, left := uint64(run.Start), uint64(run.Kmers); left > 0; {
		place := placeOf(b.occurrences(packed.Bases(bases, start), mmer, b.span+1))
		n := min(left, place+1)
		b.addPiece(bases, start, place, index, uint32(n))
		start, left, index = start+n, left-n, index+uint32(n)
	}
}

// addPiece adds the n k-mers from base start, whose minimizer lies place bases further on.
func (b *builder) addPiece(bases []byte, start, place uint64, index, n uint32) {
	g := &b.geometry
	leftBases, rightBases := place, uint64(n)-1+g.span-place
	first := packed.Bases(bases, start) // the left flank and the minimizer
	left, mmer := first>>1>>((63-2*place)&63), first<<(2*place&63)>>((64-2*g.m)&63)
	right := packed.Bases(bases, start+place+g.m-1) << 2
	turned := -g.reversed(mmer)
	lengths := (leftBases ^ rightBases) & turned
	left, right = left^(left^packed.ReverseWord(right))&turned, right^(right^packed.ReverseWord(left))&turned
	leftBases, rightBases = leftBases^lengths, rightBases^lengths

	b.pieces = mem.Grow(b.pieces, 1)[:len(b.pieces)+1]
	p := &b.pieces[len(b.pieces)-1]
	p.key, p.left, p.right = g.key(mmer), left&bitvec.Mask(2*leftBases), right&^(^uint64(0)>>(2*rightBases&63))
	p.code, p.turned = uint16(g.shapeCode(leftBases, uint64(n))), uint8(turned&1)
	if p.value, p.excess = b.values.Uniform, 0; p.value != 0 {
		return
	}
	least, most := extremes(b.values.All[index : index+n])
	if p.value = least; most > least {
		p.value, p.excess = index, excessCodes[bits.Len32(most-least)]
	}
}

func extremes(values []uint32) (least, most uint32) {
	least = ^uint32(0)
	for _, v := range values {
		least, most = min(least, v), max(most, v)
	}
	return least, most
}
