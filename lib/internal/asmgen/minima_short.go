package main

import (
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	register("internal/dna/scan", shortHashesAVX2, windowsAVX2)
}

// Together these two kernels are the twin of scan.minimaGo, for m-mers of up to
// 30 bits. All eight lanes then roll in one register. A hash is a long chain of
// dependent steps, so the two halves of a row go through it side by side.

// halves is the two registers of a row.
type halves [2]vec

func (g gen) halves() halves { return halves{g.YMM(), g.YMM()} }

// both emits each step for the two halves before the next.
func both(steps ...func(half int)) {
	for _, step := range steps {
		step(0)
		step(1)
	}
}

// shortHashesAVX2 writes the hash of every step, with its top bit flipped.
func shortHashesAVX2(g gen) {
	const (
		mixedSeed = hashSeed ^ hashSeed>>30

		// VSHUFPS takes these halves of the words of two registers.
		lowHalves, highHalves = 0x88, 0xdd
	)
	dwords := func(name string, v uint64) Mem { return g.repeated("short"+name, v&(1<<32-1)*(1<<32+1)) }
	top, seed := dwords("Top", 3<<30), dwords("Seed", mixedSeed)
	low1, high1, low2, high2 := dwords("Low1", hashMul1), dwords("High1", hashMul1>>32), dwords("Low2", hashMul2), dwords("High2", hashMul2>>32)
	seedProduct, sign := dwords("SeedProduct", mixedSeed>>32*(hashMul1&(1<<32-1))), g.repeated("shortSign", 1<<63)

	g.begin("shortHashesAVX2", "func(bases *uint64, words, m int, hashes *uint64)")
	bases, words, out, steps := g.arg("bases"), g.arg("words"), g.arg("hashes"), g.GP64()
	bits := g.fetch(U32(16))
	g.SUBQ(g.arg("m"), bits)
	g.ADDQ(bits, bits)
	unused, mask, zero := g.inEachLane(bits), g.inEachLane(g.fetch(I32(-1))), g.zeroYMM()
	g.VPSRLVD(unused, mask, mask)
	narrow := func(offset int, which U8) vec {
		v := g.ymm(at(bases, offset))
		g.VSHUFPS(which, at(bases, offset+row/2), v, v)
		return v
	}
	forward, reverse := narrow(0, lowHalves), narrow(row, highHalves)

	step := func(next vec) {
		x, t := g.YMM(), g.YMM()
		g.VPSLLD(U8(2), forward, forward)
		g.VPSRLD(U8(30), next, t)
		g.VPOR(t, forward, forward)
		g.VPSRLD(U8(2), reverse, reverse)
		g.VPANDN(top, next, t)
		g.VPOR(t, reverse, reverse)
		g.VPSLLD(U8(2), next, next)
		g.VPAND(mask, forward, x)
		g.VPSRLVD(unused, reverse, t)
		g.VPMINUD(t, x, x)
		g.VPXOR(seed, x, x)

		// The high half of the first factor is the seed's.
		h, u, v := g.halves(), g.halves(), g.halves()
		g.VPMULLD(high1, x, t)
		g.VPADDD(seedProduct, t, t)
		g.VPUNPCKLDQ(zero, x, h[0])
		g.VPUNPCKHDQ(zero, x, h[1])
		g.VPUNPCKLDQ(t, zero, u[0])
		g.VPUNPCKHDQ(t, zero, u[1])
		both(
			func(i int) { g.VPMULUDQ(low1, h[i], h[i]) },
			func(i int) { g.VPADDQ(u[i], h[i], h[i]) },
			func(i int) { g.VPSRLQ(U8(27), h[i], u[i]) },
			func(i int) { g.VPXOR(u[i], h[i], h[i]) },
			func(i int) { g.VPSHUFD(U8(0xf5), h[i], u[i]) },
			func(i int) { g.VPMULUDQ(high2, h[i], v[i]) },
			func(i int) { g.VPMULUDQ(low2, u[i], u[i]) },
			func(i int) { g.VPMULUDQ(low2, h[i], h[i]) },
			func(i int) { g.VPADDQ(v[i], u[i], u[i]) },
			func(i int) { g.VPSLLQ(U8(32), u[i], u[i]) },
			func(i int) { g.VPADDQ(u[i], h[i], h[i]) },
			func(i int) { g.VPSRLQ(U8(31), h[i], u[i]) },
			func(i int) { g.VPXOR(sign, h[i], h[i]) },
			func(i int) { g.VPXOR(u[i], h[i], h[i]) },
			func(i int) { g.VMOVDQU(h[i], at(out, i*row/2)) },
		)
		g.ADDQ(U8(row), out)
	}
	g.loop("word", words, func() {
		for _, half := range []struct {
			label string
			which U8
		}{{"high", highHalves}, {"low", lowHalves}} {
			next := narrow(2*row, half.which)
			g.MOVQ(U32(16), steps)
			g.loop(half.label, steps, func() { step(next) })
		}
		g.ADDQ(U8(row), bases)
	})
	g.end()
}

