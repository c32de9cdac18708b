package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/index/compact", locateMinimizersAVX2, siftTagsAVX2, comparePiecesAVX2)
}

// The offsets follow scan.Run, and the probe, candidate, partition and geometry of package compact.
const (
	superStart, superKmers, superHash, superSize = 0, 4, 8, 16

	queryLeft, queryRight, queryKey, queryOut, queryStep      = 0, 8, 16, 24, 28
	queryPartition, queryLeftBases, queryRightBases           = 32, 34, 35
	queryTags, queryPieces, queryFields, queryKeyBits         = 40, 48, 50, 52
	queryLimit, queryLeastBits, queryExcessMask, queryRest    = 56, 60, 61, 62
	queryOutcome, querySize                                   = 63, 64
	matchProbe, matchPiece, matchBucket, matchAt, matchSize   = 0, 8, 10, 12, 16
	partBounds, partWidth, partBody, partBodyLen              = 0, 24, 32, 40
	partRest, partSize                                        = 56, 128
	geometryM, geometrySpan, geometryTagBits, geometryKeyBits = 0, 8, 16, 24
	geometryValued, geometryLastPartition, geometryShapes     = 32, 48, 56
)

func (g gen) assumeCompact() {
	g.assumeImport("obikmer/lib/internal/dna/scan")
	g.assumeStruct("scan.Run", superSize, named{"Start": superStart, "Kmers": superKmers, "Hash": superHash})
	g.assumeStruct("probe", querySize, named{
		"left": queryLeft, "right": queryRight, "key": queryKey, "out": queryOut, "step": queryStep, "partition": queryPartition,
		"leftBases": queryLeftBases, "rightBases": queryRightBases, "tags": queryTags, "pieces": queryPieces, "fields": queryFields,
		"keyBits": queryKeyBits, "limit": queryLimit, "leastBits": queryLeastBits, "excessMask": queryExcessMask, "rest": queryRest, "outcome": queryOutcome,
	})
	g.assumeStruct("candidate", matchSize, named{"probe": matchProbe, "piece": matchPiece, "bucket": matchBucket, "at": matchAt})
	g.assumeStruct("partition", partSize, named{"bounds": partBounds, "bounds.Bytes": 0, "bounds.Width": partWidth - partBounds, "body": partBody, "rest": partRest})
	g.assumeStruct("shape", 4, named{"left": 0, "right": 1, "middleBits": 3})
	g.assumeStruct("geometry", geometryShapes+4*512, named{
		"m": geometryM, "span": geometrySpan, "tagBits": geometryTagBits, "keyBits": geometryKeyBits,
		"valued": geometryValued, "lastPartition": geometryLastPartition, "shapes": geometryShapes,
	})
	g.assume(named{"manyPieces": manyPieces, "hasCrowds": metCrowds << 7, "hasExcess": 0x80, "widthMask": 0x3f, "kernelPieces": kernelPieces, "metCrowds": metCrowds, "declined": declined})
}

// minimizerPlaces is how many places, from a byte's first, the minimizer is looked for at.
const minimizerPlaces = 40

// fetch16 loads 16 bits into a new register.
func (g gen) fetch16(from Mem) reg.GPVirtual {
	r := g.GP64()
	g.MOVWLZX(from, r.As32())
	return r
}

// atMost lowers x to limit.
func (g gen) atMost(x reg.GPVirtual, limit Op) {
	g.CMPQ(x, limit)
	g.CMOVQHI(limit, x)
}

// partitionOf returns the address of a probe's partition.
func (g gen) partitionOf(query Mem) reg.GPVirtual {
	p := g.fetch16(query.Offset(queryPartition))
	g.IMUL3Q(U32(partSize), p, p)
	g.ADDQ(g.arg("partitions"), p)
	return p
}

// boundsBit returns where the bounds of a probe's cell lie.
func (g gen) boundsBit(query Mem, partition reg.GPVirtual) reg.GPVirtual {
	bit := g.GP64()
	g.SHRXQ(g.fetch(at(partition, partRest)), query.Offset(queryKey), bit)
	g.IMULQ(at(partition, partWidth), bit)
	return bit
}

