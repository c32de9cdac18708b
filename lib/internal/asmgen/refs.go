package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/index/refs", locateKmersAVX2)
}

// The offsets follow slots.Run, refs.view and refs.place.
const (
	lookupPartition, lookupSize = 24, 32

	viewFields, viewEnds, viewText, viewKmers, viewWidth, viewSize = 0, 8, 16, 24, 28, 32

	placeIndex, placeAt, placeSize = 0, 8, 24
)

// peek is bitvec.Peek.
func (g gen) peek(bytes, bit reg.GPVirtual) reg.GPVirtual {
	word, shift := g.shifted(bit, 3), g.fetch(bit)
	g.ANDL(U8(7), shift.As32())
	g.SHRXQ(shift, indexed(bytes, word, 1, 0), word)
	return word
}

// basesFrom is packed.Bases, but only the first 29 bases are sure.
func (g gen) basesFrom(bytes, base reg.GPVirtual) reg.GPVirtual {
	word, shift := g.shifted(base, 2), g.GP64()
	g.MOVQ(indexed(bytes, word, 1, 0), word)
	g.BSWAPQ(word)
	g.LEAL(indexed(base, base, 1, 0), shift.As32())
	g.ANDL(U8(6), shift.As32())
	g.SHLXQ(shift, word, word)
	return word
}

// flipBases is packed.ReverseWord in place, given the masks of low nibbles and of low pairs.
func (g gen) flipBases(x reg.GPVirtual, masks Mem) {
	g.NOTQ(x)
	g.BSWAPQ(x)
	for i, n := range []uint8{4, 2} {
		high := g.shifted(x, n)
		g.ANDQ(masks.Offset(8*i), high)
		g.ANDQ(masks.Offset(8*i), x)
		g.SHLQ(U8(n), x)
		g.ORQ(high, x)
	}
}

// eachLookup runs body for n runs, 1 or more, with the view of each one's partition, and its place.
func (g gen) eachLookup(label string, body func(view, place reg.GPVirtual)) {
	runs, end, place, views := g.arg("runs"), g.arg("n"), g.arg("places"), g.arg("views")
	g.IMUL3Q(U8(lookupSize), end, end)
	g.ADDQ(runs, end)
	g.walk(label, runs, end, lookupSize, func(run reg.GPVirtual) {
		view := g.fetch32(at(run, lookupPartition))
		g.IMUL3Q(U8(viewSize), view, view)
		g.ADDQ(views, view)
		body(view, place)
		g.ADDQ(U8(placeSize), place)
	})
}

// locateKmersAVX2 is the twin of refs.locateGo. Whatever the files hold, it reads
// nothing outside them: an index that is out of range becomes the last.
func locateKmersAVX2(g gen) {
	g.assumeImport("obikmer/lib/internal/index/bbhash")
	g.assumeImport("obikmer/lib/internal/index/slots")
	g.assumeStruct("bbhash.Probe", probeSize, named{"Slot": probeSlot})
	g.assumeStruct("slots.Run", lookupSize, named{"Partition": lookupPartition})
	g.assumeStruct("view", viewSize, named{"refs": viewFields, "ends": viewEnds, "bases": viewText, "kmers": viewKmers, "width": viewWidth})
	g.assumeStruct("place", placeSize, named{"index": placeIndex, "at": placeAt})
	g.begin("locateAVX2", "func(runs *byte, n int, probes, places, views *byte, overlap uint64)")
	clamp := func(x, view reg.GPVirtual) {
		last := g.fetch32(at(view, viewKmers))
		g.DECQ(last)
		g.CMPQ(x, last)
		g.CMOVQHI(last, x)
	}
	probe := g.arg("probes")
	g.eachLookup("slot", func(view, place reg.GPVirtual) {
		bit := g.fetch32(at(probe, probeSlot))
		g.ADDQ(U8(probeSize), probe)
		clamp(bit, view)
		g.IMULQ(g.fetch8(at(view, viewWidth)), bit)
		g.MOVQ(bit, at(place, placeAt))
		g.SHRQ(U8(3), bit)
		g.ADDQ(at(view, viewFields), bit)
		g.PREFETCHT0(at(bit, 0))
		g.PREFETCHT0(at(bit, 7))
	})
	g.eachLookup("index", func(view, place reg.GPVirtual) {
		index := g.peek(g.fetch(at(view, viewFields)), g.fetch(at(place, placeAt)))
		g.BZHIQ(g.fetch8(at(view, viewWidth)), index, index)
		clamp(index, view)
		g.MOVQ(index, at(place, placeIndex))
		block, word, _ := g.rankedBlock(at(view, viewEnds), index)
		g.PREFETCHT0(block)
		g.PREFETCHT0(word)
	})
	overlap := g.arg("overlap")
	g.eachLookup("base", func(view, place reg.GPVirtual) {
		index := g.fetch(at(place, placeIndex))
		base := g.rank(at(view, viewEnds), index)
		g.IMULQ(overlap, base)
		g.ADDQ(index, base)
		g.MOVQ(base, at(place, placeAt))
		g.SHRQ(U8(2), base)
		g.ADDQ(at(view, viewText), base)
		g.PREFETCHT0(at(base, 0))
		g.PREFETCHT0(at(base, 8))
	})
	g.RET()
}