// windowsAVX2 replaces what shortHashesAVX2 wrote with the minima.
func windowsAVX2(g gen) {
	sign, greatest := g.repeated("windowSign", 1<<63), g.repeated("windowGreatest", 1<<63-1)
	g.begin("windowsAVX2", "func(words, window int, ring, minima, same *uint64)")
	words, window, ring, out, sameOut := g.arg("words"), g.arg("window"), g.arg("ring"), g.arg("minima"), g.arg("same")
	prefix, previous, same, hash, minimum, greater := g.halves(), g.halves(), g.halves(), g.halves(), g.halves(), g.halves()
	half := func(base gp, offset, i int) Mem { return at(base, offset+i*row/2) }
	least := func(a func(i int) Op, b, to halves) {
		both(
			func(i int) { g.VPCMPGTQ(a(i), b[i], greater[i]) },
			func(i int) { g.VBLENDVPD(greater[i], a(i), b[i], to[i]) },
		)
	}
	slot, ringEnd, steps := g.GP64(), g.GP64(), g.GP64()
	g.MOVQ(ring, slot)
	g.SHLQ(U8(6), window)
	g.LEAQ(indexed(ring, window, 1, 0), ringEnd)
	both(func(i int) {
		g.VMOVDQU(greatest, prefix[i])
		g.VMOVDQU(prefix[i], previous[i])
		g.VMOVDQU(prefix[i], same[i])
		g.VMOVDQU(prefix[i], half(ringEnd, 0, i))
	})
	g.loop("word", words, func() {
		g.MOVQ(U32(32), steps)
		g.loop("step", steps, func() {
			both(
				func(i int) { g.VMOVDQU(half(out, 0, i), hash[i]) },
				func(i int) { g.VMOVDQU(hash[i], half(slot, 0, i)) },
			)
			g.ADDQ(U8(row), slot)
			least(func(i int) Op { return hash[i] }, prefix, prefix)
			least(func(i int) Op { return half(slot, 0, i) }, prefix, minimum)
			both(
				func(i int) { g.VPADDQ(same[i], same[i], same[i]) },
				func(i int) { g.VPCMPEQQ(previous[i], minimum[i], greater[i]) },
				func(i int) { g.VPSUBQ(greater[i], same[i], same[i]) },
				func(i int) { g.VMOVDQU(minimum[i], previous[i]) },
				func(i int) { g.VPXOR(sign, minimum[i], minimum[i]) },
				func(i int) { g.VMOVDQU(minimum[i], half(out, 0, i)) },
			)
			g.ADDQ(U8(row), out)
			g.CMPQ(slot, ringEnd)
			g.JNE(LabelRef("stepped"))

			// The window is odd and its first suffix is never read, so they go in pairs.
			both(func(i int) {
				g.VMOVDQU(greatest, prefix[i])
				g.VMOVDQU(prefix[i], hash[i])
			})
			g.SUBQ(U8(row), slot)
			g.Label("suffix")
			for _, offset := range []int{0, -row} {
				least(func(i int) Op { return half(slot, offset, i) }, hash, hash)
				both(func(i int) { g.VMOVDQU(hash[i], half(slot, offset, i)) })
			}
			g.ADDQ(I8(-2*row), slot)
			g.CMPQ(slot, ring)
			g.JNE(LabelRef("suffix"))
			g.Label("stepped")
		})
		both(func(i int) { g.VMOVDQU(same[i], half(sameOut, 0, i)) })
		g.ADDQ(U8(row), sameOut)
	})
	g.end()
}
