package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/index/layout", locateAVX2, prepareAVX2, matchAVX2("matchAVX2", true), matchAVX2("matchPresenceAVX2", false))
}

// The offsets follow layout.Run, layout.view, layout.shapeTable and layout.query.
const (
	runPartition, runHash, runAt, runKmers, runOut, runSize = 0, 8, 16, 20, 24, 32

	viewFields, viewEnds, viewText, viewLimit = 0, 8, 16, 24
	viewKmers, viewWidth, viewRest, viewOrder = 32, 36, 37, 38

	shapesM, shapesSpan, shapesWidth, shapesTable = 8, 16, 40, 48

	queryWant, queryAt, queryEnd, queryLeft, queryRight = 0, 8, 16, 24, 32
	queryLeftStop, queryRightStop, queryOut, queryStep  = 40, 48, 56, 60
	querySize                                           = 64

	placeKey, placeAt, placeSize = 0, 8, 24
)

// peek is packed.Peek.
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

// flipBases is record.ReverseWord in place, given the masks of low nibbles and of low pairs.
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

// eachRun runs body for n runs, 1 or more, and the elements of another array beside them.
func (g gen) eachRun(label, beside string, size int, body func(run, other reg.GPVirtual)) {
	runs, end, other := g.arg("runs"), g.arg("n"), g.arg(beside)
	g.SHLQ(U8(5), end)
	g.ADDQ(runs, end)
	g.walk(label, runs, end, runSize, func(run reg.GPVirtual) {
		body(run, other)
		g.ADDQ(U8(size), other)
	})
}

