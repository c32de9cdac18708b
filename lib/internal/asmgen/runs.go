package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/index/layout", findLoneAVX2, findLoneAVX512)
}

// baseFlips returns the tables that reverse and complement the bases of a
// byte: by its low half, and by its high half.
func (g gen) baseFlips(name string) (low, high Mem) {
	var lows, highs [16]byte
	for i := range byte(16) {
		highs[i] = ^i&3<<2 | ^i>>2&3
		lows[i] = highs[i] << 4
	}
	return g.table(name+"LowFlips", lows), g.table(name+"HighFlips", highs)
}

// flipBytes reverses and complements the bases within each byte of x.
func (g gen) flipBytes(x, scratch, low, high reg.Register, nibbles Op) {
	and, or := g.VPAND, g.VPOR
	if x.Size() == 64 {
		and, or = func(a, b, to Op) { g.VPANDQ(a, b, to) }, func(a, b, to Op) { g.VPORQ(a, b, to) }
	}
	g.VPSRLW(U8(4), x, scratch)
	and(nibbles, x, x)
	and(nibbles, scratch, scratch)
	g.VPSHUFB(x, low, x)
	g.VPSHUFB(scratch, high, scratch)
	or(scratch, x, x)
}

// wideProduct returns both halves of the products of eight numbers of 32 bits with a factor.
func (g gen) wideProduct(x reg.VecVirtual, factor Op) (low, high reg.VecVirtual) {
	even, odd, low, high := g.YMM(), g.YMM(), g.YMM(), g.YMM()
	g.VPMULUDQ(factor, x, even)
	g.VPSHUFD(U8(0xf5), x, odd)
	g.VPMULUDQ(factor, odd, odd)
	g.VPSHUFD(U8(0xa0), odd, low)
	g.VPBLENDD(U8(0xaa), low, even, low)
	g.VPSHUFD(U8(0xf5), even, high)
	g.VPBLENDD(U8(0xaa), odd, high, high)
	return low, high
}

// partitionTest returns a bit for each of eight m-mers, set if its hash has the partition.
type partitionTest func(mmers vec) gp

const loneRunsSignature = "func(places, data, records *byte, n, span, m int, mask, partition uint64)"

// findLoneAVX2 hashes in halves of 32 bits, as an m-mer has at most 26.
func findLoneAVX2(g gen) {
	const (
		mixedSeed   = hashSeed ^ hashSeed>>30
		seedProduct = mixedSeed >> 32 * (hashMul1 & (1<<32 - 1)) & (1<<32 - 1)
	)
	halves := func(name string, v uint64) Mem { return g.repeated(name, v&(1<<32-1)*(1<<32+1)) }
	seed, carried := halves("seed", mixedSeed), halves("seedProduct", seedProduct)
	low1, high1, low2, high2 := halves("low1", hashMul1), halves("high1", hashMul1>>32), halves("low2", hashMul2), halves("high2", hashMul2>>32)
	g.begin("findLoneAVX2", loneRunsSignature)
	mask, partition := g.inEachLane(g.arg("mask")), g.inEachLane(g.arg("partition"))
	findLone(g, "lone", func(x vec) gp {
		t := g.YMM()
		g.VPXOR(seed, x, x)

		low, high := g.wideProduct(x, low1)
		g.VPMULLD(high1, x, x)
		g.VPADDD(carried, high, high)
		g.VPADDD(x, high, high)
		g.VPSRLD(U8(27), low, t)
		g.VPXOR(t, low, x)
		g.VPSLLD(U8(5), high, t)
		g.VPXOR(t, x, x)
		g.VPSRLD(U8(27), high, t)
		g.VPXOR(high, t, t)

		low, high = g.wideProduct(x, low2)
		g.VPMULLD(high2, x, x)
		g.VPMULLD(low2, t, t)
		g.VPADDD(x, high, high)
		g.VPADDD(t, high, high)
		g.VPADDD(high, high, high)
		g.VPSRLD(U8(31), low, t)
		g.VPXOR(t, low, low)
		g.VPXOR(high, low, low)
		g.VPAND(mask, low, low)
		g.VPCMPEQD(partition, low, low)
		some := g.GP64()
		g.VMOVMSKPS(low, some.As32())
		return some
	})
}