// locateMinimizersAVX2 fills a probe for each run, as compact.probeAt does. It compares the
// first 13 bases of both strands of the minimizer with every place of the run. A
// lone match must be the minimizer. With several, or a run that is too long, it
// sets the step to 0; it returns how often.
func locateMinimizersAVX2(g gen) {
	constants := g.words("locateConstants", 0x319642b2d24d8ec3, 0x96de1b173f119089, hashSeed, hashSeed)
	masks := g.words("locateMasks", everyByte(0x0f), everyByte(0x33))
	phases := g.words("locatePhases", 2<<32, 4|6<<32, 2<<32, 4|6<<32)
	var windows []Mem // each takes eight places to a big-endian number
	for i := range uint64(minimizerPlaces / 8) {
		low := (0x00010203 + 0x02020202*i) * (1<<32 + 1)
		windows = append(windows, g.words(fmt.Sprint("locateWindow", i), low, low, low+everyByte(1), low+everyByte(1)))
	}
	lowFlips, highFlips := g.baseFlips("locate")
	backward := g.table("locateBackward", [16]byte{15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0})
	tables := []Mem{backward, lowFlips, highFlips, g.repeated("locateNibbles", everyByte(15))}
	g.assumeCompact()
	g.begin("locateAVX2", "func(runs *byte, n int, probes, text, geometry *byte, spacing uint64) int")
	unset, spare, end := g.AllocLocal(8), g.AllocLocal(16), g.AllocLocal(8)
	g.MOVQ(U32(0), unset)
	reverse, low, high, nibbles := g.ymm(tables[0]).AsX(), g.ymm(tables[1]).AsX(), g.ymm(tables[2]).AsX(), g.ymm(tables[3]).AsX()
	geometry, query := g.arg("geometry"), g.arg("probes")
	unused := g.fetch(U32(32)) // the bits of a word beside a minimizer
	g.SUBQ(at(geometry, geometryM), unused)
	g.ADDQ(unused, unused)
	mask := g.fetch(I32(-1))
	g.SHLXQ(unused, mask, mask)
	g.SHRQ(U8(64-26), mask)
	g.SHLQ(U8(32-26), mask)
	compared, phase := g.inEachLane(mask), g.ymm(phases)
	runs, last := g.arg("runs"), g.arg("n")
	g.IMUL3Q(U8(superSize), last, last)
	g.ADDQ(runs, last)
	g.MOVQ(last, end)

	g.walk("run", runs, end, superSize, func(run reg.GPVirtual) {
		minimizer := g.fetch(at(run, superHash))
		partition := g.fetch(minimizer)
		g.ANDQ(at(geometry, geometryLastPartition), partition)
		g.MOVW(partition.As16(), at(query, queryPartition))
		for i, n := range []uint8{31, 27, 30} {
			top := g.shifted(minimizer, n)
			g.XORQ(top, minimizer)
			g.SHRQ(U8(n), top)
			g.XORQ(top, minimizer)
			if i < 2 {
				g.IMULQ(constants.Offset(8*i), minimizer)
			}
		}
		g.XORQ(constants.Offset(16), minimizer)
		other := g.fetch(minimizer)
		g.flipBases(other, masks)
		forward := g.GP64()
		g.SHLXQ(unused, minimizer, forward)
		strands := []reg.VecVirtual{g.inEachLane(g.shifted(forward, 32)), g.inEachLane(g.shifted(other, 32))}

		m, lowBits := g.fetch(at(geometry, geometryM)), g.GP64()
		g.SHRXQ(unused, other, other)
		g.BTQ(m, minimizer)
		g.CMOVQCS(other, minimizer)
		g.BZHIQ(m, minimizer, lowBits)
		g.ADDQ(lowBits, minimizer) // the bit above them is 0, so they move up into it
		g.SHRQ(U8(1), minimizer)
		g.IMULQ(constants.Offset(24), minimizer)
		g.BZHIQ(g.fetch(at(geometry, geometryKeyBits)), minimizer, minimizer)
		g.MOVQ(minimizer, at(query, queryKey))

		text, start, bytes := g.arg("text"), g.fetch32(at(run, superStart)), g.YMM()
		g.VBROADCASTI128(indexed(text, g.shifted(start, 2), 1, 0), bytes)
		for _, strand := range strands {
			g.VPAND(compared, strand, strand)
		}
		matches := g.GP64()
		for i := len(windows) - 1; i >= 0; i-- {
			v, same := g.YMM(), g.YMM()
			g.VPSHUFB(windows[i], bytes, v)
			g.VPSLLVD(phase, v, v)
			g.VPAND(compared, v, v)
			g.VPCMPEQD(strands[0], v, same)
			g.VPCMPEQD(strands[1], v, v)
			g.VPOR(same, v, v)
			if i == len(windows)-1 {
				g.VMOVMSKPS(v, matches.As32())
				continue
			}
			some := g.GP64()
			g.VMOVMSKPS(v, some.As32())
			g.SHLQ(U8(8), matches)
			g.ORQ(some, matches)
		}
		skip, count := g.fetch(start), g.fetch32(at(run, superKmers)) // count becomes that of the run's m-mers
		g.ANDL(U8(3), skip.As32())
		g.ADDQ(at(geometry, geometrySpan), count)
		g.SHRXQ(skip, matches, matches)
		g.BZHIQ(count, matches, matches)
		g.ADDQ(count, skip)
		g.CMPQ(skip, U8(minimizerPlaces))
		g.JHI(LabelRef("unset"))
		g.POPCNTQ(matches, skip)
		g.CMPQ(skip, U8(1))
		g.JEQ(LabelRef("lone"))
		g.Label("unset")
		g.MOVL(U32(0), at(query, queryStep))
		g.INCQ(unset)
		g.JMP(LabelRef("next"))

		// A lone occurrence is in every k-mer of the run, so neither flank passes the span.
		g.Label("lone")
		place := matches
		g.TZCNTQ(matches, place)
		g.SUBQ(place, count)
		g.DECQ(count)
		left, shift, flanks := g.basesFrom(text, start), g.GP64(), g.XMM()
		g.IMUL3Q(I8(-2), place, shift)
		g.SHRXQ(shift, left, left)
		g.VMOVQ(left, flanks)
		out := g.fetch(place)
		first := g.arg("spacing")
		g.SHRXQ(first, start, first)
		g.ADDQ(first, out)
		g.ADDQ(place, start)
		turned := g.basesFrom(text, start)
		g.ADDQ(at(geometry, geometryM), start)
		g.VPINSRQ(U8(1), g.basesFrom(text, start), flanks, flanks)
		g.VMOVDQU(flanks, at(query, queryLeft))
		g.MOVQ(at(geometry, geometryM), shift)
		g.DECQ(shift)
		g.SHLXQ(shift, turned, turned)
		g.SARQ(U8(63), turned) // the high bit of the middle base

		to := g.GP64()
		g.VPSHUFB(reverse, flanks, flanks)
		g.flipBytes(flanks, g.XMM(), low, high, nibbles)
		g.LEAQ(spare, to)
		g.TESTQ(turned, turned)
		g.CMOVQNE(query, to)
		g.VMOVDQU(flanks, at(to, queryLeft))
		g.MOVQ(place, shift)
		g.CMOVQNE(count, place)
		g.CMOVQNE(shift, count)
		g.MOVB(place.As8(), at(query, queryLeftBases))
		g.MOVB(count.As8(), at(query, queryRightBases))
		g.MOVQ(turned, shift)
		g.ANDQ(at(geometry, geometrySpan), shift)
		g.SUBQ(shift, out)
		g.MOVL(out.As32(), at(query, queryOut))
		g.ORL(U8(1), turned.As32())
		g.MOVL(turned.As32(), at(query, queryStep))
		g.Label("next")
		g.ADDQ(U8(querySize), query)
	})
	g.Store(g.fetch(unset), g.ReturnIndex(0))
	g.end()
}
