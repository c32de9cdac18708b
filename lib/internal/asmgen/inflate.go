package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/input/inflate", decodeAVX2)
}

// The tables and statuses of package inflate.
const (
	literalBits, distanceBits = 11, 9
	codeShift, valueShift     = 8, 16
	isLiteral, isSpecial      = 1 << 6, 1 << 7
	isSubtable, isEnd         = 1 << 14, 1 << 15

	atLimit, blockEnded, corrupt = 0, 1, 2
)

// decodeAVX2 is the twin of inflate.Reader.decodeGo. Its pace is set by the
// chain from one table entry to the next, so it looks the next entry up before
// it refills the bits or copies a match.
func decodeAVX2(g gen) {
	g.assume(named{
		"literalBits": literalBits, "distanceBits": distanceBits, "codeShift": codeShift, "valueShift": valueShift,
		"isLiteral": isLiteral, "isSpecial": isSpecial, "isSubtable": isSubtable, "isEnd": isEnd,
		"atLimit": atLimit, "blockEnded": blockEnded, "corrupt": corrupt,
	})
	g.begin("decodeAVX2", "func(literals, distances *uint32, in *byte, bit, limit int, out *byte, floor, write, end int) (newBit, newWrite, status int)")
	literals, distances := g.arg("literals"), g.arg("distances")
	pointer := func(base, offset string) reg.GPVirtual {
		p := g.arg(base)
		g.ADDQ(g.arg(offset), p)
		return p
	}
	spilled := func(p reg.GPVirtual) Mem {
		m := g.AllocLocal(8)
		g.MOVQ(p, m)
		return m
	}
	limit, floor, end := spilled(pointer("in", "limit")), spilled(pointer("out", "floor")), spilled(pointer("out", "end"))
	out, in := pointer("out", "write"), g.arg("in")

	// The low six bits of held count the bits of x that in has passed.
	x, held, entry, length, from := g.GP64(), g.GP64(), g.GP64(), g.GP64(), g.GP64()
	refill := func() {
		t := g.GP64()
		g.SHLXQ(held, at(in, 0), t)
		g.ORQ(t, x)
		g.MOVL(held.As32(), t.As32())
		g.NOTL(t.As32())
		g.SHRL(U8(3), t.As32())
		g.ANDL(U8(7), t.As32())
		g.ADDQ(t, in)
		g.ORL(U8(56), held.As32())
	}
	consume := func(count reg.GPVirtual) {
		g.SHRXQ(count, x, x)
		g.SUBL(count.As32(), held.As32())
	}
	lookUp := func(table reg.Register, bits int) {
		g.MOVL(x.As32(), entry.As32())
		g.ANDL(U32(1<<bits-1), entry.As32())
		g.MOVL(indexed(table, entry, 4, 0), entry.As32())
	}
	// value needs an entry without flags, whose low byte is then its bits alone.
	value := func(to reg.GPVirtual) {
		g.BZHIQ(entry, x, to)
		consume(entry)
		g.SHRL(U8(codeShift), entry.As32())
		g.SHRXQ(entry, to, to)
		g.SHRL(U8(valueShift-codeShift), entry.As32())
		g.ADDQ(entry, to)
	}
	follow := func(table reg.Register) {
		t := g.GP64()
		consume(entry)
		g.MOVL(entry.As32(), t.As32())
		g.SHRL(U8(codeShift), t.As32())
		g.ANDL(U8(15), t.As32())
		g.BZHIQ(t, x, t)
		g.SHRL(U8(valueShift), entry.As32())
		g.ADDQ(t, entry)
		g.MOVL(indexed(table, entry, 4, 0), entry.As32())
	}
	jumpIf := func(flag int, label string) {
		g.TESTL(U32(flag), entry.As32())
		g.JNZ(LabelRef(label))
	}
	next := func() {
		g.CMPQ(in, limit)
		g.JAE(LabelRef("limit"))
		g.CMPQ(out, end)
		g.JB(LabelRef("symbol"))
		g.JMP(LabelRef("limit"))
	}

	bit := g.arg("bit")
	g.MOVQ(bit, x)
	g.SHRQ(U8(3), x)
	g.ADDQ(x, in)
	g.XORL(x.As32(), x.As32())
	g.XORL(held.As32(), held.As32())
	refill()
	g.ANDL(U8(7), bit.As32())
	consume(bit)
	lookUp(literals, literalBits)

	g.Comment("A refill leaves 64 true bits: enough for a match and the next index.")
	g.Label("symbol")
	refill()
	g.Label("entry")
	jumpIf(isLiteral|isSpecial, "literal")
	value(length)
	lookUp(distances, distanceBits)
	jumpIf(isSpecial, "specialDistance")
	g.Label("distance")
	distance, text := g.GP64(), g.YMM()
	value(distance)
	lookUp(literals, literalBits)
	g.MOVQ(out, from)
	g.SUBQ(distance, from)
	g.CMPQ(from, floor)
	g.JL(LabelRef("corrupt"))
	g.VMOVDQU(at(from, 0), text)
	g.VMOVDQU(text, at(out, 0))
	g.CMPQ(length, distance)
	g.JA(LabelRef("longMatch"))
	g.CMPQ(length, U8(32))
	g.JA(LabelRef("longMatch"))
	g.ADDQ(length, out)
	next()

	g.Label("literal")
	jumpIf(isSpecial, "special")
	consume(entry)
	g.SHRL(U8(valueShift), entry.As32())
	g.MOVB(entry.As8(), at(out, 0))
	lookUp(literals, literalBits)
	g.INCQ(out)
	next()

	g.Comment("From here length is where the match ends. A short period doubles until it fills a vector.")
	g.Label("longMatch")
	g.ADDQ(out, length)
	g.CMPQ(distance, U8(1))
	g.JEQ(LabelRef("run"))
	g.Label("double")
	g.CMPQ(distance, U8(32))
	g.JAE(LabelRef("vector"))
	g.ADDQ(distance, out)
	g.ADDQ(distance, distance)
	g.VMOVDQU(at(from, 0), text)
	g.VMOVDQU(text, at(out, 0))
	g.LEAQ(indexed(out, distance, 1, 0), from)
	g.CMPQ(distance, U8(32))
	g.JA(LabelRef("vector"))
	g.CMPQ(from, length)
	g.JAE(LabelRef("copied"))
	g.MOVQ(out, from)
	g.SUBQ(distance, from)
	g.JMP(LabelRef("double"))
	g.Label("vector")
	g.NEGQ(distance)
	g.Label("nextVector")
	g.ADDQ(U8(32), out)
	g.CMPQ(out, length)
	g.JAE(LabelRef("copied"))
	g.VMOVDQU(indexed(out, distance, 1, 0), text)
	g.VMOVDQU(text, at(out, 0))
	g.JMP(LabelRef("nextVector"))
	g.Label("run")
	g.VPBROADCASTB(text.AsX(), text)
	g.Label("nextRun")
	g.VMOVDQU(text, at(out, 0))
	g.ADDQ(U8(32), out)
	g.CMPQ(out, length)
	g.JB(LabelRef("nextRun"))
	g.Label("copied")
	g.MOVQ(length, out)
	next()

	status := g.GP64()
	g.Label("specialDistance")
	g.TESTL(U32(isSubtable), entry.As32())
	g.JZ(LabelRef("invalid"))
	follow(distances)
	jumpIf(isSpecial, "invalid")
	g.JMP(LabelRef("distance"))
	g.Label("subtable")
	follow(literals)
	g.JMP(LabelRef("entry"))
	g.Label("special")
	jumpIf(isSubtable, "subtable")
	g.Label("invalid")
	consume(entry)
	g.MOVL(U32(blockEnded), status.As32())
	jumpIf(isEnd, "done")
	g.Label("corrupt")
	g.MOVL(U32(corrupt), status.As32())
	g.JMP(LabelRef("done"))
	g.Label("limit")
	g.MOVL(U32(atLimit), status.As32())

	g.Label("done")
	g.SUBQ(g.arg("in"), in)
	g.SHLQ(U8(3), in)
	g.ANDL(U8(63), held.As32())
	g.SUBQ(held, in)
	g.SUBQ(g.arg("out"), out)
	g.Store(in, g.Return("newBit"))
	g.Store(out, g.Return("newWrite"))
	g.Store(status, g.Return("status"))
	g.end()
}