func findLoneAVX512(g gen) {
	g.begin("findLoneAVX512", loneRunsSignature)
	hash, mask, partition := g.wideHash(), g.ZMM(), g.ZMM()
	g.VPBROADCASTQ(g.arg("mask"), mask)
	g.VPBROADCASTQ(g.arg("partition"), partition)
	findLone(g, "wide", func(mmers vec) gp {
		x, equal, some := g.ZMM(), g.K(), g.GP64()
		g.VPMOVZXDQ(mmers, x)
		hash(x)
		g.VPANDQ(mask, x, x)
		g.VPCMPEQQ(partition, x, equal)
		g.KMOVB(equal, some.As32())
		return some
	})
}

// findLone is the twin of layout.findLoneGo, for one record or more. Its constants start with name.
func findLone(g gen, name string, test partitionTest) {
	const refOffset, refKmers, refCount, refSize = 0, 8, 12, 16
	const lonePlaces, setAside = 40, 0xff
	g.assumeImport("obikmer/lib/internal/wire/record")
	g.assumeStruct("record.Ref", refSize, named{"Offset": refOffset, "Kmers": refKmers, "Count": refCount})
	g.assume(named{"lonePlaces": lonePlaces, "SetAside": setAside})
	lowFlips, highFlips := g.baseFlips(name)
	nibbles, phases := g.repeated(name+"Nibbles", everyByte(15)), g.words(name+"Phases", 2<<32, 4|6<<32, 2<<32, 4|6<<32)
	var forwards, reverses []Mem // each takes eight places to numbers
	for i := range uint64(lonePlaces / 8) {
		window := func(name string, bytes uint64) Mem {
			low := (bytes + 0x02020202*i) * (1<<32 + 1)
			return g.words(fmt.Sprint(name, i), low, low, low+everyByte(1), low+everyByte(1))
		}
		forwards, reverses = append(forwards, window(name+"Forward", 0x00010203)), append(reverses, window(name+"Reverse", 0x03020100))
	}
	places, data, records, end, span := g.arg("places"), g.arg("data"), g.arg("records"), g.arg("n"), g.arg("span")
	g.SHLQ(U8(4), end)
	g.ADDQ(records, end)
	bits := g.fetch(U32(16))
	g.SUBQ(g.arg("m"), bits)
	g.ADDQ(bits, bits)
	unused, mmerMask := g.inEachLane(bits), g.inEachLane(g.fetch(I32(-1)))
	g.VPSRLVD(unused, mmerMask, mmerMask)

	g.walk("record", records, end, refSize, func(record reg.GPVirtual) {
		bases, flipped, found := g.YMM(), g.YMM(), g.fetch(U32(0))
		g.VBROADCASTI128(indexed(data, g.fetch32(at(record, refOffset)), 1, 0), bases)
		g.VMOVDQA(bases, flipped)
		g.flipBytes(flipped, g.YMM(), g.ymm(lowFlips), g.ymm(highFlips), nibbles)
		for i := range forwards {
			x, t := g.YMM(), g.YMM()
			g.VPSHUFB(forwards[i], bases, x)
			g.VPSLLVD(phases, x, x)
			g.VPSRLVD(unused, x, x)
			g.VPSHUFB(reverses[i], flipped, t)
			g.VPSRLVD(phases, t, t)
			g.VPAND(mmerMask, t, t)
			g.VPMINUD(t, x, x)
			some := test(x)
			g.SHLQ(U8(8*i), some)
			g.ORQ(some, found)
		}
		kmers, mmers, place, refused := g.fetch32(at(record, refKmers)), g.GP64(), g.GP64(), g.fetch(U32(setAside))
		g.LEAQ(indexed(kmers, span, 1, 0), mmers)
		g.BZHIQ(mmers, found, found)
		g.TZCNTQ(found, place)
		g.BLSRQ(found, found)
		g.CMOVQNE(refused, place)
		g.CMPQ(place, span)
		g.CMOVQHI(refused, place)
		g.DECQ(kmers)
		g.CMPQ(kmers, place)
		g.CMOVQHI(refused, place)
		g.CMPQ(mmers, U8(lonePlaces))
		g.CMOVQHI(refused, place)
		g.CMPL(at(record, refCount), U8(0))
		g.CMOVQEQ(refused, place)
		g.MOVB(place.As8(), at(places, 0))
		g.INCQ(places)
	})
	g.end()
}
