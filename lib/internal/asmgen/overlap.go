package main

import (
	. "github.com/mmcloughlin/avo/operand"
)

func init() { register("internal/run/overlap", chooseAVX2) }

// chooseAVX2 is the twin of overlap's chooseGo. A vector holds the scores of a
// window. Their sliding minimum is each node's least, and a place is chosen if
// the greatest of those, over the nodes that hold it, is its own score.
func chooseAVX2(g gen) {
	const offset, nodes, chosen, windowSize = 0, 4, 8, 12
	g.assumeStruct("window", windowSize, named{"offset": offset, "nodes": nodes, "chosen": chosen})
	g.assume(named{"windowPlaces": 32})
	g.begin("chooseAVX2", "func(centres *byte, windows *uint32, n int, first, second *[16]byte, shuffles *[2][4][2][32]byte)")
	centres, windows, n, shuffles := g.arg("centres"), g.arg("windows"), g.arg("n"), g.arg("shuffles")
	first, second := g.YMM(), g.YMM()
	g.VBROADCASTI128(at(g.arg("first"), 0), first)
	g.VBROADCASTI128(at(g.arg("second"), 0), second)

	// Each 16-bit lane gets the two bytes around an even place, the first on top.
	var spread, places [4]uint64
	for lane := range uint64(16) {
		spread[lane/4] |= (lane/2<<8 | (lane/2 + 1)) << (lane % 4 * 16)
		places[lane/4] |= ((2*lane+1)<<8 | 2*lane) << (lane % 4 * 16)
	}
	pairUp, place := g.ymm(g.words("spread", spread[:]...)), g.ymm(g.words("places", places[:]...))
	align, nibble := g.ymm(g.repeated("align", 0x0010000100100001)), g.ymm(g.repeated("nibble", everyByte(15)))
	topByte := g.ymm(g.repeated("topByte", 0xff00ff00ff00ff00))

	slide := func(direction int, x vec, combine func(...Op)) {
		for step := range 4 {
			same, other := g.YMM(), g.YMM()
			g.VPERMQ(U8(0x4e), x, other)
			g.VPSHUFB(at(shuffles, (direction*4+step)*64), x, same)
			g.VPSHUFB(at(shuffles, (direction*4+step)*64+32), other, other)
			g.VPOR(other, same, same)
			combine(same, x, x)
		}
	}
	g.loop("window", n, func() {
		from, even, odd, scores, least, valid := g.GP64(), g.YMM(), g.YMM(), g.YMM(), g.YMM(), g.YMM()
		g.MOVL(at(windows, offset), from.As32())
		g.VBROADCASTI128(indexed(centres, from, 1, 0), even)
		g.VPSHUFB(pairUp, even, even)
		g.VPMULLW(align, even, even)
		g.VPSLLW(U8(2), even, odd)
		g.VPSRLW(U8(8), even, even)
		g.VPAND(topByte, odd, odd)
		g.VPOR(odd, even, even) // the four middle bases of each place
		g.VPSRLW(U8(4), even, odd)
		g.VPAND(nibble, even, even)
		g.VPAND(nibble, odd, odd)
		g.VPSHUFB(odd, first, odd)
		g.VPSHUFB(even, second, even)
		g.VPADDB(odd, even, scores)
		g.VMOVDQA(scores, least)
		slide(0, least, g.VPMINUB)
		g.VPBROADCASTB(at(windows, nodes), valid)
		g.VPCMPGTB(place, valid, valid)
		g.VPAND(valid, least, least)
		slide(1, least, g.VPMAXUB)
		g.VPCMPEQB(scores, least, least)
		g.VPMOVMSKB(least, from.As32())
		g.MOVL(from.As32(), at(windows, chosen))
		g.ADDQ(U8(windowSize), windows)
	})
	g.end()
}
