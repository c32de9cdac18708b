package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These follow package compact.
const (
	manyPieces   = 0x7f
	kernelPieces = 2048
	metCrowds    = 1
	declined     = 2

	burst      = 8     // probes whose pages are met together
	cellsAhead = burst // how many probes early their cells are fetched
)

var excessWidths = [16]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 24, 32}

// fetchBurst starts the first loads of the probes that follow query. In a large collection each
// waits for a walk of the page tables, and walks overlap only within a few hundred
// instructions. So those loads come in bursts, from short loops.
func (g gen) fetchBurst(query reg.GPVirtual, end Mem) {
	each := func(label string, bursts int, body func(query Mem)) {
		from, to := g.GP64(), g.GP64()
		g.LEAQ(at(query, bursts*burst*querySize), from)
		g.CMPQ(from, g.arg("probes"))
		g.JCS(LabelRef(label + "Done"))
		g.CMPQ(from, end)
		g.JCC(LabelRef(label + "Done"))
		g.LEAQ(at(from, burst*querySize), to)
		g.atMost(to, end)
		g.walk(label, from, to, querySize, func(query reg.GPVirtual) { body(at(query, 0)) })
		g.Label(label + "Done")
	}
	each("cell", 1, g.findCell)
	each("head", 1, func(query Mem) { g.PREFETCHT0(at(g.fetch(query.Offset(queryTags)), 0)) })
	each("bounds", 2, func(query Mem) {
		partition := g.partitionOf(query)
		bounds := g.shifted(g.boundsBit(query, partition), 3)
		g.ADDQ(at(partition, partBounds), bounds)
		g.PREFETCHT0(at(bounds, 0))
		g.PREFETCHT0(at(bounds, 10))
	})
}

// findCell leaves where a probe's cell lies in its tags and limit.
func (g gen) findCell(query Mem) {
	partition := g.partitionOf(query)
	bit, bounds, width := g.boundsBit(query, partition), g.fetch(at(partition, partBounds)), g.fetch(at(partition, partWidth))
	cell := g.peek(bounds, bit)
	g.ADDQ(width, bit)
	size := g.peek(bounds, bit)
	g.BZHIQ(width, cell, cell)
	g.BZHIQ(width, size, size)
	g.atMost(size, at(partition, partBodyLen))
	g.atMost(cell, size)
	g.SUBQ(cell, size)
	g.atMost(size, g.fetch(U32(1<<24)))
	g.ADDQ(at(partition, partBody), cell)
	g.MOVQ(cell, query.Offset(queryTags))
	g.MOVL(size.As32(), query.Offset(queryLimit))
	g.MOVB(g.fetch(at(partition, partRest)).As8(), query.Offset(queryRest))
}

// fetchCell starts loading the columns of a probe's cell.
func (g gen) fetchCell(query Mem) {
	cell, size := g.fetch(query.Offset(queryTags)), g.fetch32(query.Offset(queryLimit))
	second := g.fetch(U32(64))
	g.atMost(second, size)
	g.PREFETCHT0(indexed(cell, second, 1, 0))
	// The columns are under half of a cell.
	g.SHRQ(U8(1), size)
	g.SUBQ(U8(80), size)
	g.JLE(LabelRef("fetched"))
	g.atMost(size, g.fetch(U32(2048)))
	g.Label("line")
	g.PREFETCHT0(at(cell, 128))
	g.ADDQ(U8(64), cell)
	g.SUBQ(U8(64), size)
	g.JGT(LabelRef("line"))
	g.Label("fetched")
}

