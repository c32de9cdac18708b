package main

import . "github.com/mmcloughlin/avo/operand"

func init() {
	register("internal/run/intern", placeAVX2, internAVX2, internAVX512)
}

// These follow package intern.
const (
	lineKeys   = 5
	idOffset   = 8 * lineKeys
	freeOffset = idOffset + 4*lineKeys
	ahead      = 40
)

// placeAVX2 is the twin of intern.placeGo, for four keys at a time.
func placeAVX2(g gen) {
	g.begin("placeAVX2", "func(keys *uint64, places *uint32, vectors, size int)")
	keys, places, vectors := g.arg("keys"), g.arg("places"), g.arg("vectors")
	size, lowFactor, highFactor := g.YMM(), g.broadcast(0x85ebca6b, g.YMM()), g.broadcast(0x9e3779b1, g.YMM())
	g.VMOVQ(g.arg("size"), size.AsX())
	g.VPBROADCASTQ(size.AsX(), size)
	highHalves := g.ymm(g.words("highHalves", 3<<32|1, 7<<32|5, 0, 0))
	g.loop("vector", vectors, func() {
		x, t := g.ymm(at(keys, 0)), g.YMM()
		g.VPSRLQ(U8(32), x, t)
		g.VPMULUDQ(lowFactor, x, x)
		g.VPMULUDQ(highFactor, t, t)
		g.VPADDQ(t, x, x)
		g.VPSRLQ(U8(32), x, t)
		g.VPXOR(t, x, x)
		g.VPMULUDQ(size, x, x)
		g.VPERMD(x, highHalves, x)
		g.VMOVDQU(x.AsX(), at(places, 0))
		g.ADDQ(U8(32), keys)
		g.ADDQ(U8(16), places)
	})
	g.end()
}

func internAVX2(g gen) {
	internKernel(g, "internAVX2", func(key, line Mem, matches gp) {
		wanted, first, second, high := g.YMM(), g.YMM(), g.XMM(), g.GP32()
		g.VPBROADCASTQ(key, wanted)
		g.VPCMPEQQ(line, wanted, first)
		g.VPCMPEQQ(line.Offset(32), wanted.AsX(), second)
		g.VMOVMSKPD(first, matches.As32())
		g.VMOVMSKPD(second, high)
		g.SHLL(U8(4), high)
		g.ORL(high, matches.As32())
	})
}

func internAVX512(g gen) {
	internKernel(g, "internAVX512", func(key, line Mem, matches gp) {
		wanted, equal := g.ZMM(), g.K()
		g.VPBROADCASTQ(key, wanted)
		g.VPCMPEQQ(line, wanted, equal)
		g.KMOVW(equal, matches.As32())
	})
}

// internKernel is the twin of intern.internGo. It is bound by its number of
// instructions; its only unpredictable branch is taken when a line is full.
func internKernel(g gen, name string, compare func(key, line Mem, matches gp)) {
	g.assumeStruct("line", 64, named{"keys": 0, "ids": idOffset, "free": freeOffset})
	g.assume(named{"lineKeys": lineKeys, "ahead": ahead})
	g.begin(name, "func(lines *byte, size int, keys *uint64, places, ids *uint32, n int, distinct *uint64, next int) int")
	lines, keys, places, ids, i := g.arg("lines"), g.arg("keys"), g.arg("places"), g.arg("ids"), g.arg("n")
	distinct, next := g.arg("distinct"), g.arg("next")
	// The index counts up to 0 from the arrays' ends.
	g.LEAQ(indexed(keys, i, 8, 0), keys)
	g.LEAQ(indexed(places, i, 4, 0), places)
	g.LEAQ(indexed(ids, i, 4, 0), ids)
	g.NEGQ(i)

	line, key, free, slot, id := g.GP64(), g.GP64(), g.GP32(), g.GP64(), g.GP32()
	g.Label("key")
	g.MOVL(indexed(places, i, 4, 4*ahead), line.As32())
	g.SHLQ(U8(6), line)
	g.PREFETCHT0(indexed(lines, line, 1, 0))
	g.MOVL(indexed(places, i, 4, 0), line.As32())
	g.SHLQ(U8(6), line)
	g.ADDQ(lines, line)
	g.Label("probe")
	compare(indexed(keys, i, 8, 0), at(line, 0), slot)
	g.MOVL(at(line, freeOffset), free)
	g.ORL(free, slot.As32())
	g.TZCNTL(slot.As32(), slot.As32())
	g.CMPL(slot.As32(), U8(lineKeys))
	g.JEQ(LabelRef("full"))
	g.MOVQ(indexed(keys, i, 8, 0), key)
	g.MOVQ(key, indexed(line, slot, 8, 0))
	g.MOVQ(key, indexed(distinct, next, 8, 0))
	g.MOVL(indexed(line, slot, 4, idOffset), id)
	g.BTRL(slot.As32(), free) // carry means that the key is new
	g.CMOVLCS(next.As32(), id)
	g.ADCQ(U8(0), next)
	g.MOVL(id, indexed(line, slot, 4, idOffset))
	g.MOVL(free, at(line, freeOffset))
	g.MOVL(id, indexed(ids, i, 4, 0))
	g.INCQ(i)
	g.JNE(LabelRef("key"))
	g.Store(next, g.ReturnIndex(0))
	g.end()

	g.Label("full")
	end := g.arg("size")
	g.SHLQ(U8(6), end)
	g.ADDQ(lines, end)
	g.ADDQ(U8(64), line)
	g.CMPQ(line, end)
	g.CMOVQEQ(lines, line)
	g.JMP(LabelRef("probe"))
}
