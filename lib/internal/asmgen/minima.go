package main

import (
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	register("internal/dna/scan", packAVX2, minimaAVX2, minimaAVX512, loneMinimaAVX2, loneMinimaAVX512)
}

const (
	hashSeed = 0x9e3779b97f4a7c15
	hashMul1 = 0xbf58476d1ce4e5b9
	hashMul2 = 0x94d049bb133111eb

	// row is the bytes of one word for each of the eight lanes.
	row = 64

	minimaSignature = "func(bases *uint64, words, m, window int, ring, minima, same *uint64)"
	loneSignature   = "func(kmers, hashes *uint64, vectors, k, m int)"
)

// lanes is the arithmetic in which the two instruction sets differ.
type lanes struct {
	vector func() vec
	move   func(from, to Op)
	// roll moves the top base of next into both strands of an m-mer.
	roll func(next, forward, reverse vec)
	hash func(forward, reverse vec) vec
	// least sets to = min(a, b), for hashes as hash returns them.
	least func(a Op, b, to vec)
	store func(hash vec, to Mem)
	// note adds 1 to same where the minimum equals the previous.
	note     func(minimum, previous, same vec)
	greatest func(to vec)
}

// minima is the twin of scan.minimaGo, whose comment explains the method.
func minima(g gen, l lanes) {
	g.assumeImport("unsafe")
	g.assume(named{"unsafe.Sizeof(row{})": row, "wordSteps": 32})
	bases, words, window := g.arg("bases"), g.arg("words"), g.arg("window")
	ring, out, sameOut := g.arg("ring"), g.arg("minima"), g.arg("same")
	forward, reverse, next, prefix, previous, same := l.vector(), l.vector(), l.vector(), l.vector(), l.vector(), l.vector()
	l.move(at(bases, 0), forward)
	l.move(at(bases, row), reverse)
	l.greatest(prefix)
	l.move(prefix, previous)
	l.move(prefix, same)
	slot, ringEnd, steps := g.GP64(), g.GP64(), g.GP64()
	g.MOVQ(ring, slot)
	g.SHLQ(U8(6), window)
	g.LEAQ(indexed(ring, window, 1, 0), ringEnd)
	l.move(prefix, at(ringEnd, 0))

	g.loop("word", words, func() {
		l.move(at(bases, 2*row), next)
		g.MOVQ(U32(32), steps)
		g.loop("step", steps, func() {
			l.roll(next, forward, reverse)
			hash, minimum := l.hash(forward, reverse), l.vector()
			l.move(hash, at(slot, 0))
			g.ADDQ(U8(row), slot)
			l.least(hash, prefix, prefix)
			l.least(at(slot, 0), prefix, minimum)
			g.VPADDQ(same, same, same)
			l.note(minimum, previous, same)
			l.store(minimum, at(out, 0))
			l.move(minimum, previous)
			g.ADDQ(U8(row), out)
			g.CMPQ(slot, ringEnd)
			g.JNE(LabelRef("stepped"))

			// The window is odd and its first suffix is never read, so they go in pairs.
			l.greatest(prefix)
			l.move(prefix, hash)
			g.SUBQ(U8(row), slot)
			g.Label("suffix")
			for _, offset := range []int{0, -row} {
				l.least(at(slot, offset), hash, hash)
				l.move(hash, at(slot, offset))
			}
			g.ADDQ(I8(-2*row), slot)
			g.CMPQ(slot, ring)
			g.JNE(LabelRef("suffix"))
			g.Label("stepped")
		})
		l.move(same, at(sameOut, 0))
		g.ADDQ(U8(row), sameOut)
		g.ADDQ(U8(row), bases)
	})
	g.end()
}

// wordShape fills shift with 64-2m and mask with 2m ones, for a parameter m.
func (g gen) wordShape(name string, shift, mask vec) {
	m, bits := g.arg(name), g.GP64()
	g.MOVQ(U32(32), bits)
	g.SUBQ(m, bits)
	g.ADDQ(bits, bits)
	g.VMOVQ(bits, shift.AsX())
	g.VPBROADCASTQ(shift.AsX(), shift)
	g.VPSRLVQ(shift, g.broadcast(1<<64-1, mask), mask)
}

func minimaAVX512(g gen) {
	g.begin("minimaAVX512", minimaSignature)
	minima(g, lanesAVX512(g))
}

func minimaAVX2(g gen) {
	g.begin("minimaAVX2", minimaSignature)
	minima(g, lanesAVX2(g, "tile"))
}

func loneMinimaAVX512(g gen) {
	g.begin("loneMinimaAVX512", loneSignature)
	loneMinima(g, lanesAVX512(g))
}

func loneMinimaAVX2(g gen) {
	g.begin("loneMinimaAVX2", loneSignature)
	loneMinima(g, lanesAVX2(g, "lone"))
}

