package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("internal/index/bbhash", findAVX2, markAVX2, collectAVX2, siftAVX2, siftAVX512)
}

// The offsets follow bbhash.Probe and bbhash.Table.
const (
	probeTable, probeKey, probeHash, probeBit, probeSlot, probeFirst, probeSize = 0, 8, 16, 24, 32, 36, 40
	tableBounds, tableBoundsLen, tableBits                                      = 0, 8, 24
)

// fetch loads a word into a new register.
func (g gen) fetch(from Op) reg.GPVirtual {
	r := g.GP64()
	g.MOVQ(from, r)
	return r
}

// fetch32 loads 32 bits into a new register.
func (g gen) fetch32(from Mem) reg.GPVirtual {
	r := g.GP64()
	g.MOVL(from, r.As32())
	return r
}

// fetch8 loads a byte into a new register.
func (g gen) fetch8(from Mem) reg.GPVirtual {
	r := g.GP64()
	g.MOVBLZX(from, r.As32())
	return r
}

// shifted returns x >> n in a new register.
func (g gen) shifted(x Op, n uint8) reg.GPVirtual {
	r := g.fetch(x)
	g.SHRQ(U8(n), r)
	return r
}

// walk runs body with p going from start, in steps, until it is end. It runs at least once.
func (g gen) walk(label string, start, end Op, step int, body func(p reg.GPVirtual)) {
	p := g.fetch(start)
	g.Label(label)
	body(p)
	g.ADDQ(I32(step), p)
	g.CMPQ(p, end)
	g.JNE(LabelRef(label))
}

// rankedBlock returns the addresses of the block and the word of a bitvec.Ranked that hold a bit.
func (g gen) rankedBlock(vector Mem, bit reg.GPVirtual) (block, word Mem, within reg.GPVirtual) {
	start := g.shifted(bit, 8)
	g.LEAQ(indexed(start, start, 4, 0), start)
	g.SHLQ(U8(3), start)
	g.ADDQ(vector, start)
	within = g.shifted(bit, 6)
	g.ANDL(U8(3), within.As32())
	return at(start, 0), indexed(start, within, 8, 8), within
}

// rank is bitvec.Ranked.Rank.
func (g gen) rank(vector Mem, bit reg.GPVirtual) reg.GPVirtual {
	block, word, within := g.rankedBlock(vector, bit)
	ones := g.fetch(bit)
	g.ANDL(U8(63), ones.As32())
	g.BZHIQ(ones, word, ones)
	g.POPCNTQ(ones, ones)
	g.ADDL(block, ones.As32())
	g.ADDQ(g.fetch8(indexed(block.Base, within, 1, 4)), ones)
	return ones
}

// splitmix is kmer.Hash in place, given hashConstants.
func (g gen) splitmix(x reg.GPVirtual, constants Mem) {
	g.XORQ(constants, x)
	g.XORQ(g.shifted(x, 30), x)
	g.IMULQ(constants.Offset(8), x)
	g.XORQ(g.shifted(x, 27), x)
	g.IMULQ(constants.Offset(16), x)
	g.XORQ(g.shifted(x, 31), x)
}

