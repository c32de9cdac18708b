package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The offsets follow intern.line.
const (
	lineKeys = 5
	idOffset = 8 * lineKeys
	usedAt   = idOffset + 4*lineKeys

	// ahead is how many keys early a line is fetched.
	ahead = 24
)

// internAVX2 is the twin of intern.internGo. Its only unpredictable branch is
// taken when a line is full. It first leaves each key's line number in ids.
func internAVX2(g gen) {
	g.begin("internAVX2", "func(lines *byte, size int, keys *uint64, ids *uint32, n int, distinct *uint64, next int) int")
	lines, size, keys, ids, n := g.arg("lines"), g.arg("size"), g.arg("keys"), g.arg("ids"), g.arg("n")
	i := g.GP64()

	factor, low, high := g.GP64(), g.GP64(), g.GP64()
	g.MOVQ(U64(hashSeed), factor)
	g.XORL(i.As32(), i.As32())
	g.Label("hash")
	g.MOVQ(indexed(keys, i, 8, 0), reg.RDX)
	g.MULXQ(factor, low, high)
	g.XORQ(low, high)
	g.SHRQ(U8(32), high)
	g.IMULQ(size, high)
	g.SHRQ(U8(32), high)
	g.MOVL(high.As32(), indexed(ids, i, 4, 0))
	g.INCQ(i)
	g.CMPQ(i, n)
	g.JNE(LabelRef("hash"))

	distinct, next := g.arg("distinct"), g.arg("next")
	g.SHLQ(U8(6), size)
	g.ADDQ(lines, size) // now the end of the table
	g.XORL(i.As32(), i.As32())
	line, key, used, slot, id := g.GP64(), g.GP64(), g.GP64(), g.GP64(), g.GP64()
	wanted, first, second := g.YMM(), g.YMM(), g.YMM()
	g.Label("key")
	g.LEAQ(at(i, ahead), line)
	g.CMPQ(line, n)
	g.CMOVQGE(i, line)
	g.MOVL(indexed(ids, line, 4, 0), line.As32())
	g.SHLQ(U8(6), line)
	g.PREFETCHT0(indexed(lines, line, 1, 0))
	g.MOVL(indexed(ids, i, 4, 0), line.As32())
	g.SHLQ(U8(6), line)
	g.ADDQ(lines, line)
	g.MOVQ(indexed(keys, i, 8, 0), key)
	g.VPBROADCASTQ(indexed(keys, i, 8, 0), wanted)

	g.Label("probe")
	g.VPCMPEQQ(at(line, 0), wanted, first)
	g.VPCMPEQQ(at(line, 32), wanted.AsX(), second.AsX())
	g.VMOVMSKPD(first, slot.As32())
	g.VMOVMSKPD(second.AsX(), id.As32())
	g.MOVL(at(line, usedAt), used.As32())
	g.SHLL(U8(4), id.As32())
	g.ORL(id.As32(), slot.As32())
	g.BTSL(used.As32(), slot.As32()) // the first free slot hides stale matches after it
	g.TZCNTL(slot.As32(), slot.As32())
	g.CMPL(slot.As32(), U8(lineKeys))
	g.JEQ(LabelRef("full"))
	g.MOVQ(key, indexed(distinct, next, 8, 0))
	g.MOVL(indexed(line, slot, 4, idOffset), id.As32())
	g.CMPL(slot.As32(), used.As32()) // carry means found
	g.CMOVLCC(next.As32(), id.As32())
	g.SBBQ(I8(-1), next)
	g.CMPL(slot.As32(), used.As32())
	g.SBBL(I8(-1), used.As32())
	g.MOVQ(key, indexed(line, slot, 8, 0))
	g.MOVL(id.As32(), indexed(line, slot, 4, idOffset))
	g.MOVL(used.As32(), at(line, usedAt))
	g.MOVL(id.As32(), indexed(ids, i, 4, 0))
	g.INCQ(i)
	g.CMPQ(i, n)
	g.JNE(LabelRef("key"))
	g.Store(next, g.ReturnIndex(0))
	g.end()

	g.Label("full")
	g.ADDQ(U8(64), line)
	g.CMPQ(line, size)
	g.CMOVQEQ(lines, line)
	g.JMP(LabelRef("probe"))
}
