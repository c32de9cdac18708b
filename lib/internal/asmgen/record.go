package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/wire/record", expandKmersAVX2, expandValuesAVX2, addValuesAVX2, markedAVX2)
}

// The kernels of package record. Each does a fixed number of k-mers per record,
// more than most have, and lets the next record overwrite the excess: a loop of
// the true length would end on a mispredicted branch.

// The fields of record.Ref.
const (
	refOffset = 0
	refEnd    = 4
	refKmers  = 8
	refSize   = 16
)

// expandKmersAVX2 is the twin of record.expandKmersGo.
func expandKmersAVX2(g gen) {
	const burst = 20
	g.assumeStruct("Ref", refSize, named{"Offset": refOffset, "End": refEnd, "Kmers": refKmers})
	g.begin("expandKmersAVX2", "func(kmers *uint64, data, records *byte, n, k int, canonical uint64)")
	kmers, data, records, n := g.arg("kmers"), g.arg("data"), g.arg("records"), g.arg("n")
	unused, mask, forwardOnly := g.YMM(), g.YMM(), g.YMM()
	g.wordShape("k", unused, mask)
	g.VMOVQ(g.arg("canonical"), forwardOnly.AsX())
	g.VPBROADCASTQ(forwardOnly.AsX(), forwardOnly)
	g.VPANDN(mask, forwardOnly, forwardOnly)

	// The reverse complement of a byte's four bases, by its two halves.
	var low, high [16]byte
	for i := range byte(16) {
		high[i] = ^(i>>2 | i<<2) & 15
		low[i] = high[i] << 4
	}
	ofLow, ofHigh := g.ymm(g.table("reverseLow", low)), g.ymm(g.table("reverseHigh", high))
	nibble := g.repeated("nibble", everyByte(15))
	firstWord, secondWord := g.repeated("firstWord", 0x0001020304050607), g.repeated("secondWord", 0x08090a0b0c0d0e0f)

	g.loop("record", n, func() {
		from, to := g.GP64(), g.GP64()
		g.MOVL(at(records, refOffset), from.As32())
		g.ADDQ(data, from)
		g.MOVL(at(records, refKmers), to.As32())
		g.XCHGQ(kmers, to)
		g.LEAQ(indexed(to, kmers, 8, 0), kmers)
		g.Label("burst")
		bytes, first, second, backLow, backHigh := g.YMM(), g.YMM(), g.YMM(), g.YMM(), g.YMM()
		g.VBROADCASTI128(at(from, 0), bytes)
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
		for j := uint64(0); j < burst; j += 4 {
			by := g.words(fmt.Sprint("shift", j), 2*j, 2*j+2, 2*j+4, 2*j+6)
			rest := g.words(fmt.Sprint("rest", j), 64-2*j, 62-2*j, 60-2*j, 58-2*j)
			forward, reverse, t := g.YMM(), g.YMM(), g.YMM()
			g.VPSLLVQ(by, first, forward)
			g.VPSRLVQ(rest, second, t)
			g.VPOR(t, forward, forward)
			g.VPSRLVQ(unused, forward, forward)
			g.VPSRLVQ(by, backLow, reverse)
			g.VPSLLVQ(rest, backHigh, t)
			g.VPOR(forwardOnly, reverse, reverse)
			g.VPOR(t, reverse, reverse)
			g.VPAND(mask, reverse, reverse)
			g.VPCMPGTQ(reverse, forward, t)
			g.VBLENDVPD(t, reverse, forward, forward)
			g.VPSLLVQ(unused, forward, forward)
			g.VMOVDQU(forward, at(to, int(8*j)))
		}
		g.ADDQ(U8(burst/4), from)
		g.ADDQ(U32(8*burst), to)
		g.CMPQ(to, kmers)
		g.JCS(LabelRef("burst"))
		g.ADDQ(U8(refSize), records)
	})
	g.end()
}

