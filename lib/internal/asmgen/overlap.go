package main

import (
	. "github.com/mmcloughlin/avo/operand"
)

func init() { register("internal/run/overlap", chooseAVX2, chooseAVX512, hashAnchorsAVX2) }

// The offsets follow overlap.window.
const (
	windowOffset = 0
	windowNodes  = 4
	windowChosen = 8
	windowSize   = 12
)

// placeTables returns the shuffle that gives each 16-bit lane the two bytes around
// an even place, the first on top, and the number of each byte's place.
func placeTables() (spread, places [4]uint64) {
	for lane := range uint64(16) {
		spread[lane/4] |= (lane/2<<8 | (lane/2 + 1)) << (lane % 4 * 16)
		places[lane/4] |= ((2*lane+1)<<8 | 2*lane) << (lane % 4 * 16)
	}
	return spread, places
}

// chooseAVX2 is the twin of overlap's chooseGo. A vector holds the scores of a
// window. Their sliding minimum is each node's least, and a place is chosen if
// the greatest of those, over the nodes that hold it, is its own score.
func chooseAVX2(g gen) {
	g.assumeStruct("window", windowSize, named{"offset": windowOffset, "nodes": windowNodes, "chosen": windowChosen})
	g.assume(named{"windowPlaces": 32})
	g.begin("chooseAVX2", "func(centres *byte, windows *uint32, n int, first, second *[16]byte, shuffles *[2][4][2][32]byte)")
	centres, windows, n, shuffles := g.arg("centres"), g.arg("windows"), g.arg("n"), g.arg("shuffles")
	first, second := g.YMM(), g.YMM()
	g.VBROADCASTI128(at(g.arg("first"), 0), first)
	g.VBROADCASTI128(at(g.arg("second"), 0), second)

	spread, places := placeTables()
	pairUp, place := g.ymm(g.words("spread", spread[:]...)), g.ymm(g.words("places", places[:]...))
	align, nibble := g.ymm(g.repeated("align", 0x0010000100100001)), g.ymm(g.repeated("nibble", everyByte(15)))
	topByte := g.ymm(g.repeated("topByte", 0xff00ff00ff00ff00))

	slide := func(direction int, x vec, combine func(...Op)) {
		for step := range 4 {
			same, other := g.YMM(), g.YMM()
			g.VPERM2I128(U8(1), x, x, other)
			g.VPSHUFB(at(shuffles, (direction*4+step)*64), x, same)
			g.VPSHUFB(at(shuffles, (direction*4+step)*64+32), other, other)
			g.VPOR(other, same, same)
			combine(same, x, x)
		}
	}
	g.loop("window", n, func() {
		from, even, odd, scores, least, valid := g.GP64(), g.YMM(), g.YMM(), g.YMM(), g.YMM(), g.YMM()
		g.MOVL(at(windows, windowOffset), from.As32())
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
		g.VPBROADCASTB(at(windows, windowNodes), valid)
		g.VPCMPGTB(place, valid, valid)
		g.VPAND(valid, least, least)
		slide(1, least, g.VPMAXUB)
		g.VPCMPEQB(scores, least, least)
		g.VPMOVMSKB(least, from.As32())
		g.MOVL(from.As32(), at(windows, windowChosen))
		g.ADDQ(U8(windowSize), windows)
	})
	g.end()
}

