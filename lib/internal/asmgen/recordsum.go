package main

import . "github.com/mmcloughlin/avo/operand"

func init() { register("internal/run/recordsum", leastWordsAVX2) }

// leastWordsAVX2 is the twin of recordsum.leastWordsGo. Its lanes have 32 bits,
// so a 64-bit number is a pair of vectors, and eight k-mers go at a time.
func leastWordsAVX2(g gen) {
	const folded uint64 = hashSeed ^ hashSeed>>30 // a word has no bits for the first shift to move
	g.begin("leastWordsAVX2", "func(kmers *uint64, words *uint32, vectors, k, m int)")
	kmers, words, vectors, k, m, steps := g.arg("kmers"), g.arg("words"), g.arg("vectors"), g.arg("k"), g.arg("m"), g.GP64()
	each := func(name string, x uint64) Mem { return g.repeated(name, x<<32|x&(1<<32-1)) }
	mul1Low, mul1High := each("mul1Low", hashMul1&(1<<32-1)), each("mul1High", hashMul1>>32)
	mul2Low, mul2High := each("mul2Low", hashMul2&(1<<32-1)), each("mul2High", hashMul2>>32)
	seedLow, seedHigh := each("seedLow", folded&(1<<32-1)), each("seedHigh", folded>>32*(hashMul1&(1<<32-1)))
	nibble, greatest := g.repeated("nibble", everyByte(15)), each("greatest", 1<<31-1)
	var backwards, lowPair, highPair [16]byte
	for i := range byte(16) {
		backwards[i], lowPair[i] = i^3, ^(i<<2|i>>2)&15
		highPair[i] = lowPair[i] << 4
	}
	byteOrder, toLow, toHigh := g.table("backwards", backwards), g.table("toLow", lowPair), g.table("toHigh", highPair)

	unused, mask := g.YMM(), g.YMM()
	g.MOVQ(U32(16), steps)
	g.SUBQ(m, steps)
	g.ADDQ(steps, steps)
	g.VMOVQ(steps, unused.AsX())
	g.VPBROADCASTD(unused.AsX(), unused)
	g.VPSRLVD(unused, g.broadcast(1<<64-1, mask), mask)
	g.SUBQ(m, k)

	variadic := func(do func(a, b, to Op)) func(...Op) { return func(ops ...Op) { do(ops[0], ops[1], ops[2]) } }
	and, or, xor := variadic(g.VPAND), variadic(g.VPOR), variadic(g.VPXOR)
	op := func(do func(...Op), a, b Op) vec {
		result := g.YMM()
		do(a, b, result)
		return result
	}
	reverseComplement := func(x vec) vec {
		x = op(g.VPSHUFB, byteOrder, x)
		low, high := op(and, nibble, x), op(and, nibble, op(g.VPSRLD, U8(4), x))
		return op(or, op(g.VPSHUFB, low, g.ymm(toHigh)), op(g.VPSHUFB, high, g.ymm(toLow)))
	}
	// carried is the high half of each product.
	carried := func(x vec, factor Mem) vec {
		even, odd := op(g.VPMULUDQ, factor, x), op(g.VPMULUDQ, factor, op(g.VPSHUFD, U8(0xf5), x))
		g.VPSHUFD(U8(0xf5), even, even)
		g.VPBLENDD(U8(0xaa), odd, even, even)
		return even
	}
	rank := func(word vec) vec {
		x := op(xor, seedLow, word)
		low := op(g.VPMULLD, mul1Low, x)
		high := op(g.VPADDD, carried(x, mul1Low), op(g.VPADDD, seedHigh, op(g.VPMULLD, mul1High, x)))
		low = op(xor, op(g.VPSLLD, U8(5), high), op(xor, low, op(g.VPSRLD, U8(27), low)))
		high = op(xor, high, op(g.VPSRLD, U8(27), high))
		crossed := op(g.VPADDD, op(g.VPMULLD, mul2High, low), op(g.VPMULLD, mul2Low, high))
		return op(g.VPSRLD, U8(1), op(g.VPADDD, crossed, carried(low, mul2Low)))
	}

	g.loop("vector", vectors, func() {
		first, high, low := g.ymm(at(kmers, 0)), g.YMM(), g.YMM()
		g.VSHUFPS(U8(0xdd), at(kmers, 32), first, high)
		g.VSHUFPS(U8(0x88), at(kmers, 32), first, low)
		reverseLow, reverseHigh := reverseComplement(high), reverseComplement(low)
		least, best, tied := g.ymm(greatest), g.zeroYMM(), g.zeroYMM()
		g.LEAQ(at(k, 1), steps)
		g.loop("step", steps, func() {
			word := op(g.VPMINUD, op(g.VPSRLVD, unused, high), op(and, mask, reverseLow))
			g.VPOR(op(g.VPSLLD, U8(2), high), op(g.VPSRLD, U8(30), low), high)
			g.VPADDD(low, low, low)
			g.VPADDD(low, low, low)
			g.VPOR(op(g.VPSRLD, U8(2), reverseLow), op(g.VPSLLD, U8(30), reverseHigh), reverseLow)
			g.VPSRLD(U8(2), reverseHigh, reverseHigh)
			ranked := rank(word)
			g.VPOR(op(g.VPCMPEQD, ranked, least), tied, tied)
			g.VBLENDVPS(op(g.VPCMPGTD, ranked, least), word, best, best)
			g.VPMINSD(ranked, least, least)
		})
		g.VPOR(tied, best, best)
		g.VPERMQ(U8(0xd8), best, best)
		g.VMOVDQU(best, at(words, 0))
		g.ADDQ(U8(64), kmers)
		g.ADDQ(U8(32), words)
	})
	g.end()
}
