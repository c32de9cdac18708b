package main

import (
	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	gp  = reg.GPVirtual
	vec = reg.VecVirtual
)

// begin starts a kernel.
func (g gen) begin(name, signature string) {
	g.Function(name)
	g.Attributes(attr.NOSPLIT)
	g.SignatureExpr(signature)
	g.Pragma("noescape")
}

// end returns from a kernel.
func (g gen) end() {
	g.VZEROUPPER()
	g.RET()
}

// arg loads an integer or pointer parameter.
func (g gen) arg(name string) reg.GPVirtual {
	r := g.GP64()
	g.Load(g.Param(name), r)
	return r
}

// at addresses the byte at an offset from a pointer.
func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

// indexed addresses base + index*scale + offset.
func indexed(base, index reg.Register, scale uint8, offset int) Mem {
	return Mem{Base: base, Index: index, Scale: scale, Disp: offset}
}

// words declares constant data.
func (g gen) words(name string, values ...uint64) Mem {
	m := g.StaticGlobal(name)
	g.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, v := range values {
		g.AppendDatum(U64(v))
	}
	return m
}

// repeated declares 32 bytes of one repeated word.
func (g gen) repeated(name string, v uint64) Mem { return g.words(name, v, v, v, v) }

// everyByte is the word whose bytes are all b.
func everyByte(b byte) uint64 { return uint64(b) * 0x0101010101010101 }

// table declares a 16-byte shuffle table, once for each half of a register.
func (g gen) table(name string, t [16]byte) Mem {
	var half [2]uint64
	for i, b := range t {
		half[i/8] |= uint64(b) << (8 * (i % 8))
	}
	return g.words(name, half[0], half[1], half[0], half[1])
}

// ymm loads 32 bytes.
func (g gen) ymm(m Mem) reg.VecVirtual {
	r := g.YMM()
	g.VMOVDQU(m, r)
	return r
}

// zeroYMM returns a cleared register.
func (g gen) zeroYMM() reg.VecVirtual {
	r := g.YMM()
	g.VPXOR(r, r, r)
	return r
}

// broadcast fills a vector register with a word.
func (g gen) broadcast(v uint64, to reg.VecVirtual) reg.VecVirtual {
	word := g.GP64()
	g.MOVQ(U64(v), word)
	g.VMOVQ(word, to.AsX())
	g.VPBROADCASTQ(to.AsX(), to)
	return to
}

// inEachLane returns a vector with the low 32 bits of x in each of its eight lanes.
func (g gen) inEachLane(x reg.GPVirtual) reg.VecVirtual {
	v := g.YMM()
	g.VMOVD(x.As32(), v.AsX())
	g.VPBROADCASTD(v.AsX(), v)
	return v
}

// loop repeats body, which may not touch it, until counter has counted down to 0.
func (g gen) loop(label string, counter reg.Register, body func()) {
	g.Label(label)
	body()
	g.DECQ(counter)
	g.JNZ(LabelRef(label))
}

// zmm loads 32 bytes into both halves of a wide register.
func (g gen) zmm(m Mem) reg.VecVirtual {
	r := g.ZMM()
	g.VBROADCASTI64X4(m, r)
	return r
}

// wideHash returns what does kmer.Hash in place on eight words.
func (g gen) wideHash() func(x vec) {
	seed, mul1, mul2 := g.broadcast(hashSeed^hashSeed>>30, g.ZMM()), g.broadcast(hashMul1, g.ZMM()), g.broadcast(hashMul2, g.ZMM())
	return func(x vec) {
		t := g.ZMM()
		g.VPSRLQ(U8(30), x, t)
		g.VPTERNLOGQ(U8(0x96), seed, t, x) // x ^ t ^ seed
		// Some processors make VPMULLQ wait for its destination, so that is its source.
		for _, round := range []struct {
			factor vec
			shift  U8
		}{{mul1, 27}, {mul2, 31}} {
			g.VPMULLQ(round.factor, x, x)
			g.VPSRLQ(round.shift, x, t)
			g.VPXORQ(t, x, x)
		}
	}
}