// chooseAVX512 is chooseAVX2 for n groups of windows. A vector holds two, and
// several go through each step together, as one is a long chain.
func chooseAVX512(g gen) {
	const vectors = 4
	g.assume(named{"wideWindows": 2 * vectors})
	g.begin("chooseAVX512", "func(centres *byte, windows *uint32, n int, first, second *[16]byte, shuffles *[2][4][2][32]byte)")
	centres, windows, n, shuffles := g.arg("centres"), g.arg("windows"), g.arg("n"), g.arg("shuffles")
	first, second := g.ZMM(), g.ZMM()
	g.VBROADCASTI32X4(at(g.arg("first"), 0), first)
	g.VBROADCASTI32X4(at(g.arg("second"), 0), second)
	spread, places := placeTables()
	pairUp, place := g.zmm(g.words("wideSpread", spread[:]...)), g.zmm(g.words("widePlaces", places[:]...))
	align, nibble := g.broadcast(0x0010000100100001, g.ZMM()), g.broadcast(everyByte(15), g.ZMM())
	topByte, upperHalf := g.broadcast(0xff00ff00ff00ff00, g.ZMM()), g.K()
	g.KMOVW(g.fetch(U32(0xff00)).As32(), upperHalf)
	field := func(vector, half, offset int) Mem { return at(windows, (2*vector+half)*windowSize+offset) }

	var scores, least [vectors]vec
	slide := func(direction int, combine func(...Op)) {
		for step := range 4 {
			within, across := g.zmm(at(shuffles, (direction*4+step)*64)), g.zmm(at(shuffles, (direction*4+step)*64+32))
			for _, x := range least {
				same, other := g.ZMM(), g.ZMM()
				g.VSHUFI64X2(U8(0xb1), x, x, other)
				g.VPSHUFB(within, x, same)
				g.VPSHUFB(across, other, other)
				g.VPORQ(other, same, same)
				combine(same, x, x)
			}
		}
	}
	g.loop("group", n, func() {
		for i := range vectors {
			even, odd := g.ZMM(), g.ZMM()
			scores[i], least[i] = g.ZMM(), g.ZMM()
			g.VBROADCASTI32X4(indexed(centres, g.fetch32(field(i, 0, windowOffset)), 1, 0), even)
			g.VBROADCASTI32X4(indexed(centres, g.fetch32(field(i, 1, windowOffset)), 1, 0), upperHalf, even)
			g.VPSHUFB(pairUp, even, even)
			g.VPMULLW(align, even, even)
			g.VPSLLW(U8(2), even, odd)
			g.VPSRLW(U8(8), even, even)
			g.VPTERNLOGQ(U8(0xf8), topByte, odd, even) // even | odd & topByte
			g.VPSRLW(U8(4), even, odd)
			g.VPANDQ(nibble, even, even)
			g.VPANDQ(nibble, odd, odd)
			g.VPSHUFB(odd, first, odd)
			g.VPSHUFB(even, second, even)
			g.VPADDB(odd, even, scores[i])
			g.VMOVDQA64(scores[i], least[i])
		}
		slide(0, g.VPMINUB)
		for i, x := range least {
			nodes, upper, valid := g.ZMM(), g.ZMM(), g.K()
			g.VPBROADCASTB(field(i, 0, windowNodes), nodes)
			g.VPBROADCASTB(field(i, 1, windowNodes), upper)
			g.VMOVDQA32(upper, upperHalf, nodes)
			g.VPCMPGTB(place, nodes, valid)
			g.VMOVDQU8_Z(x, valid, x)
		}
		slide(1, g.VPMAXUB)
		for i, x := range least {
			equal, chosen := g.K(), g.GP64()
			g.VPCMPEQB(scores[i], x, equal)
			g.KMOVQ(equal, chosen)
			g.MOVL(chosen.As32(), field(i, 0, windowChosen))
			g.MOVL(g.shifted(chosen, 32).As32(), field(i, 1, windowChosen))
		}
		g.ADDQ(U8(2*vectors*windowSize), windows)
	})
	g.end()
}

