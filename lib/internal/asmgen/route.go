package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("stage/scatter/internal/route", addShortAVX2)
}

// addShortAVX2 is the twin of route.addShortGo. It needs only BMI2, and exists
// for its conditional moves and its prefetch.
func addShortAVX2(g gen) {
	const forward, reverse, blocks, cursors, overlap, length, last, stride, size, header, masks = 0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80
	const runStart, runKmers, runHash, runSize = 0, 4, 8, 16
	const shortBases = 56
	g.assumeStruct("shortJob", masks+16*(shortBases+1), named{
		"forward": forward, "reverse": reverse, "blocks": blocks, "cursors": cursors, "overlap": overlap,
		"length": length, "last": last, "stride": stride, "size": size, "masks": masks,
	})
	g.assumeImport("obikmer/lib/internal/dna/scan")
	g.assumeStruct("scan.Run", runSize, named{"Start": runStart, "Kmers": runKmers, "Hash": runHash})
	g.begin("addShortAVX2", "func(job, runs *byte, n int) (left int, full bool)")
	job, runs, n := g.arg("job"), g.arg("runs"), g.arg("n")
	full := g.GP64()

	g.loop("run", n, func() {
		kmers, bases, i, j := g.GP64(), g.GP64(), g.GP64(), g.GP64()
		g.MOVL(at(runs, runKmers), kmers.As32())
		g.MOVQ(at(job, overlap), bases)
		g.ADDQ(kmers, bases)
		g.CMPQ(bases, U8(shortBases))
		g.JHI(LabelRef("other"))
		g.MOVL(at(runs, runStart), i.As32())
		g.MOVQ(at(job, length), j)
		g.SUBQ(i, j)
		g.SUBQ(bases, j)
		mask := g.GP64()
		g.LEAQ(indexed(job, bases, 8, masks), mask)

		// strand turns a position into a pointer and a shift, and loads the first word.
		strand := func(position gp, text int) (shift, word gp) {
			shift, word = g.GP64(), g.GP64()
			g.LEAL(indexed(position, position, 1, 0), shift.As32())
			g.ANDL(U8(6), shift.As32())
			g.SHRQ(U8(2), position)
			g.ADDQ(at(job, text), position)
			g.MOVQ(at(position, 0), word)
			g.BSWAPQ(word)
			g.SHLXQ(shift, word, word)
			g.ANDQ(indexed(mask, bases, 8, 0), word)
			return shift, word
		}
		shift, first := strand(i, forward)
		otherShift, otherFirst := strand(j, reverse)
		g.CMPQ(otherFirst, first)
		g.JEQ(LabelRef("other"))
		g.CMOVQCS(otherFirst, first)
		g.CMOVQCS(otherShift, shift)
		g.CMOVQCS(j, i)
		second := g.GP64()
		g.MOVQ(at(i, 7), second)
		g.BSWAPQ(second)
		g.SHLXQ(shift, second, second)
		g.ANDQ(indexed(mask, bases, 8, 8), second)
		g.BSWAPQ(first)
		g.BSWAPQ(second)

		to, cursor, state, t := g.GP64(), g.GP64(), g.GP64(), g.GP64()
		g.MOVQ(at(runs, runHash), to)
		g.ANDQ(at(job, last), to)
		g.MOVQ(at(job, cursors), cursor)
		g.LEAQ(indexed(cursor, to, 8, 0), cursor)
		g.MOVQ(at(cursor, 0), state)
		g.IMULQ(at(job, stride), to)
		g.ADDQ(at(job, blocks), to)
		g.MOVWLZX(state.As16(), t.As32())
		g.ADDQ(t, to)
		g.PREFETCHT1(at(to, 96))
		g.MOVL(at(job, header), t.As32())
		g.ORL(kmers.As32(), t.As32())
		g.MOVL(t.As32(), at(to, 0))
		g.MOVQ(first, at(to, 4))
		g.MOVQ(second, at(to, 11))
		g.ADDQ(U8(3), bases)
		g.SHRQ(U8(2), bases)
		g.SHLQ(U8(32), kmers)
		g.ADDQ(kmers, state)
		g.LEAQ(indexed(state, bases, 1, 4+1<<16), state)
		g.MOVQ(state, at(cursor, 0))
		g.CMPW(state.As16(), at(job, size))
		g.JCC(LabelRef("full"))
		g.ADDQ(U8(runSize), runs)
	})
	for i, label := range []string{"other", "full"} {
		g.Label(label)
		g.MOVL(U32(i), full.As32())
		for j, result := range []reg.Register{n, full.As8()} {
			g.Store(result, g.ReturnIndex(j))
		}
		g.RET()
	}
}