// findAVX2 is the twin of bbhash.findGo, for one probe or more. list and found
// have room for a pointer to each probe, and one more.
func findAVX2(g gen) {
	constants := g.words("hashConstants", hashSeed, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb)
	g.assumeStruct("Probe", probeSize, named{"Table": probeTable, "Key": probeKey, "hash": probeHash, "bit": probeBit, "Slot": probeSlot, "First": probeFirst})
	g.assumeStruct("Table", 48, named{"bounds": tableBounds, "bits": tableBits})
	g.assumeStruct("cell", 16, named{"once": 0, "twice": 8})
	g.begin("findAVX2", "func(probes *byte, n int, multipliers *uint64, list, found *uintptr)")
	probes, end, list, found := g.arg("probes"), g.arg("n"), g.arg("list"), g.arg("found")
	g.IMUL3Q(U8(probeSize), end, end)
	g.ADDQ(probes, end)
	listEnd := g.fetch(list)
	g.walk("hash", probes, end, probeSize, func(p reg.GPVirtual) {
		x := g.fetch(at(p, probeKey))
		g.splitmix(x, constants)
		g.MOVQ(x, at(p, probeHash))
		g.MOVL(I32(-1), at(p, probeSlot))
		g.MOVQ(p, at(listEnd, 0))
		g.ADDQ(U8(8), listEnd)
	})

	level, kept := g.GP64(), g.GP64() // level counts bytes of bounds
	g.XORL(level.As32(), level.As32())
	g.Label("level")
	g.MOVQ(list, kept)
	multiplier := g.arg("multipliers")
	g.MOVQ(indexed(multiplier, level, 2, 0), multiplier)
	g.ADDQ(U8(4), level)
	g.walk("place", list, listEnd, 8, func(entry reg.GPVirtual) {
		p := g.fetch(at(entry, 0))
		table := g.fetch(at(p, probeTable))
		g.CMPQ(level, at(table, tableBoundsLen))
		g.JGE(LabelRef("placed"))
		bounds := g.fetch(at(table, tableBounds))
		first, bit := g.fetch32(indexed(bounds, level, 1, -4)), g.fetch32(indexed(bounds, level, 1, 0))
		g.SUBQ(first, bit)
		g.SHLQ(U8(6), bit)
		g.SHLQ(U8(6), first)
		g.MOVQ(at(p, probeHash), reg.RDX)
		g.IMULQ(multiplier, reg.RDX)
		g.MULXQ(bit, bit, bit)
		g.ADDQ(first, bit)
		g.MOVQ(bit, at(p, probeBit))
		block, word, _ := g.rankedBlock(at(table, tableBits), bit)
		g.PREFETCHT0(block)
		g.PREFETCHT0(word)
		g.MOVQ(p, at(kept, 0))
		g.ADDQ(U8(8), kept)
		g.Label("placed")
	})
	g.CMPQ(kept, list)
	g.JEQ(LabelRef("ranks"))
	g.MOVQ(list, listEnd)
	g.walk("test", list, kept, 8, func(entry reg.GPVirtual) {
		p := g.fetch(at(entry, 0))
		table, bit := g.fetch(at(p, probeTable)), g.fetch(at(p, probeBit))
		_, word, _ := g.rankedBlock(at(table, tableBits), bit)
		g.SHRXQ(bit, word, bit)
		g.ANDL(U8(1), bit.As32())
		g.MOVQ(p, at(found, 0))
		g.MOVQ(p, at(listEnd, 0))
		g.LEAQ(indexed(found, bit, 8, 0), found)
		g.XORL(U8(1), bit.As32())
		g.LEAQ(indexed(listEnd, bit, 8, 0), listEnd)
	})
	g.CMPQ(listEnd, list)
	g.JNE(LabelRef("level"))

	g.Label("ranks")
	first := g.arg("found")
	g.CMPQ(first, found)
	g.JEQ(LabelRef("done"))
	g.walk("rank", first, found, 8, func(entry reg.GPVirtual) {
		p := g.fetch(at(entry, 0))
		table := g.fetch(at(p, probeTable))
		slot := g.rank(at(table, tableBits), g.fetch(at(p, probeBit)))
		g.ADDL(at(p, probeFirst), slot.As32())
		g.MOVL(slot.As32(), at(p, probeSlot))
	})
	g.Label("done")
	g.RET()
}

// A processor that does not let loads pass stores of unknown address, as in many
// virtual machines, would take one key at a time through its whole chain. So the
// kernels that build load for several keys before they store for any.

// placeOf is bbhash.place for the hash at an address.
func (g gen) placeOf(hash Mem, multiplier, size reg.GPVirtual) reg.GPVirtual {
	bit := g.GP64()
	g.MOVQ(hash, reg.RDX)
	g.IMULQ(multiplier, reg.RDX)
	g.MULXQ(size, bit, bit)
	return bit
}