// openCell is compact.cell.open. It returns the tags and the number of pieces,
// or goes to the label next if there is nothing for the kernels to compare.
func (g gen) openCell(query, geometry reg.GPVirtual) (tags, pieces reg.GPVirtual) {
	g.MOVB(U8(0), at(query, queryOutcome))
	end := g.fetch32(at(query, queryLimit))
	g.TESTQ(end, end)
	g.JEQ(LabelRef("next"))
	g.CMPQ(end, U32(1<<24))
	g.JCC(LabelRef("decline"))
	tags = g.fetch(at(query, queryTags))
	g.ADDQ(tags, end)
	pieces = g.fetch8(at(tags, 0))
	g.MOVB(g.shifted(pieces, 7).As8(), at(query, queryOutcome)) // metCrowds
	g.INCQ(tags)
	g.ANDL(U8(manyPieces), pieces.As32())
	g.JEQ(LabelRef("next"))
	g.CMPL(pieces.As32(), U8(manyPieces))
	g.JNE(LabelRef("counted"))
	g.MOVL(at(tags, 0), pieces.As32())
	g.ADDQ(U8(4), tags)
	g.CMPQ(pieces, U32(kernelPieces))
	g.JHI(LabelRef("decline"))
	g.TESTQ(pieces, pieces)
	g.JEQ(LabelRef("next"))
	g.Label("counted")

	values, excess := g.fetch8(at(tags, 0)), g.GP64()
	g.IMULQ(at(geometry, geometryValued), values)
	g.ADDQ(at(geometry, geometryValued), tags)
	g.MOVBQSX(values.As8(), excess)
	g.SARQ(U8(7), excess)
	g.ANDL(U8(0x3f), values.As32())
	g.MOVB(values.As8(), at(query, queryLeastBits))
	fields := g.GP64()
	g.LEAQ(at(pieces, 1), fields)
	g.SHRQ(U8(1), fields)
	g.ANDQ(excess, fields)
	g.ANDL(U8(15), excess.As32())
	g.MOVB(excess.As8(), at(query, queryExcessMask))
	g.ADDQ(pieces, fields)
	g.LEAQ(indexed(fields, pieces, 2, 0), fields)
	g.MOVQ(tags, at(query, queryTags))
	g.MOVW(pieces.As16(), at(query, queryPieces))
	g.MOVW(fields.As16(), at(query, queryFields))
	g.SUBQ(tags, end)
	g.SHLQ(U8(3), end)
	g.MOVL(end.As32(), at(query, queryLimit))
	g.LEAQ(indexed(pieces, fields, 8, 0), fields)
	g.CMPQ(fields, end)
	g.JLE(LabelRef("opened"))
	g.Label("decline")
	g.MOVB(U8(declined), at(query, queryOutcome))
	g.JMP(LabelRef("next"))
	g.Label("opened")
	return tags, pieces
}

// shapeRoots undoes the triangular numbers of 32 shape codes. Each row of 16
// codes but the first has at most two of those.
type shapeRoots struct{ firstRow, rowStart, step1, step2, nibbles, toFirstRow Mem }

func (g gen) newShapeRoots() shapeRoots {
	root := func(code int) (q byte) {
		for (int(q)+1)*(int(q)+2)/2 <= code {
			q++
		}
		return q
	}
	var firstRow, rowStart [16]byte
	var steps [2][16]byte // the last column before the root grows
	for i := range 16 {
		firstRow[i], steps[0][i], steps[1][i] = root(i), 15, 15
		if i == 0 {
			continue
		}
		rowStart[i] = root(16 * i)
		for column := 14; column >= 0; column-- {
			if grown := root(16*i+column+1) - rowStart[i]; grown > 0 {
				steps[grown-1][i] = byte(column)
			}
		}
	}
	return shapeRoots{
		g.table("firstRow", firstRow), g.table("rowStart", rowStart), g.table("step1", steps[0]), g.table("step2", steps[1]),
		g.repeated("nibbles", everyByte(15)), g.repeated("toFirstRow", everyByte(0x70)),
	}
}

// kmers returns those of the pieces with some codes, given the most in a piece.
func (r shapeRoots) kmers(g gen, codes, most reg.VecVirtual) reg.VecVirtual {
	row, column, n := g.YMM(), g.YMM(), g.YMM()
	lookUp := func(table Mem, index reg.VecVirtual) reg.VecVirtual {
		v := g.ymm(table)
		g.VPSHUFB(index, v, v)
		return v
	}
	g.VPSRLW(U8(4), codes, row)
	g.VPAND(r.nibbles, row, row)
	g.VPAND(r.nibbles, codes, column)
	g.VPADDUSB(r.toFirstRow, codes, codes)
	g.VPSUBB(lookUp(r.firstRow, codes), most, n)
	g.VPSUBB(lookUp(r.rowStart, row), n, n)
	for _, step := range []Mem{r.step1, r.step2} {
		passed := lookUp(step, row)
		g.VPCMPGTB(passed, column, passed)
		g.VPADDB(passed, n, n)
	}
	return n
}