// expandValuesAVX2 is the twin of record.expandValuesGo. runOf gives, for a
// byte of the bitmap, the run of each of its k-mers, counted from the first's.
func expandValuesAVX2(g gen) {
	g.begin("expandValuesAVX2", "func(values *uint32, data, records *byte, n, k int, runOf *[256][8]byte)")
	values, data, records, n, k, runOf := g.arg("values"), g.arg("data"), g.arg("records"), g.arg("n"), g.arg("k"), g.arg("runOf")
	// By width, 1 or 2: what turns a run's number into the shuffle that widens its value.
	spread := g.GP64()
	g.LEAQ(g.words("spread", 0, 0x8080800000000001, 0x8080010000000202), spread)

	g.loop("record", n, func() {
		bitmap, from, to, width, t := g.GP64(), g.GP64(), g.GP64(), g.GP64(), g.GP64()
		g.MOVL(at(records, refKmers), from.As32())
		g.MOVQ(values, to)
		g.LEAQ(indexed(values, from, 4, 0), values)
		g.LEAQ(indexed(from, k, 1, 2), bitmap)
		g.SHRQ(U8(2), bitmap)
		g.MOVL(at(records, refOffset), t.As32())
		g.ADDQ(data, t)
		g.LEAQ(indexed(bitmap, t, 1, 1), bitmap)
		g.MOVBQZX(at(bitmap, -1), width)
		g.ADDQ(U8(7), from)
		g.SHRQ(U8(3), from)
		g.ADDQ(bitmap, from)
		g.SUBQ(width, from) // at the value before the first

		// bursts loops over 24 k-mers at a time; fetch turns their runs into values.
		bursts := func(label string, fetch func(runs vec, first Mem)) {
			g.Label(label)
			for i := range 3 {
				runs, starts := g.YMM(), g.GP64()
				g.MOVBQZX(at(bitmap, i), starts)
				g.VPMOVZXBD(indexed(runOf, starts, 8, 0), runs)
				g.MOVL(starts.As32(), t.As32())
				g.ANDL(U8(1), t.As32())
				g.IMULQ(width, t)
				fetch(runs, indexed(from, t, 1, 0))
				g.VMOVDQU(runs, at(to, 32*i))
				g.POPCNTL(starts.As32(), starts.As32())
				g.IMULQ(width, starts)
				g.ADDQ(starts, from)
			}
			g.ADDQ(U8(3), bitmap)
			g.ADDQ(U8(96), to)
			g.CMPQ(to, values)
			g.JCS(LabelRef(label))
		}
		g.CMPL(width.As32(), U8(4))
		g.JNE(LabelRef("narrow"))
		bursts("wide", func(runs vec, first Mem) { g.VPERMD(first, runs, runs) })
		g.JMP(LabelRef("next"))
		g.Label("narrow")
		factor, offset := g.YMM(), g.YMM()
		g.VPBROADCASTD(indexed(spread, width, 8, 0), factor)
		g.VPBROADCASTD(indexed(spread, width, 8, 4), offset)
		bursts("burst", func(runs vec, first Mem) {
			bytes := g.YMM()
			g.VBROADCASTI128(first, bytes)
			g.VPMULLW(factor, runs, runs)
			g.VPADDD(offset, runs, runs)
			g.VPSHUFB(runs, bytes, runs)
		})
		g.Label("next")
		g.ADDQ(U8(refSize), records)
	})
	g.end()
}