// locateAVX2 is the twin of layout.locateGo. Whatever the files hold, it reads
// nothing outside them: an index that is out of range becomes the last.
func locateAVX2(g gen) {
	g.begin("locateAVX2", "func(runs *byte, n int, probes, places *byte, overlap uint64)")
	clamp := func(x, view reg.GPVirtual) {
		last := g.fetch32(at(view, viewKmers))
		g.DECQ(last)
		g.CMPQ(x, last)
		g.CMOVQHI(last, x)
	}
	probe := g.arg("probes")
	g.eachRun("slot", "places", placeSize, func(run, place reg.GPVirtual) {
		view, bit := g.fetch(at(run, runPartition)), g.fetch32(at(probe, probeSlot))
		g.ADDQ(U8(probeSize), probe)
		clamp(bit, view)
		g.IMULQ(g.fetch8(at(view, viewWidth)), bit)
		g.MOVQ(bit, at(place, placeAt))
		g.SHRQ(U8(3), bit)
		g.ADDQ(at(view, viewFields), bit)
		g.PREFETCHT0(at(bit, 0))
		g.PREFETCHT0(at(bit, 7))
	})
	g.eachRun("index", "places", placeSize, func(run, place reg.GPVirtual) {
		view := g.fetch(at(run, runPartition))
		index := g.peek(g.fetch(at(view, viewFields)), g.fetch(at(place, placeAt)))
		g.BZHIQ(g.fetch8(at(view, viewWidth)), index, index)
		clamp(index, view)
		g.MOVQ(index, at(place, placeKey))
		block, word, _ := g.rankedBlock(at(view, viewEnds), index)
		g.PREFETCHT0(block)
		g.PREFETCHT0(word)
	})
	overlap := g.arg("overlap")
	g.eachRun("base", "places", placeSize, func(run, place reg.GPVirtual) {
		view, index := g.fetch(at(run, runPartition)), g.fetch(at(place, placeKey))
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

// places is how many places, from a byte's first, prepareAVX2 looks for the minimizer at.
const places = 40

// prepareAVX2 fills a layout.query for each run, and fetches its cell's bounds.
// It compares the first 13 bases of both strands of the minimizer with every
// place of the run. A lone match must be the minimizer. With several, or a run
// that is too long, it sets step to 0, which leaves the run to the portable code.
func prepareAVX2(g gen) {
	const minimizerFactor = hashSeed
	undo := g.words("unhashConstants", 0x319642b2d24d8ec3, 0x96de1b173f119089, hashSeed, minimizerFactor)
	masks := g.words("flipMasks", everyByte(0x0f), everyByte(0x33))
	phases := g.words("phases", 2<<32, 4|6<<32, 2<<32, 4|6<<32)
	var windows []Mem // each takes eight places to a big-endian number
	for i := range uint64(places / 8) {
		low := (0x00010203 + 0x02020202*i) * (1<<32 + 1)
		windows = append(windows, g.words(fmt.Sprint("window", i), low, low, low+everyByte(1), low+everyByte(1)))
	}
	g.begin("prepareAVX2", "func(runs *byte, n int, queries, text, shapes *byte, compared uint32)")
	text, shapes := g.arg("text"), g.arg("shapes")
	unused := g.fetch(U32(32)) // the bits of a word beside a minimizer
	g.SUBQ(at(shapes, shapesM), unused)
	g.ADDQ(unused, unused)
	spread := func(x reg.GPVirtual) reg.VecVirtual {
		v := g.YMM()
		g.VMOVD(x.As32(), v.AsX())
		g.VPBROADCASTD(v.AsX(), v)
		return v
	}
	mask := g.GP64()
	g.Load(g.Param("compared"), mask.As32())
	compared, phase := spread(mask), g.ymm(phases)

	g.eachRun("run", "queries", querySize, func(run, query reg.GPVirtual) {
		minimizer := g.fetch(at(run, runHash))
		for i, n := range []uint8{31, 27, 30} {
			high := g.shifted(minimizer, n)
			g.XORQ(high, minimizer)
			g.SHRQ(U8(n), high)
			g.XORQ(high, minimizer)
			if i < 2 {
				g.IMULQ(undo.Offset(8*i), minimizer)
			}
		}
		g.XORQ(undo.Offset(16), minimizer)

		view, key := g.fetch(at(run, runPartition)), g.fetch(undo.Offset(24))
		g.IMULQ(minimizer, key)
		g.SHLXQ(unused, key, key)
		g.SHRXQ(unused, key, key)
		rest, want := g.fetch8(at(view, viewRest)), g.GP64()
		g.BZHIQ(rest, key, want)
		g.MOVQ(want, at(query, queryWant))
		g.SHRXQ(rest, key, key)
		g.IMULQ(g.fetch8(at(view, viewWidth)), key)
		g.MOVQ(key, at(query, queryAt))
		g.SHRQ(U8(3), key)
		g.ADDQ(at(view, viewFields), key)
		g.PREFETCHT0(at(key, 0))
		g.PREFETCHT0(at(key, 11))

		other := g.fetch(minimizer)
		g.flipBases(other, masks)
		g.SHRQ(U8(32), other)
		g.SHLXQ(unused, minimizer, minimizer)
		forward, reverse := spread(g.shifted(minimizer, 32)), spread(other)
		g.VPAND(compared, forward, forward)
		g.VPAND(compared, reverse, reverse)
		start, bytes := g.fetch32(at(run, runAt)), g.YMM()
		g.VBROADCASTI128(indexed(text, g.shifted(start, 2), 1, 0), bytes)
		matches := g.GP64()
		for i := len(windows) - 1; i >= 0; i-- {
			v, same := g.YMM(), g.YMM()
			g.VPSHUFB(windows[i], bytes, v)
			g.VPSLLVD(phase, v, v)
			g.VPAND(compared, v, v)
			g.VPCMPEQD(forward, v, same)
			g.VPCMPEQD(reverse, v, v)
			g.VPOR(same, v, v)
			if i == len(windows)-1 {
				g.VMOVMSKPS(v, matches.As32())
				continue
			}
			some := g.GP64()
			g.VMOVMSKPS(v, some.As32())
			g.SHLQ(U8(8), matches)
			g.ORQ(some, matches)
		}
		skip, count := g.fetch(start), g.fetch32(at(run, runKmers)) // count becomes that of the run's m-mers
		g.ANDL(U8(3), skip.As32())
		g.ADDQ(at(shapes, shapesSpan), count)
		g.SHRXQ(skip, matches, matches)
		g.BZHIQ(count, matches, matches)
		g.MOVL(U32(0), at(query, queryStep))
		g.ADDQ(count, skip)
		g.CMPQ(skip, U8(places))
		g.JHI(LabelRef("next"))
		g.POPCNTQ(matches, skip)
		g.CMPQ(skip, U8(1))
		g.JNE(LabelRef("next"))

		place := matches
		g.TZCNTQ(matches, place)
		g.ADDQ(place, start)
		swap := g.basesFrom(text, start)
		g.XORQ(minimizer, swap)
		g.SHRXQ(unused, swap, swap)
		g.NEGQ(swap)
		g.SBBQ(swap, swap) // all ones on the other strand
		out := g.fetch(swap)
		g.ORL(U8(1), out.As32())
		g.MOVL(out.As32(), at(query, queryStep))
		g.MOVQ(swap, out)
		g.ANDQ(at(shapes, shapesSpan), out)
		g.NEGL(out.As32())
		g.ADDL(place.As32(), out.As32())
		g.ADDL(at(run, runOut), out.As32())
		g.MOVL(out.As32(), at(query, queryOut))

		// From here swap is the distance between the fields of the two sides.
		g.ANDL(U8(8), swap.As32())
		g.SUBQ(place, count)
		g.DECQ(count)
		store := func(bases, n reg.GPVirtual) {
			g.MOVQ(bases, indexed(query, swap, 1, queryLeft))
			g.XORL(bases.As32(), bases.As32())
			g.BTSQ(n, bases)
			g.MOVQ(bases, indexed(query, swap, 1, queryLeftStop))
		}
		for _, n := range []reg.GPVirtual{place, count} {
			g.CMPQ(n, at(shapes, shapesSpan))
			g.CMOVQHI(at(shapes, shapesSpan), n)
		}
		from := g.fetch(start)
		g.SUBQ(place, from)
		before := g.basesFrom(text, from)
		g.ADDQ(place, place)
		g.MOVQ(place, from)
		g.NEGQ(from)
		g.SHRXQ(from, before, before) // with no bases this is garbage, behind the stop
		store(before, place)
		g.XORL(U8(8), swap.As32())
		g.ADDQ(at(shapes, shapesM), start)
		after := g.basesFrom(text, start)
		g.flipBases(after, masks)
		g.ADDQ(count, count)
		store(after, count)
		g.Label("next")
	})
	g.end()
}
