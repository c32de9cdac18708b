package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/index/slots", hashSpansAVX2, hashSpansAVX512)
}

// The offsets follow slots.span.
const spanBases, spanIndex, spanPlace, spanSize = 0, 16, 20, 24

// spanNumber returns the bases of a span as one number of 128 bits, given the bits of a k-mer.
func (g gen) spanNumber(span, length gp) (top, bottom gp) {
	top, rest, bottom := g.fetch(at(span, spanBases)), g.fetch(at(span, spanBases+8)), g.fetch(length)
	g.NEGQ(bottom)
	g.SHRXQ(bottom, top, top)
	g.SHLXQ(bottom, top, top)
	g.SHLXQ(bottom, rest, bottom)
	g.SHRXQ(length, rest, rest)
	g.ORQ(rest, top)
	return top, bottom
}

// hashSpansAVX2 is the twin of slots.hashSpansGo, for one span or more. It lists
// the canonical k-mers eight at a time, then hashes the whole list, where no lane is idle.
func hashSpansAVX2(g gen) {
	lowOf, highOf := g.baseFlips("span")
	reverseOf := g.table("backward", [16]byte{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8})
	nibbles, steps, fourBases := g.repeated("nibbles", everyByte(15)), g.words("steps", 0, 2, 4, 6), g.repeated("fourBases", 8)
	counting, eight := g.words("counting", 1<<32, 2|3<<32, 4|5<<32, 6|7<<32), g.repeated("eight", 8|8<<32)
	g.assumeStruct("span", spanSize, named{"bases": spanBases, "index": spanIndex, "place": spanPlace})
	g.begin("hashSpansAVX2", "func(keys *uint64, indexes *uint32, spans *byte, n, k int)")
	keys, indexes, spans, end := g.arg("keys"), g.arg("indexes"), g.arg("spans"), g.arg("n")
	g.IMUL3Q(U8(spanSize), end, end)
	g.ADDQ(spans, end)
	unused, mask, length := g.YMM(), g.YMM(), g.arg("k")
	g.wordShape("k", unused, mask)
	g.ADDQ(length, length)
	reverse, low, high, wordBits := g.ymm(reverseOf), g.ymm(lowOf), g.ymm(highOf), g.broadcast(64, g.YMM())

	g.walk("span", spans, end, spanSize, func(span reg.GPVirtual) {
		top, t := g.spanNumber(span, length)
		first, second, shift, index := g.YMM(), g.YMM(), g.ymm(steps), g.YMM()
		g.VMOVQ(top, first.AsX())
		g.VPBROADCASTQ(first.AsX(), first)
		g.VMOVQ(t, second.AsX())
		g.VPBROADCASTQ(second.AsX(), second)
		g.VPBROADCASTD(at(span, spanIndex), index)
		g.VPADDD(counting, index, index)
		n, done := g.fetch8(at(span, spanPlace)), g.fetch(U32(0))
		g.Label("kmers")
		for half := range 2 {
			forward, other, u := g.YMM(), g.YMM(), g.YMM()
			g.VPSLLVQ(shift, first, forward)
			g.VPSUBQ(shift, wordBits, u)
			g.VPSRLVQ(u, second, u)
			g.VPOR(u, forward, forward)
			g.VPADDQ(fourBases, shift, shift)
			g.VPSHUFB(reverse, forward, other)
			g.flipBytes(other, u, low, high, nibbles)
			g.VPAND(mask, other, other)
			g.VPSRLVQ(unused, forward, forward)
			g.VPCMPGTQ(other, forward, u)
			g.VBLENDVPD(u, other, forward, forward)
			g.VPSLLVQ(unused, forward, forward)
			g.VMOVDQU(forward, indexed(keys, done, 8, 32*half))
		}
		g.VMOVDQU(index, indexed(indexes, done, 4, 0))
		g.VPADDD(eight, index, index)
		g.ADDQ(U8(8), done)
		g.CMPQ(done, n)
		g.JLT(LabelRef("kmers"))
		g.LEAQ(indexed(keys, n, 8, 0), keys)
		g.LEAQ(indexed(indexes, n, 4, 0), indexes)
	})

	key, seed := g.arg("keys"), g.broadcast(hashSeed, g.YMM())
	rounds := []struct {
		low, high reg.VecVirtual
		shift     U8
	}{
		{g.broadcast(hashMul1, g.YMM()), g.broadcast(hashMul1>>32, g.YMM()), 27},
		{g.broadcast(hashMul2, g.YMM()), g.broadcast(hashMul2>>32, g.YMM()), 31},
	}
	g.Label("hash")
	x, t, u := g.YMM(), g.YMM(), g.YMM()
	g.VPXOR(at(key, 0), seed, x)
	g.VPSRLQ(U8(30), x, t)
	g.VPXOR(t, x, x)
	for _, round := range rounds {
		g.VPSRLQ(U8(32), x, t)
		g.VPMULUDQ(round.high, x, u)
		g.VPMULUDQ(round.low, t, t)
		g.VPMULUDQ(round.low, x, x)
		g.VPADDQ(u, t, t)
		g.VPSLLQ(U8(32), t, t)
		g.VPADDQ(t, x, x)
		g.VPSRLQ(round.shift, x, t)
		g.VPXOR(t, x, x)
	}
	g.VMOVDQU(x, at(key, 0))
	g.ADDQ(U8(32), key)
	g.CMPQ(key, keys)
	g.JCS(LabelRef("hash"))
	g.end()
}

