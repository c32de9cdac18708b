package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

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

// cellsAhead is how many runs early matchAVX2 fetches a cell.
const cellsAhead = 8

// pieceRegisters is what layout.buckets.piece returns, and where the piece ends.
type pieceRegisters struct{ shape, flanks, least, excess reg.GPVirtual }

// piece decodes the piece whose code is at bit next, and moves next past it.
// It jumps to marker, with next after the code, if there are no k-mers.
func (g gen) piece(body, next, shapes reg.GPVirtual, order Mem, values bool, marker string) (p pieceRegisters) {
	word, width := g.peek(body, next), g.fetch(at(shapes, shapesWidth))
	g.ADDQ(width, next)
	p.shape = g.GP64()
	g.BZHIQ(width, word, p.shape)
	g.LEAQ(indexed(shapes, p.shape, 4, shapesTable), p.shape)
	kmers := g.fetch8(at(p.shape, 2))
	g.TESTL(kmers.As32(), kmers.As32())
	g.JZ(LabelRef(marker))
	if values {
		p.excess, p.least = g.GP64(), g.GP64()
		g.SHRXQ(width, word, word)
		g.TZCNTQ(word, p.excess)
		g.BLSRQ(word, word)
		g.JZ(LabelRef("slow")) // the second one is beyond this word
		g.TZCNTQ(word, p.least)
		g.LEAQ(indexed(next, p.least, 1, 1), next)
		g.SUBQ(p.excess, p.least)
		g.ADDQ(order, p.least)
		g.DECQ(p.least)
		g.IMULQ(p.excess, kmers)
		g.ADDQ(p.least, kmers)
	}
	p.flanks = g.fetch(next)
	g.ADDQ(g.fetch8(at(p.shape, 3)), next)
	if values {
		g.ADDQ(kmers, next)
	}
	return p
}

// matchAVX2 goes on from prepareAVX2 as layout.searchBucketsGo does. It lists
// the numbers of the runs that it leaves to that, among them any whose bucket is
// crowded or points outside its cell, and returns how many.
func matchAVX2(name string, values bool) func(gen) {
	return func(g gen) {
		g.begin(name, "func(runs *byte, n int, queries, shapes *byte, values *uint32, slow *uint16) int")
		locals := g.AllocLocal(48)
		i, listed, order, missing, restBits, cellEnd := locals, locals.Offset(8), locals.Offset(16), locals.Offset(24), locals.Offset(32), locals.Offset(40)
		g.MOVQ(I32(-cellsAhead), i)
		g.MOVQ(I32(0), listed)
		shapes := g.arg("shapes")
		// element returns a run and its query, or jumps if there is none at i + ahead.
		element := func(ahead int, none string) (run, query reg.GPVirtual) {
			j := g.fetch(i)
			g.ADDQ(U8(ahead), j)
			g.CMPQ(j, g.arg("n"))
			g.JCC(LabelRef(none))
			run, query = g.arg("runs"), g.arg("queries")
			g.SHLQ(U8(5), j)
			g.ADDQ(j, run)
			g.LEAQ(indexed(query, j, 2, 0), query)
			return run, query
		}

		g.Label("run")
		g.fetchCell(element(cellsAhead, "fetched"))
		g.Label("fetched")
		run, query := element(0, "done")
		g.CMPL(at(query, queryStep), U8(0))
		g.JEQ(LabelRef("slow"))
		view, next, end := g.fetch(at(run, runPartition)), g.fetch(at(query, queryAt)), g.fetch(at(query, queryEnd))
		g.CMPQ(end, at(view, viewLimit))
		g.JHI(LabelRef("slow"))
		g.MOVQ(end, cellEnd)
		g.MOVQ(g.fetch32(at(run, runKmers)), missing)
		g.MOVQ(g.fetch8(at(view, viewOrder)), order)
		g.MOVQ(g.fetch8(at(view, viewRest)), restBits)
		body := g.fetch(at(view, viewText))

		g.Label("seek")
		g.CMPQ(next, cellEnd)
		g.JCC(LabelRef("done"))
		key, isFirst, rest := g.peek(body, next), g.GP64(), g.fetch(restBits)
		g.SHRQ(U8(1), key)
		g.SBBQ(isFirst, isFirst)
		g.BZHIQ(rest, key, key)
		g.ANDQ(isFirst, rest)
		g.LEAQ(indexed(next, rest, 1, 1), next)
		g.NOTQ(isFirst)
		g.ORQ(isFirst, key) // -1 within a bucket
		g.CMPQ(key, at(query, queryWant))
		g.JGE(LabelRef("reached"))
		g.piece(body, next, shapes, order, values, "marker")
		g.JMP(LabelRef("seek"))
		g.Label("marker")
		g.ADDQ(U8(64), next)
		g.JMP(LabelRef("seek"))
		g.Label("reached")
		g.JNE(LabelRef("done"))

		g.Label("match")
		p := g.piece(body, next, shapes, order, values, "slow")
		g.CMPQ(next, cellEnd)
		g.JHI(LabelRef("slow"))
		// side returns twice the bases that agree, and moves the flanks past their side.
		side := func(which int) (same, length reg.GPVirtual) {
			same = g.peek(body, p.flanks)
			length = g.fetch8(at(p.shape, which))
			g.ADDL(length.As32(), length.As32())
			g.ADDQ(length, p.flanks)
			g.XORQ(at(query, queryLeft+8*which), same)
			g.ORQ(at(query, queryLeftStop+8*which), same)
			g.BTSQ(length, same)
			g.TZCNTQ(same, same)
			g.SHRL(U8(1), same.As32())
			return same, length
		}
		left, _ := side(0)
		n, _ := side(1)
		g.ADDQ(left, n)
		g.SUBQ(at(shapes, shapesSpan), n)
		g.JCS(LabelRef("unmatched"))
		g.INCQ(n)
		g.SUBQ(n, missing)
		g.storeValues(p, body, query, left, n, order, values)
		g.CMPQ(missing, U8(0))
		g.JLE(LabelRef("done"))
		g.Label("unmatched")
		g.CMPQ(next, cellEnd)
		g.JCC(LabelRef("done"))
		flag := g.peek(body, next)
		g.INCQ(next)
		g.TESTB(U8(1), flag.As8())
		g.JZ(LabelRef("match"))

		g.Label("done")
		g.INCQ(i)
		g.CMPQ(g.arg("n"), i)
		g.JNE(LabelRef("run"))
		g.Store(g.fetch(listed), g.ReturnIndex(0))
		g.RET()

		g.Label("slow")
		g.MOVW(g.fetch(i).As16(), indexed(g.arg("slow"), g.fetch(listed), 2, 0))
		g.INCQ(listed)
		g.JMP(LabelRef("done"))
	}
}