// markAVX2 is the twin of bbhash.markGo, for a multiple of four hashes, at least four.
func markAVX2(g gen) {
	g.begin("markAVX2", "func(cells *uint64, owners *uint32, size int, hashes *uint64, index *uint32, n int, multiplier uint64)")
	cells, owners, size, multiplier := g.arg("cells"), g.arg("owners"), g.arg("size"), g.arg("multiplier")
	hashes, index, end := g.arg("hashes"), g.arg("index"), g.AllocLocal(8)
	g.MOVQ(g.arg("n"), end)
	g.walk("keys", U32(0), end, 4, func(i reg.GPVirtual) {
		var bits [4]reg.GPVirtual
		labels := g.XMM()
		g.VMOVDQU(indexed(index, i, 4, 0), labels)
		for j := range bits {
			bits[j] = g.placeOf(indexed(hashes, i, 8, 8*j), multiplier, size)
		}
		for j, bit := range bits {
			g.VPEXTRD(U8(j), labels, indexed(owners, bit, 4, 0))
			cell, one := g.shifted(bit, 6), g.fetch(U32(1))
			g.ADDQ(cell, cell)
			g.SHLXQ(bit, one, bit)
			once := g.fetch(indexed(cells, cell, 8, 0))
			g.MOVQ(once, reg.RDX)
			g.ORQ(bit, once)
			g.ANDQ(reg.RDX, bit)
			g.MOVQ(once, indexed(cells, cell, 8, 0))
			g.ORQ(bit, indexed(cells, cell, 8, 8))
		}
	})
	g.RET()
}

// collectAVX2 is the twin of bbhash.collectGo, for one cell or more. It lists
// eight owners at a time, and may read that of the bit after a cell's last.
func collectAVX2(g gen) {
	g.begin("collectAVX2", "func(cells *uint64, n int, owners, order *uint32, words *uint64) int")
	cells, end, owners, order, words := g.arg("cells"), g.arg("n"), g.arg("owners"), g.arg("order"), g.arg("words")
	g.SHLQ(U8(4), end)
	g.ADDQ(cells, end)
	g.walk("cell", cells, end, 16, func(cell reg.GPVirtual) {
		word, ones, to := g.fetch(at(cell, 8)), g.GP64(), g.fetch(order)
		g.ANDNQ(at(cell, 0), word, word)
		g.MOVQ(word, at(words, 0))
		g.POPCNTQ(word, ones)
		g.LEAQ(indexed(order, ones, 4, 0), order)
		g.Label("owners")
		for i := range 8 {
			bit := g.GP64()
			g.TZCNTQ(word, bit)
			g.MOVL(g.fetch32(indexed(owners, bit, 4, 0)).As32(), at(to, 4*i))
			g.BLSRQ(word, word)
		}
		g.ADDQ(U8(32), to)
		g.CMPQ(to, order)
		g.JCS(LabelRef("owners"))
		g.ADDQ(U8(8), words)
		g.ADDQ(U32(4*64), owners)
	})
	g.SUBQ(g.arg("order"), order)
	g.Store(g.shifted(order, 2), g.ReturnIndex(0))
	g.RET()
}

