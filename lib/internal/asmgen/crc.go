package main

import (
	"fmt"
	"hash/crc32"

	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	register("internal/sys/crc", foldAVX512)
}

// xTo returns x^n modulo the polynomial, as a carry-less product of reflected words needs it.
func xTo(n int) uint64 {
	rest := uint32(1) << 31
	for range n {
		rest = rest>>1 ^ crc32.Castagnoli*(rest&1)
	}
	return uint64(rest) << 1
}

// foldAVX512 takes a checksum's register through some strides, one or more. It
// multiplies what it has read by a power of x and adds it to later bytes, which
// leaves the remainder as it was, until 64 bytes stand for all (Gopal and others, 2009).
func foldAVX512(g gen) {
	const vectors, stride, ahead = 4, 4 * 64, 4096
	g.assume(named{"stride": stride})
	powers := func(bytes int) Mem { return g.words(fmt.Sprint("skip", bytes), xTo(8*bytes+32), xTo(8*bytes-32)) }
	skipStride, skipVector := powers(stride), powers(64)
	g.begin("foldAVX512", "func(state uint32, data *byte, strides int) uint32")
	last := g.AllocLocal(64)
	state, data, strides, skip := g.GP64(), g.arg("data"), g.arg("strides"), g.ZMM()
	g.Load(g.Param("state"), state.As32())
	fold := func(sum vec, onto Op) {
		high := g.ZMM()
		g.VPCLMULQDQ(U8(0x11), skip, sum, high)
		g.VPCLMULQDQ(U8(0x00), skip, sum, sum)
		g.VPTERNLOGQ(U8(0x96), onto, high, sum)
	}

	var sums [vectors]vec
	for i := range sums {
		sums[i] = g.ZMM()
		g.VMOVDQU64(at(data, 64*i), sums[i])
		g.PREFETCHT0(at(data, ahead+64*i))
	}
	g.VMOVD(state.As32(), skip.AsX())
	g.VPXORQ(skip, sums[0], sums[0])
	g.DECQ(strides)
	g.JZ(LabelRef("join"))
	g.VBROADCASTI32X4(skipStride, skip)
	g.loop("stride", strides, func() {
		g.ADDQ(U32(stride), data)
		for i, sum := range sums {
			fold(sum, at(data, 64*i))
			g.PREFETCHT0(at(data, ahead+64*i))
		}
	})

	g.Label("join")
	g.VBROADCASTI32X4(skipVector, skip)
	for _, sum := range sums[1:] {
		fold(sums[0], sum)
	}
	g.VMOVDQU64(sums[0], last)
	g.XORL(state.As32(), state.As32())
	for i := range 8 {
		g.CRC32Q(last.Offset(8*i), state)
	}
	g.Store(state.As32(), g.ReturnIndex(0))
	g.end()
}