// dot returns the sum of the products of two vectors of bytes, if that is below 2^16.
func (g gen) dot(a, b reg.VecVirtual, fourOnes Mem) reg.GPVirtual {
	v, half, sum := g.YMM(), g.XMM(), g.GP64()
	g.VPMADDUBSW(b, a, v)
	g.VEXTRACTI128(U8(1), v, half)
	g.VPADDW(half, v.AsX(), v.AsX())
	g.VPSHUFD(U8(0x4e), v.AsX(), half)
	g.VPADDW(half, v.AsX(), half)
	g.VMOVQ(half, sum)
	g.IMULQ(fourOnes, sum)
	g.SHRQ(U8(48), sum)
	return sum
}

// siftTagsAVX2 lists the pieces that have a tag of a probe, and where they lie.
// It stops when the next probe might not find room, and returns how many it has
// done. Whatever the files hold, it reads nothing outside them.
func siftTagsAVX2(g gen) {
	roots, fourOnes := g.newShapeRoots(), g.words("fourOnes", 0x0001000100010001)
	var weights [16]byte // the bits of each k-mer of a piece: a base and its excess
	for code, width := range excessWidths {
		weights[code] = 2 + width
	}
	weightOf := g.table("weights", weights)
	const ones = ^uint64(0)
	window := g.words("window", ones, ones, ones, ones, 0, 0, 0, 0)
	g.begin("siftAVX2", "func(probes *byte, n int, partitions, geometry, candidates *byte) (done, found int)")
	end, full, fixed := g.AllocLocal(8), g.AllocLocal(8), g.AllocLocal(8)
	query, match, t := g.arg("probes"), g.arg("candidates"), g.arg("n")
	g.IMUL3Q(U8(querySize), t, t)
	g.ADDQ(query, t)
	g.MOVQ(t, end)
	g.LEAQ(at(match, kernelPieces*matchSize), t)
	g.MOVQ(t, full)
	most := g.YMM()
	g.MOVQ(at(g.arg("geometry"), geometrySpan), t)
	g.INCQ(t)
	g.VMOVQ(t, most.AsX())
	g.VPBROADCASTB(most.AsX(), most)
	g.SUBQ(U32(2*burst*querySize), query)

	g.Label("probe")
	g.MOVQ(query, t)
	g.SUBQ(g.arg("probes"), t)
	g.TESTL(U32(burst*querySize-1), t.As32())
	g.JNE(LabelRef("burst"))
	g.fetchBurst(query, end)
	g.Label("burst")
	g.LEAQ(at(query, cellsAhead*querySize), t)
	g.CMPQ(t, g.arg("probes"))
	g.JCS(LabelRef("next"))
	g.CMPQ(t, end)
	g.JCC(LabelRef("fetched"))
	g.fetchCell(at(query, cellsAhead*querySize))
	g.CMPQ(query, g.arg("probes"))
	g.JCS(LabelRef("next"))
	geometry := g.arg("geometry")
	tags, pieces := g.openCell(query, geometry)

	tagBits, leftTag, rightTag := g.fetch(at(geometry, geometryTagBits)), g.YMM(), g.YMM()
	everywhere := func(x reg.GPVirtual, to reg.VecVirtual) {
		g.VMOVQ(x, to.AsX())
		g.VPBROADCASTB(to.AsX(), to)
	}
	g.BZHIQ(tagBits, at(query, queryLeft), t)
	everywhere(t, leftTag)
	g.NEGQ(tagBits)
	g.SHRXQ(tagBits, at(query, queryRight), t)
	everywhere(t, rightTag)
	// The bits that each piece has whatever its k-mers: 2(span-1) less two tags, and its least value.
	g.ADDQ(at(geometry, geometrySpan), tagBits)
	g.LEAQ(indexed(g.fetch8(at(query, queryLeastBits)), tagBits, 2, -2), t)
	g.MOVQ(t, fixed)
	first, buckets, before := g.fetch(U32(0)), g.fetch(U32(0)), g.fetch16(at(query, queryFields)) // of 32 pieces
	g.LEAQ(indexed(pieces, before, 8, 0), before)

	g.Label("pieces")
	column, left, sameRight, sameLeft, matches, ends := g.GP64(), g.fetch(pieces), g.YMM(), g.YMM(), g.GP64(), g.fetch16(at(query, queryFields))
	g.SUBQ(first, left)
	g.atMost(left, g.fetch(U32(33)))
	g.LEAQ(indexed(tags, first, 1, 0), column)
	g.VPCMPEQB(at(column, 0), rightTag, sameRight)
	g.VPCMPEQB(indexed(column, pieces, 1, 0), leftTag, sameLeft)
	g.VPOR(sameLeft, sameRight, sameRight)
	g.VPMOVMSKB(sameRight, matches.As32())
	g.ADDQ(g.shifted(first, 3), ends)
	g.BZHIL(left.As32(), indexed(tags, ends, 1, 0), ends.As32())
	g.BZHIL(left.As32(), matches.As32(), matches.As32())
	g.SHRQ(U8(5), left)
	g.ORQ(matches, left)
	g.JEQ(LabelRef("sifted")) // no match, and no piece after these

	kmers := roots.kmers(g, g.ymm(indexed(column, pieces, 2, 0)), most)
	weight, codes, high, present := g.ymm(weightOf), g.YMM(), g.YMM(), g.YMM()
	g.LEAQ(indexed(pieces, pieces, 2, 0), column)
	g.ADDQ(g.shifted(first, 1), column)
	g.VPMOVZXBW(indexed(tags, column, 1, 0), codes)
	g.VPSLLW(U8(4), codes, high)
	g.VPOR(high, codes, codes)
	g.VPBROADCASTB(at(query, queryExcessMask), present)
	g.VPAND(present, codes, codes)
	g.VPSHUFB(codes, weight, weight)
	g.TESTQ(matches, matches)
	g.JEQ(LabelRef("passed"))

	g.Label("match")
	i, earlier := g.GP64(), g.YMM()
	g.TZCNTL(matches.As32(), i.As32())
	g.BZHIL(i.As32(), ends.As32(), t.As32())
	g.POPCNTL(t.As32(), t.As32())
	g.ADDL(buckets.As32(), t.As32())
	g.MOVW(t.As16(), at(match, matchBucket))
	g.LEAQ(window.Offset(32), t)
	g.SUBQ(i, t)
	g.VPAND(at(t, 0), kmers, earlier)
	bit := g.dot(earlier, weight, fourOnes)
	g.ADDQ(first, i)
	g.MOVW(i.As16(), at(match, matchPiece))
	g.IMULQ(fixed, i)
	g.ADDQ(before, bit)
	g.ADDQ(i, bit)
	g.MOVL(bit.As32(), at(match, matchAt))
	g.MOVQ(query, at(match, matchProbe))
	g.ADDQ(U8(matchSize), match)
	g.SHRQ(U8(3), bit)
	g.PREFETCHT0(indexed(tags, bit, 1, 0))
	g.PREFETCHT0(indexed(tags, bit, 1, 32))
	g.BLSRL(matches.As32(), matches.As32())
	g.JNE(LabelRef("match"))

	g.Label("passed")
	g.ADDQ(U8(32), first)
	g.CMPQ(first, pieces)
	g.JCC(LabelRef("sifted"))
	g.ADDQ(g.dot(kmers, weight, fourOnes), before)
	g.POPCNTL(ends.As32(), ends.As32())
	g.ADDQ(ends, buckets)
	g.JMP(LabelRef("pieces"))

	g.Label("sifted")
	g.POPCNTL(ends.As32(), ends.As32())
	g.ADDQ(ends, buckets)
	g.IMULQ(g.fetch8(at(query, queryRest)), buckets)
	g.MOVL(buckets.As32(), at(query, queryKeyBits))
	g.Label("next")
	g.ADDQ(U8(querySize), query)
	g.CMPQ(match, full)
	g.JHI(LabelRef("done"))
	g.CMPQ(query, end)
	g.JNE(LabelRef("probe"))
	g.Label("done")
	g.SUBQ(g.arg("probes"), query)
	g.Store(g.shifted(query, 6), g.ReturnIndex(0))
	g.SUBQ(g.arg("candidates"), match)
	g.Store(g.shifted(match, 4), g.ReturnIndex(1))
	g.end()
}