// siftAVX2 is the twin of bbhash.siftGo, for a multiple of eight hashes, at least eight.
func siftAVX2(g gen) {
	// For each four bits, what moves the hashes of their ones to the front, and what the labels.
	var moves []uint64
	for chosen := range 16 {
		var hashes, labels [4]uint64
		for lane, n := uint64(0), 0; lane < 4; lane++ {
			if chosen>>lane&1 != 0 {
				hashes[n] = 2*lane | (2*lane+1)<<32
				labels[n/2] |= lane << (32 * (n % 2))
				n++
			}
		}
		moves = append(append(moves, hashes[:]...), labels[:]...)
	}
	table := g.words("siftMoves", moves...)
	g.begin("siftAVX2", "func(cells *uint64, size int, hashes *uint64, index *uint32, n int, multiplier uint64) int")
	cells, size, hashes, index, multiplier := g.arg("cells"), g.arg("size"), g.arg("hashes"), g.arg("index"), g.arg("multiplier")
	left, movesAt := g.fetch(U32(0)), g.GP64()
	g.LEAQ(table, movesAt)
	g.walk("keys", U32(0), g.arg("n"), 8, func(i reg.GPVirtual) {
		var collided [2]reg.GPVirtual
		kept, labels := g.halves(), [2]vec{g.XMM(), g.XMM()}
		for half := range collided {
			collided[half] = g.fetch(U32(0))
			for j := 3; j >= 0; j-- {
				bit := g.placeOf(indexed(hashes, i, 8, 32*half+8*j), multiplier, size)
				twice := g.shifted(bit, 6)
				g.ADDQ(twice, twice)
				g.MOVQ(indexed(cells, twice, 8, 8), twice)
				g.BTQ(bit, twice)
				g.ADCQ(collided[half], collided[half])
			}
			g.SHLQ(U8(6), collided[half])
			g.VMOVDQU(indexed(movesAt, collided[half], 1, 0), kept[half])
			g.VPERMD(indexed(hashes, i, 8, 32*half), kept[half], kept[half])
			g.VMOVDQU(indexed(index, i, 4, 16*half), labels[half])
			g.VPERMILPS(indexed(movesAt, collided[half], 1, 32), labels[half], labels[half])
		}
		for half, ones := range collided {
			g.VMOVDQU(kept[half], indexed(hashes, left, 8, 0))
			g.VMOVDQU(labels[half], indexed(index, left, 4, 0))
			g.POPCNTQ(ones, ones)
			g.ADDQ(ones, left)
		}
	})
	g.Store(left, g.ReturnIndex(0))
	g.end()
}

// siftAVX512 is siftAVX2 for a level of under 2^32 bits.
func siftAVX512(g gen) {
	g.begin("siftAVX512", "func(cells *uint64, size int, hashes *uint64, index *uint32, n int, multiplier uint64) int")
	cells, hashes, index, left := g.arg("cells"), g.arg("hashes"), g.arg("index"), g.fetch(U32(0))
	spread := func(x reg.GPVirtual) reg.VecVirtual {
		v := g.ZMM()
		g.VPBROADCASTQ(x, v)
		return v
	}
	size, multiplier, one := spread(g.arg("size")), spread(g.arg("multiplier")), spread(g.fetch(U32(1)))
	g.walk("keys", U32(0), g.arg("n"), 8, func(i reg.GPVirtual) {
		hash, low, bit, twice, numbers := g.ZMM(), g.ZMM(), g.ZMM(), g.ZMM(), g.YMM()
		g.VMOVDQU64(indexed(hashes, i, 8, 0), hash)
		g.VMOVDQU32(indexed(index, i, 4, 0), numbers)
		g.VPMULLQ(multiplier, hash, low)
		g.VPSRLQ(U8(32), low, bit)
		g.VPMULUDQ(size, low, low)
		g.VPMULUDQ(size, bit, bit)
		g.VPSRLQ(U8(32), low, low)
		g.VPADDQ(low, bit, bit)
		g.VPSRLQ(U8(32), bit, bit)
		g.VPSRLQ(U8(6), bit, low)
		g.VPADDQ(low, low, low)
		collided := g.K()
		g.KXNORB(collided, collided, collided)
		g.VPXORQ(twice, twice, twice)
		g.VPGATHERQQ(indexed(cells, low, 8, 8), collided, twice)
		g.VPRORVQ(bit, twice, twice)
		g.VPTESTMQ(one, twice, collided)
		g.VPCOMPRESSQ(hash, collided, hash)
		g.VPCOMPRESSD(numbers, collided, numbers)
		g.VMOVDQU64(hash, indexed(hashes, left, 8, 0))
		g.VMOVDQU32(numbers, indexed(index, left, 4, 0))
		count := g.GP64()
		g.KMOVB(collided, count.As32())
		g.POPCNTL(count.As32(), count.As32())
		g.ADDQ(count, left)
	})
	g.Store(left, g.ReturnIndex(0))
	g.end()
}