// loneMinima is the twin of kmer.Minimizer, for a vector of k-mers at a time.
func loneMinima(g gen, l lanes) {
	kmers, hashes, vectors, k, m, steps := g.arg("kmers"), g.arg("hashes"), g.arg("vectors"), g.arg("k"), g.arg("m"), g.GP64()
	g.SUBQ(m, k)
	g.loop("vector", vectors, func() {
		next, forward, reverse, minimum := l.vector(), l.vector(), l.vector(), l.vector()
		l.move(at(kmers, 0), next)
		l.move(next, forward) // rolled out before it is used, as is reverse
		l.move(next, reverse)
		l.greatest(minimum)
		g.LEAQ(at(m, -1), steps)
		g.loop("fill", steps, func() { l.roll(next, forward, reverse) })
		g.LEAQ(at(k, 1), steps)
		g.loop("step", steps, func() {
			l.roll(next, forward, reverse)
			l.least(l.hash(forward, reverse), minimum, minimum)
		})
		l.store(minimum, at(hashes, 0))
		g.ADDQ(U8(next.Size()), kmers)
		g.ADDQ(U8(next.Size()), hashes)
	})
	g.end()
}

func lanesAVX512(g gen) lanes {
	shift, mask := g.ZMM(), g.ZMM()
	g.wordShape("m", shift, mask)
	ones, top := g.broadcast(1<<64-1, g.ZMM()), g.broadcast(3<<62, g.ZMM())
	hash := g.wideHash()
	return lanes{
		vector: g.ZMM,
		move:   func(from, to Op) { g.VMOVDQU64(from, to) },
		roll: func(next, forward, reverse vec) {
			t := g.ZMM()
			g.VPSLLQ(U8(2), forward, forward)
			g.VPSRLQ(U8(62), next, t)
			g.VPTERNLOGQ(U8(0xa8), mask, t, forward) // (forward | t) & mask
			g.VPSRLQ(U8(2), reverse, reverse)
			g.VPTERNLOGQ(U8(0xf2), top, next, reverse) // reverse | ^next & top
			g.VPSLLQ(U8(2), next, next)
		},
		hash: func(forward, reverse vec) vec {
			x := g.ZMM()
			g.VPSRLVQ(shift, reverse, x)
			g.VPMINUQ(forward, x, x)
			hash(x)
			return x
		},
		least: func(a Op, b, to vec) { g.VPMINUQ(a, b, to) },
		store: func(hash vec, to Mem) { g.VMOVDQU64(hash, to) },
		note: func(minimum, previous, same vec) {
			equal := g.K()
			g.VPCMPEQQ(previous, minimum, equal)
			g.VPSUBQ(ones, same, equal, same)
		},
		greatest: func(to vec) { g.VMOVDQU64(ones, to) },
	}
}

// lanesAVX2 does four of the eight lanes. It flips the top bit of hashes,
// since AVX2 compares only signed numbers.
func lanesAVX2(g gen, name string) lanes {
	shift, mask := g.YMM(), g.YMM()
	g.wordShape("m", shift, mask)
	top, sign, greatest := g.repeated(name+"Top", 3<<62), g.repeated(name+"Sign", 1<<63), g.repeated(name+"Greatest", 1<<63-1)
	seed := g.repeated(name+"Seed", hashSeed^hashSeed>>30)
	least := func(a Op, b, to vec) {
		greater := g.YMM()
		g.VPCMPGTQ(a, b, greater)
		g.VBLENDVPD(greater, a, b, to)
	}
	return lanes{
		vector: g.YMM,
		move:   func(from, to Op) { g.VMOVDQU(from, to) },
		roll: func(next, forward, reverse vec) {
			t := g.YMM()
			g.VPSLLQ(U8(2), forward, forward)
			g.VPSRLQ(U8(62), next, t)
			g.VPOR(t, forward, forward)
			g.VPAND(mask, forward, forward)
			g.VPSRLQ(U8(2), reverse, reverse)
			g.VPANDN(top, next, t)
			g.VPOR(t, reverse, reverse)
			g.VPSLLQ(U8(2), next, next)
		},
		hash: func(forward, reverse vec) vec {
			x, t, u := g.YMM(), g.YMM(), g.YMM()
			g.VPSRLVQ(shift, reverse, x)
			least(forward, x, x)
			g.VPSRLQ(U8(30), x, t)
			g.VPXOR(seed, x, x)
			g.VPXOR(t, x, x)
			for _, round := range []struct {
				name   string
				factor uint64
				shift  U8
			}{{"Mul1", hashMul1, 27}, {"Mul2", hashMul2, 31}} {
				low, high := g.repeated(name+round.name+"Low", round.factor), g.repeated(name+round.name+"High", round.factor>>32)
				g.VPSRLQ(U8(32), x, t)
				g.VPMULUDQ(high, x, u)
				g.VPMULUDQ(low, t, t)
				g.VPMULUDQ(low, x, x)
				g.VPADDQ(u, t, t)
				g.VPSLLQ(U8(32), t, t)
				g.VPADDQ(t, x, x)
				g.VPSRLQ(round.shift, x, t)
				g.VPXOR(t, x, x)
			}
			g.VPXOR(sign, x, x)
			return x
		},
		least: least,
		store: func(hash vec, to Mem) {
			t := g.YMM()
			g.VPXOR(sign, hash, t)
			g.VMOVDQU(t, to)
		},
		note: func(minimum, previous, same vec) {
			t := g.YMM()
			g.VPCMPEQQ(previous, minimum, t)
			g.VPSUBQ(t, same, same)
		},
		greatest: func(to vec) { g.VMOVDQU(greatest, to) },
	}
}
