package main

import . "github.com/mmcloughlin/avo/operand"

func init() {
	register("internal/dna/entropy", spreadAVX2, screenAVX2)
}

// The entropy screen, as entropy/screen_amd64.go describes it. The offsets follow
// the types workspace and tables there.
const (
	stepBytes   = 32 // a byte for each lane
	featureSize = (8 + 256 + 32) * stepBytes
	gcOffset    = 0 * featureSize
	pairOffset  = 1 * featureSize
	smallOffset = 2 * featureSize
	run1Offset  = 3 * featureSize
	run2Offset  = 4 * featureSize
)

// spreadAVX2 computes the features of 16 steps per group, for 32 lanes that
// start at the given byte offsets of packed.
func spreadAVX2(g gen) {
	g.assumeImport("unsafe")
	g.assume(named{
		"lanes": stepBytes, "unsafe.Sizeof(feature{})": featureSize,
		"unsafe.Offsetof(workspace{}.gc)": gcOffset, "unsafe.Offsetof(workspace{}.pair)": pairOffset,
		"unsafe.Offsetof(workspace{}.runs)": smallOffset, "unsafe.Sizeof(workspace{}.runs)": run2Offset + featureSize - smallOffset,
	})
	g.begin("spreadAVX2", "func(packed *byte, offsets *[32]int32, groups int, out *byte)")
	packed, offsets, groups, out := g.arg("packed"), g.arg("offsets"), g.arg("groups"), g.arg("out")
	three, lowByte := g.repeated("three", everyByte(3)), g.repeated("lowByte", 0xff000000ff)
	isGC := g.ymm(g.table("isGC", [16]byte{1: 1, 2: 1}))
	gc, run1, run2, back1, back2 := g.zeroYMM(), g.zeroYMM(), g.zeroYMM(), g.zeroYMM(), g.zeroYMM()

	g.loop("group", groups, func() {
		var quads [4]vec
		for i := range quads {
			all := g.zeroYMM()
			quads[i] = g.zeroYMM()
			g.VPCMPEQD(all, all, all)
			g.VPGATHERDD(all, indexed(packed, g.ymm(at(offsets, 32*i)), 1, 0), quads[i])
		}
		bytes := g.GP64()
		g.MOVQ(U32(4), bytes)
		g.loop("byte", bytes, func() {
			four, a, b := g.YMM(), g.YMM(), g.YMM()
			g.VPAND(lowByte, quads[0], four)
			g.VPAND(lowByte, quads[1], a)
			g.VPACKUSDW(a, four, four)
			g.VPAND(lowByte, quads[2], a)
			g.VPAND(lowByte, quads[3], b)
			g.VPACKUSDW(b, a, a)
			g.VPACKUSWB(a, four, four)
			for _, q := range quads {
				g.VPSRLD(U8(8), q, q)
			}
			for step := range 4 {
				base, t, to := g.YMM(), g.YMM(), step*stepBytes
				g.VPSRLW(U8(6-2*step), four, base)
				g.VPAND(three, base, base)
				g.VPSHUFB(base, isGC, t)
				g.VPADDB(t, gc, gc)
				g.VMOVDQU(gc, at(out, to+gcOffset))
				g.VPSLLW(U8(2), back1, t)
				g.VPOR(base, t, t)
				g.VMOVDQU(t, at(out, to+pairOffset))
				for _, r := range []struct {
					back, run vec
					offset    int
				}{{back1, run1, run1Offset}, {back2, run2, run2Offset}} {
					g.VPCMPEQB(r.back, base, t)
					g.VPSUBSB(t, r.run, r.run)
					g.VPAND(t, r.run, r.run)
					g.VMOVDQU(r.run, at(out, to+r.offset))
				}
				g.VMOVDQU(back1, back2)
				g.VMOVDQU(base, back1)
			}
			g.ADDQ(U32(4*stepBytes), out)
		})
		g.ADDQ(U8(4), packed)
	})

	// Four bases are two pairs. Their class is small if the pairs are equal, are
	// each other's reverse complement, or are each their own.
	var reversed, merged [16]byte
	for pair := range byte(16) {
		if reversed[pair], merged[pair] = ^(pair>>2|pair<<2)&15, pair; reversed[pair] == pair {
			merged[pair] = 3
		}
	}
	reverse, merge := g.ymm(g.table("reversePair", reversed)), g.ymm(g.table("mergePair", merged))
	steps, step := g.arg("groups"), g.arg("out")
	g.SHLQ(U8(4), steps)
	g.loop("small", steps, func() {
		pair, before, x := g.ymm(at(step, pairOffset)), g.ymm(at(step, pairOffset-2*stepBytes)), g.YMM()
		g.VPSHUFB(pair, reverse, x)
		g.VPCMPEQB(before, x, x)
		g.VPSHUFB(pair, merge, pair)
		g.VPSHUFB(before, merge, before)
		g.VPCMPEQB(before, pair, pair)
		g.VPOR(pair, x, x)
		g.VPABSB(x, x)
		g.VMOVDQU(x, at(step, smallOffset))
		g.ADDQ(U8(stepBytes), step)
	})
	g.end()
}

