package main

import . "github.com/mmcloughlin/avo/operand"

// packAVX2 is the twin of scan.packGo.
func packAVX2(g gen) {
	g.begin("packAVX2", "func(text *byte, words int, packed, reversedEnd *byte, letters *uint32)")
	text, words, packed, reversed, letters := g.arg("text"), g.arg("words"), g.arg("packed"), g.arg("reversedEnd"), g.arg("letters")

	// The five letters differ in their low four bits.
	const none = 0xff
	expected := g.ymm(g.table("packLetter", [16]byte{none, 'A', none, 'C', 'T', 'U', none, 'G', none, none, none, none, none, none, none, none}))
	codes := g.ymm(g.table("packCode", [16]byte{3: 1, 7: 2, 4: 3, 5: 3}))
	upper := g.broadcast(everyByte(0xdf), g.YMM())
	forwardPairs, forwardQuads := g.broadcast(0x0104010401040104, g.YMM()), g.broadcast(0x0001001000010010, g.YMM())
	reversePairs, reverseQuads := g.broadcast(0x0401040104010401, g.YMM()), g.broadcast(0x0010000100100001, g.YMM())
	order := g.ymm(g.words("packOrder", 4<<32, 1<<32|5, 0, 0))
	gather := g.ymm(g.table("packGather", [16]byte{0, 2, 4, 6, 14, 12, 10, 8}))

	g.loop("word", words, func() {
		in, code, valid, forward, reverse, scalar := g.ymm(at(text, 0)), g.YMM(), g.YMM(), g.YMM(), g.YMM(), g.GP64()
		g.VPSHUFB(in, expected, valid)
		g.VPSHUFB(in, codes, code)
		g.VPAND(upper, in, in)
		g.VPCMPEQB(in, valid, valid)
		g.VPAND(valid, code, code)
		g.VPMOVMSKB(valid, scalar.As32())
		g.MOVL(scalar.As32(), at(letters, 0))

		g.VPMADDUBSW(forwardPairs, code, forward)
		g.VPMADDWD(forwardQuads, forward, forward)
		g.VPMADDUBSW(reversePairs, code, reverse)
		g.VPMADDWD(reverseQuads, reverse, reverse)
		g.VPACKUSDW(reverse, forward, forward)
		g.VPSHUFB(gather, forward, forward)
		g.VPERMD(forward, order, forward)
		g.VMOVQ(forward.AsX(), at(packed, 0))
		g.VPEXTRQ(U8(1), forward.AsX(), scalar)
		g.NOTQ(scalar)
		g.MOVQ(scalar, at(reversed, -8))

		g.ADDQ(U8(32), text)
		g.ADDQ(U8(8), packed)
		g.SUBQ(U8(8), reversed)
		g.ADDQ(U8(4), letters)
	})
	g.end()
}