// fetchCell replaces the query's place in the bounds with its cell's, and starts loading the cell.
func (g gen) fetchCell(run, query reg.GPVirtual) {
	view, bit := g.fetch(at(run, runPartition)), g.fetch(at(query, queryAt))
	bounds, width, body := g.fetch(at(view, viewFields)), g.fetch8(at(view, viewWidth)), g.fetch(at(view, viewText))
	for i, field := range []int{queryAt, queryEnd} {
		bound := g.peek(bounds, bit)
		g.BZHIQ(width, bound, bound)
		g.MOVQ(bound, at(query, field))
		g.SHRQ(U8(3), bound)
		g.PREFETCHT0(indexed(body, bound, 1, 7*i))
		if i == 0 {
			g.PREFETCHT0(indexed(body, bound, 1, 64))
			g.ADDQ(width, bit)
		}
	}
}

// storeValues stores the values of n k-mers of a piece, from the one with left
// bases before the minimizer. The piece's flanks have been moved to their end.
func (g gen) storeValues(p pieceRegisters, body, query, left, n reg.GPVirtual, order Mem, values bool) {
	field, base := p.flanks, g.GP64()
	if values {
		skipped := g.fetch8(at(p.shape, 0))
		g.SUBQ(left, skipped)
		g.IMULQ(p.excess, skipped)
		g.BZHIQ(p.least, g.peek(body, field), base)
		g.BTSQ(p.least, base)
		g.ADDQ(p.least, field)
		g.ADDQ(skipped, field)
		g.MOVQ(I32(-1), skipped)
		g.SHLXQ(g.fetch(order), skipped, skipped)
		g.LEAQ(indexed(base, skipped, 1, 1), base)
	}
	step, out := g.GP64(), g.fetch32(at(query, queryOut))
	g.MOVLQSX(at(query, queryStep), step)
	g.IMULL(step.As32(), left.As32())
	g.SUBL(left.As32(), out.As32())
	g.LEAQ(indexed(g.arg("values"), out, 4, 0), out)
	g.SHLQ(U8(2), step)
	if !values {
		g.loop("one", n, func() {
			g.MOVL(U32(1), at(out, 0))
			g.ADDQ(step, out)
		})
		return
	}
	store := func(word reg.GPVirtual) {
		v := g.GP64()
		g.BZHIQ(p.excess, word, v)
		g.ADDL(base.As32(), v.As32())
		g.MOVL(v.As32(), at(out, 0))
		g.ADDQ(step, out)
	}
	g.Label("wide") // one at a time, until a word holds all the rest
	word, bits := g.peek(body, field), g.fetch(n)
	g.IMULQ(p.excess, bits)
	g.CMPQ(bits, U8(57))
	g.JLS(LabelRef("narrow"))
	store(word)
	g.ADDQ(p.excess, field)
	g.DECQ(n)
	g.JNZ(LabelRef("wide"))
	g.JMP(LabelRef("stored"))
	g.loop("narrow", n, func() {
		store(word)
		g.SHRXQ(p.excess, word, word)
	})
	g.Label("stored")
}
