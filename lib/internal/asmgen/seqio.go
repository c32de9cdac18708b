package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/input/seqio", copyBasesAVX2, spanAboveAVX2)
}

// span returns how many leading bytes of the whole vectors in src pass a test.
// The test gets a vector and its offset, and sets the bytes that pass to 0xff.
func (g gen) span(test func(in reg.VecVirtual, offset reg.Register)) {
	src, size, offset, passed := g.arg("src"), g.arg("size"), g.GP64(), g.GP64()
	g.XORQ(offset, offset)
	g.Label("vector")
	in := g.ymm(indexed(src, offset, 1, 0))
	test(in, offset)
	g.VPMOVMSKB(in, passed.As32())
	g.INCL(passed.As32())
	g.JNZ(LabelRef("stop"))
	g.ADDQ(U8(32), offset)
	g.CMPQ(offset, size)
	g.JB(LabelRef("vector"))
	g.JMP(LabelRef("done"))
	g.Label("stop")
	g.TZCNTL(passed.As32(), passed.As32())
	g.ADDQ(passed, offset)
	g.Label("done")
	g.Store(offset, g.ReturnIndex(0))
	g.end()
}

// copyBasesAVX2 is the twin of seqio.copyBasesGo.
func copyBasesAVX2(g gen) {
	g.begin("copyBasesAVX2", "func(dst, src *byte, size int) int")
	const none = 0xff
	expected := g.ymm(g.table("baseLetter", [16]byte{none, 'A', none, 'C', 'T', 'U', none, 'G', none, none, none, none, none, none, 'N', none}))
	upper, dst := g.ymm(g.repeated("upperCase", everyByte(0xdf))), g.arg("dst")
	g.span(func(in reg.VecVirtual, offset reg.Register) {
		letter := g.YMM()
		g.VMOVDQU(in, indexed(dst, offset, 1, 0))
		g.VPSHUFB(in, expected, letter)
		g.VPAND(upper, in, in)
		g.VPCMPEQB(letter, in, in)
	})
}

// spanAboveAVX2 is the twin of seqio.spanAboveGo.
func spanAboveAVX2(g gen) {
	g.begin("spanAboveAVX2", "func(src *byte, size, floor int) int")
	floor := g.YMM()
	g.VMOVQ(g.arg("floor"), floor.AsX())
	g.VPBROADCASTB(floor.AsX(), floor)
	g.span(func(in reg.VecVirtual, _ reg.Register) { g.VPCMPGTB(floor, in, in) })
}