// addValuesAVX2 is the twin of record.addValuesGo for records of up to 24
// k-mers whose values fit 16 bits. It stops at any other, and returns the
// records done, the new size of dst and the values used. gather holds, by width
// and byte of the bitmap, the shuffle that picks the values that start runs.
func addValuesAVX2(g gen) {
	g.begin("addValuesAVX2", "func(dst *byte, size int, data, records *byte, n int, values *uint32, gather *[2][256][16]byte) (done, newSize, used int)")
	dst, size, data, records, left, values := g.arg("dst"), g.arg("size"), g.arg("data"), g.arg("records"), g.arg("n"), g.arg("values")
	over8, over16 := g.broadcast(0xffffff00ffffff00, g.YMM()), g.broadcast(0xffff0000ffff0000, g.YMM())
	var lanes [3]vec
	for i := range uint64(3) {
		const step = 0x0000000200000002
		first := 8*i*(1<<32+1) + 1<<32
		lanes[i] = g.ymm(g.words(fmt.Sprint("lane", i), first, first+step, first+2*step, first+3*step))
	}

	g.loop("record", left, func() {
		kmers, starts, width, t := g.GP64(), g.GP64(), g.GP64(), g.GP64()
		g.MOVL(at(records, refKmers), kmers.As32())
		g.CMPL(kmers.As32(), U8(24))
		g.JHI(LabelRef("stop"))
		limit, all := g.YMM(), g.zeroYMM()
		g.VPBROADCASTD(at(records, refKmers), limit)
		var v [3]vec
		g.XORL(starts.As32(), starts.As32())
		for i := range v {
			x := g.YMM()
			v[i] = g.ymm(at(values, 32*i))
			g.VPCMPEQD(at(values, 32*i+4), v[i], x)
			g.VMOVMSKPS(x, t.As32())
			g.SHLL(U8(8*i+1), t.As32())
			g.ORL(t.As32(), starts.As32())
			g.VPCMPGTD(lanes[i], limit, x)
			g.VPAND(v[i], x, x)
			g.VPOR(x, all, all)
		}
		g.NOTL(starts.As32())
		g.BZHIL(kmers.As32(), starts.As32(), starts.As32())
		g.VPTEST(over16, all)
		g.JNE(LabelRef("stop"))
		g.XORL(width.As32(), width.As32())
		g.VPTEST(over8, all)
		g.SETNE(width.As8())
		g.LEAQ(indexed(values, kmers, 4, 0), values)

		from := g.GP64()
		g.MOVL(at(records, refOffset), from.As32())
		g.VMOVDQU(g.ymm(indexed(data, from, 1, -4)), indexed(dst, size, 1, 0))
		g.MOVL(at(records, refEnd), t.As32())
		g.SUBQ(from, t)
		g.ADDQ(U8(4), size)
		g.MOVL(size.As32(), at(records, refOffset))
		g.ADDQ(t, size)

		shuffles := g.arg("gather")
		g.IMUL3L(U32(4096), width.As32(), t.As32())
		g.ADDQ(t, shuffles)
		g.INCL(width.As32())
		g.MOVB(width.As8(), indexed(dst, size, 1, 0))
		g.MOVL(starts.As32(), indexed(dst, size, 1, 1))
		g.ADDL(U8(7+8), kmers.As32())
		g.SHRL(U8(3), kmers.As32())
		g.ADDQ(kmers, size)
		for _, x := range v {
			words := g.XMM()
			g.VEXTRACTI128(U8(1), x, words)
			g.VPACKUSDW(words, x.AsX(), words)
			g.MOVBLZX(starts.As8(), t.As32())
			g.SHRL(U8(8), starts.As32())
			g.ADDL(t.As32(), t.As32())
			g.VPSHUFB(indexed(shuffles, t, 8, 0), words, words)
			g.VMOVDQU(words, indexed(dst, size, 1, 0))
			g.POPCNTL(t.As32(), t.As32())
			g.IMULL(width.As32(), t.As32())
			g.ADDQ(t, size)
		}
		g.MOVL(size.As32(), at(records, refEnd))
		g.ADDQ(U8(refSize), records)
	})
	g.Label("stop")
	done := g.arg("n")
	g.SUBQ(left, done)
	g.SUBQ(g.arg("values"), values)
	g.SHRQ(U8(2), values)
	for i, result := range []reg.Register{done, size, values} {
		g.Store(result, g.ReturnIndex(i))
	}
	g.end()
}

// markedAVX2 is the twin of record.markedGo.
func markedAVX2(g gen) {
	g.begin("markedAVX2", "func(bitmap *byte, values *uint32, bytes int)")
	bitmap, values, bytes, zero := g.arg("bitmap"), g.arg("values"), g.arg("bytes"), g.zeroYMM()
	g.loop("byte", bytes, func() {
		x, mask := g.YMM(), g.GP32()
		g.VPCMPEQD(at(values, 0), zero, x)
		g.VMOVMSKPS(x, mask)
		g.MOVB(mask.As8(), at(bitmap, 0))
		g.ADDQ(U8(32), values)
		g.INCQ(bitmap)
	})
	g.end()
}