// hashAnchorsAVX2 is the twin of overlap's hashGo. It hashes four anchors of a
// window at a time, and lets the next window overwrite those that it lacks.
func hashAnchorsAVX2(g gen) {
	g.assume(named{"palindrome": 0})
	g.begin("hashAVX2", "func(hashes *uint32, count int, ends *uint32, data *byte, windows *uint32, n, length int) int")
	hashes, count, ends, data, windows, n := g.arg("hashes"), g.arg("count"), g.arg("ends"), g.arg("data"), g.arg("windows"), g.arg("n")
	unused, mask := g.YMM(), g.YMM()
	g.wordShape("length", unused, mask)

	// The reverse complement of a byte's four bases, by its two halves.
	var low, high [16]byte
	for i := range byte(16) {
		high[i] = ^(i>>2 | i<<2) & 15
		low[i] = high[i] << 4
	}
	ofLow, ofHigh := g.ymm(g.table("reverseLow", low)), g.ymm(g.table("reverseHigh", high))
	nibble, wordBits := g.repeated("lowNibble", everyByte(15)), g.ymm(g.repeated("wordBits", 64))
	firstWord, secondWord := g.repeated("firstWord", 0x0001020304050607), g.repeated("secondWord", 0x08090a0b0c0d0e0f)
	lowFactor, highFactor := g.repeated("lowFactor", 0x9e3779b1), g.repeated("highFactor", 0x85ebca6b)
	lowHalves := g.ymm(g.words("lowHalves", 2<<32, 6<<32|4, 0, 0))

	g.loop("window", n, func() {
		chosen, to, t := g.GP64(), g.GP64(), g.GP64()
		bytes, first, second, backLow, backHigh := g.YMM(), g.YMM(), g.YMM(), g.YMM(), g.YMM()
		g.MOVL(at(windows, windowOffset), t.As32())
		g.VBROADCASTI128(indexed(data, t, 1, 0), bytes)
		g.VPSHUFB(firstWord, bytes, first)
		g.VPSHUFB(secondWord, bytes, second)
		g.VPSRLW(U8(4), bytes, backHigh)
		g.VPAND(nibble, bytes, bytes)
		g.VPAND(nibble, backHigh, backHigh)
		g.VPSHUFB(bytes, ofLow, bytes)
		g.VPSHUFB(backHigh, ofHigh, backHigh)
		g.VPOR(backHigh, bytes, bytes) // as a little-endian number, the other strand
		g.VPUNPCKLQDQ(bytes, bytes, backLow)
		g.VPUNPCKHQDQ(bytes, bytes, backHigh)

		g.MOVL(at(windows, windowChosen), chosen.As32())
		g.LEAQ(indexed(hashes, count, 4, 0), to)
		g.POPCNTQ(chosen, t)
		g.ADDQ(t, count)
		g.MOVL(count.As32(), at(ends, 0))

		g.Label("four")
		places := g.GP32()
		g.TZCNTL(chosen.As32(), places)
		g.BLSRL(chosen.As32(), chosen.As32())
		for i := 1; i < 4; i++ {
			g.TZCNTL(chosen.As32(), t.As32())
			g.BLSRL(chosen.As32(), chosen.As32())
			g.SHLL(U8(8*i), t.As32())
			g.ORL(t.As32(), places)
		}
		g.ADDL(places, places)
		by, rest, forward, reverse, x := g.YMM(), g.YMM(), g.YMM(), g.YMM(), g.YMM()
		g.VMOVD(places, by.AsX())
		g.VPMOVZXBQ(by.AsX(), by)
		g.VPSUBQ(by, wordBits, rest)
		g.VPSLLVQ(by, first, forward)
		g.VPSRLVQ(rest, second, x)
		g.VPOR(x, forward, forward)
		g.VPSRLVQ(unused, forward, forward)
		g.VPSRLVQ(by, backLow, reverse)
		g.VPSLLVQ(rest, backHigh, x)
		g.VPOR(x, reverse, reverse)
		g.VPAND(mask, reverse, reverse)
		g.VPCMPEQQ(reverse, forward, rest)
		g.VPCMPGTQ(reverse, forward, x)
		g.VBLENDVPD(x, reverse, forward, forward)
		g.VPSRLQ(U8(32), forward, x)
		g.VPMULUDQ(lowFactor, forward, forward)
		g.VPMULUDQ(highFactor, x, x)
		g.VPADDQ(x, forward, forward)
		g.VPSRLQ(U8(32), forward, x)
		g.VPXOR(x, forward, forward)
		g.VPANDN(forward, rest, forward)
		g.VPERMD(forward, lowHalves, forward)
		g.VMOVDQU(forward.AsX(), at(to, 0))
		g.ADDQ(U8(16), to)
		g.TESTQ(chosen, chosen)
		g.JNZ(LabelRef("four"))
		g.ADDQ(U8(4), ends)
		g.ADDQ(U8(windowSize), windows)
	})
	g.Store(count, g.ReturnIndex(0))
	g.end()
}