// screenAVX2 rolls the four group counts of one word size and sets, for each
// step, a bit per lane whose bound holds.
func screenAVX2(g gen) {
	g.begin("screenAVX2", "func(plus, minus, run *byte, minusStride, steps int, tables, history *byte, words int, safe *uint32)")
	plus, minus, run, minusStride, steps := g.arg("plus"), g.arg("minus"), g.arg("run"), g.arg("minusStride"), g.arg("steps")
	tables, history, words, safe := g.arg("tables"), g.arg("history"), g.arg("words"), g.arg("safe")
	const groupOffset, periodOffset, entropyOffset = 0, 32, 64
	g.assumeStruct("tables", entropyOffset+4*stepBytes, named{"mark": groupOffset, "longRun": periodOffset, "term": entropyOffset})

	// Groups are named by marks whose differences all differ, so that one
	// subtraction tells which group gains a word and which loses one.
	marks := [4]int{0, 1, 4, 6}
	var counts, change, entropy [4]vec
	for i, mark := range marks {
		var t [16]byte
		for _, other := range marks {
			if other != mark {
				t[6+mark-other], t[6+other-mark] = 1, 0xff
			}
		}
		counts[i], change[i], entropy[i] = g.zeroYMM(), g.ymm(g.table("change"+string(rune('0'+i)), t)), g.ymm(at(tables, entropyOffset+32*i))
	}
	six, fifteen, margin := g.repeated("six", everyByte(6)), g.repeated("fifteen", everyByte(15)), g.repeated("margin", everyByte(250-128))
	group := g.ymm(at(tables, groupOffset))

	// The window starts full of words of group 0: history is zero before its start.
	g.VMOVQ(words, counts[0].AsX())
	g.VPBROADCASTB(counts[0].AsX(), counts[0])
	g.SHLQ(U8(5), words)
	g.NEGQ(words)

	g.loop("step", steps, func() {
		x, t, sum, mask := g.ymm(at(plus, 0)), g.ymm(at(run, 0)), g.YMM(), g.GP32()
		g.VPSUBB(at(minus, 0), x, x)
		g.VPCMPGTB(at(tables, periodOffset), t, t)
		g.VPOR(t, x, x) // a periodic word has its top bit set, and shuffles to 0
		g.VPSHUFB(x, group, x)
		g.VMOVDQU(x, at(history, 0))
		g.VPSUBB(indexed(history, words, 1, 0), x, x)
		g.VPADDB(six, x, x)
		for i := range counts {
			g.VPSHUFB(x, change[i], t)
			g.VPADDB(t, counts[i], counts[i])
			g.VPMINUB(fifteen, counts[i], t)
			if i == 0 {
				g.VPSHUFB(t, entropy[i], sum)
				continue
			}
			g.VPSHUFB(t, entropy[i], t)
			g.VPADDUSB(t, sum, sum)
		}
		g.VPSUBUSB(margin, sum, sum)
		g.VPMOVMSKB(sum, mask)
		g.MOVL(mask, at(safe, 0))
		g.ADDQ(U8(stepBytes), plus)
		g.ADDQ(U8(stepBytes), run)
		g.ADDQ(minusStride, minus)
		g.ADDQ(U8(stepBytes), history)
		g.ADDQ(U8(4), safe)
	})
	g.end()
}