// hashSpansAVX512 is hashSpansAVX2 with sixteen k-mers at a time, which is most spans whole.
func hashSpansAVX512(g gen) {
	lowOf, highOf := g.baseFlips("wide")
	reverseOf := g.table("wideBackward", [16]byte{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8})
	steps := g.words("wideSteps", 0, 2, 4, 6, 8, 10, 12, 14)
	counting := g.words("wideCounting", 1<<32, 2|3<<32, 4|5<<32, 6|7<<32, 8|9<<32, 10|11<<32, 12|13<<32, 14|15<<32)
	g.begin("hashSpansAVX512", "func(keys *uint64, indexes *uint32, spans *byte, n, k int)")
	keys, indexes, spans, end := g.arg("keys"), g.arg("indexes"), g.arg("spans"), g.arg("n")
	g.IMUL3Q(U8(spanSize), end, end)
	g.ADDQ(spans, end)
	unused, mask, length := g.ZMM(), g.ZMM(), g.arg("k")
	g.wordShape("k", unused, mask)
	g.VPSLLVQ(unused, mask, mask)
	g.ADDQ(length, length)
	reverse, low, high, nibbles := g.zmm(reverseOf), g.zmm(lowOf), g.zmm(highOf), g.broadcast(everyByte(15), g.ZMM())
	wordBits, eightBases, sixteen := g.broadcast(64, g.ZMM()), g.broadcast(16, g.ZMM()), g.broadcast(16|16<<32, g.ZMM())

	g.walk("span", spans, end, spanSize, func(span gp) {
		top, bottom := g.spanNumber(span, length)
		first, second, shift, index := g.ZMM(), g.ZMM(), g.ZMM(), g.ZMM()
		g.VPBROADCASTQ(top, first)
		g.VPBROADCASTQ(bottom, second)
		g.VMOVDQU64(steps, shift)
		g.VPBROADCASTD(at(span, spanIndex), index)
		g.VPADDD(counting, index, index)
		n, done := g.fetch8(at(span, spanPlace)), g.fetch(U32(0))
		g.Label("kmers")
		for half := range 2 {
			forward, other, u := g.ZMM(), g.ZMM(), g.ZMM()
			g.VPSLLVQ(shift, first, forward)
			g.VPSUBQ(shift, wordBits, u)
			g.VPSRLVQ(u, second, u)
			g.VPTERNLOGQ(U8(0xa8), mask, u, forward) // (forward | u) & mask
			g.VPADDQ(eightBases, shift, shift)
			g.VPSHUFB(reverse, forward, other)
			g.flipBytes(other, u, low, high, nibbles)
			g.VPSLLVQ(unused, other, other)
			g.VPMINUQ(other, forward, forward)
			g.VMOVDQU64(forward, indexed(keys, done, 8, 64*half))
		}
		g.VMOVDQU32(index, indexed(indexes, done, 4, 0))
		g.VPADDD(sixteen, index, index)
		g.ADDQ(U8(16), done)
		g.CMPQ(done, n)
		g.JLT(LabelRef("kmers"))
		g.LEAQ(indexed(keys, n, 8, 0), keys)
		g.LEAQ(indexed(indexes, n, 4, 0), indexes)
	})

	key, hash, x := g.arg("keys"), g.wideHash(), g.ZMM()
	g.Label("hash")
	g.VMOVDQU64(at(key, 0), x)
	hash(x)
	g.VMOVDQU64(x, at(key, 0))
	g.ADDQ(U8(64), key)
	g.CMPQ(key, keys)
	g.JCS(LabelRef("hash"))
	g.end()
}
