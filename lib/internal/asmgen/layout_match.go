package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cellsAhead is how many runs early matchAVX2 fetches a cell. Prefetches must be
// spread over the work: the processor drops those of a burst.
const cellsAhead = 8

// pieceRegisters is what layout.buckets.piece returns.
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
	bound := func(field int) reg.GPVirtual {
		x := g.peek(bounds, bit)
		g.BZHIQ(width, x, x)
		g.MOVQ(x, at(query, field))
		g.SHRQ(U8(3), x)
		return x
	}
	start := bound(queryAt)
	g.ADDQ(width, bit)
	end := bound(queryEnd)
	g.PREFETCHT0(indexed(body, start, 1, 0))
	g.PREFETCHT0(indexed(body, end, 1, 4))
	g.ADDQ(U8(64), start)
	g.CMPQ(start, end)
	g.CMOVQHI(end, start)
	g.PREFETCHT0(indexed(body, start, 1, 0))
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
