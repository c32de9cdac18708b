package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/run/debruijn", listNodesAVX2)
}

// listNodesAVX2 is the twin of debruijn.listNodesGo, for one span or more. It lists eight nodes at a time.
func listNodesAVX2(g gen) {
	const lengthBits = 16
	lowOf, highOf := g.baseFlips("node")
	reverseOf := g.table("backward", [16]byte{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8})
	nibbles, steps := g.repeated("nibbles", everyByte(15)), []Mem{g.words("steps", 0, 2, 4, 6), g.words("laterSteps", 8, 10, 12, 14)}
	phase, eightNodes, wordBits := g.repeated("phase", 6), g.repeated("eightNodes", 16), g.repeated("wordBits", 64)
	g.assume(named{"lengthBits": lengthBits})
	g.begin("listNodesAVX2", "func(keys, places *uint64, bases *byte, spans *uint64, n, length int) (palindromes uint64)")
	keys, places, bases, spans, end := g.arg("keys"), g.arg("places"), g.arg("bases"), g.arg("spans"), g.arg("n")
	g.LEAQ(indexed(spans, end, 8, 0), end)
	unused, mask, equal := g.YMM(), g.YMM(), g.zeroYMM()
	g.wordShape("length", unused, mask)
	reverse, low, high := g.ymm(reverseOf), g.ymm(lowOf), g.ymm(highOf)

	g.walk("span", spans, end, 8, func(span reg.GPVirtual) {
		n, done, from, place := g.GP64(), g.fetch(U32(0)), g.shifted(at(span, 0), lengthBits+2), g.YMM()
		g.MOVWLZX(at(span, 0), n.As32())
		g.ADDQ(bases, from)
		g.VPBROADCASTQ(at(span, 0), place)
		g.VPSRLQ(U8(lengthBits), place, place)
		g.VPADDQ(place, place, place)
		g.TESTQ(n, n)
		g.JZ(LabelRef("listed"))
		g.Label("nodes")
		first, second := g.YMM(), g.YMM()
		g.VBROADCASTI128(at(from, 0), second)
		g.VPSHUFB(reverse, second, second)
		g.VPUNPCKLQDQ(second, second, first)
		g.VPUNPCKHQDQ(second, second, second)
		for half, step := range steps {
			forward, other, shift, u := g.YMM(), g.YMM(), g.YMM(), g.ymm(wordBits)
			g.VPAND(phase, place, shift)
			g.VPADDQ(step, shift, shift)
			g.VPSLLVQ(shift, first, forward)
			g.VPSUBQ(shift, u, u)
			g.VPSRLVQ(u, second, u)
			g.VPOR(u, forward, forward)
			g.VPSHUFB(reverse, forward, other)
			g.flipBytes(other, u, low, high, nibbles)
			g.VPAND(mask, other, other)
			g.VPSRLVQ(unused, forward, forward)
			g.VPCMPEQQ(other, forward, u)
			g.VPOR(u, equal, equal)
			g.VPCMPGTQ(other, forward, u)
			g.VBLENDVPD(u, other, forward, forward)
			g.VMOVDQU(forward, indexed(keys, done, 8, 32*half))
			g.VPADDQ(step, place, shift)
			g.VPSUBQ(u, shift, shift)
			g.VMOVDQU(shift, indexed(places, done, 8, 32*half))
		}
		g.VPADDQ(eightNodes, place, place)
		g.ADDQ(U8(2), from)
		g.ADDQ(U8(8), done)
		g.CMPQ(done, n)
		g.JLT(LabelRef("nodes"))
		g.LEAQ(indexed(keys, n, 8, 0), keys)
		g.LEAQ(indexed(places, n, 8, 0), places)
		g.Label("listed")
	})
	found := g.GP64()
	g.VMOVMSKPD(equal, found.As32())
	g.Store(found, g.Return("palindromes"))
	g.end()
}
