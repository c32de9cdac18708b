package entropy

import (
	"math/bits"
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/sys/mem"
)

// The vector screen cuts a tile of text into 32 lanes, a byte of a register
// each, and walks them in step: a rolling count is then one addition.
const (
	lanes     = 32
	laneKmers = 256
	warmUp    = 32 // steps that cover the other bases of a k-mer
	maxSteps  = laneKmers + warmUp
)

// feature holds a byte for each lane at each step, after some steps of zeros.
type feature [lead + maxSteps][lanes]byte

const lead = 8

// tables is a bound as the kernel takes it, each 16 bytes twice.
type tables struct {
	mark    [lanes]byte // of the group, by signature
	longRun [lanes]byte // a longer run makes the word periodic
	term    [groups][lanes]byte
}

type workspace struct {
	gc      feature                        // G and C so far, modulo 256
	pair    feature                        // the last two bases
	runs    [3]feature                     // 1 if the last four bases are of group 0; then how many in a row equal the base 1, or 2, before
	history [warmUp + maxSteps][lanes]byte // of groups; zero before the first step
	tables  [maxWord + 1]tables
	safe    [maxSteps]uint32
}

type vectorScreen struct{ *workspace }

func (f *Filter) newWorkspace() *workspace {
	const align = 64
	memory := mem.Aligned(make([]byte, unsafe.Sizeof(workspace{})+2*align), align)
	v := (*workspace)(unsafe.Pointer(&memory[0]))
	for w := 1; w <= f.largest; w++ {
		t := &v.tables[w]
		for i := range lanes {
			t.mark[i] = [groups]byte{0, 1, 4, 6}[groupBySignature[w][i%16]]
			if t.longRun[i] = 127; period(w) > 0 {
				t.longRun[i] = byte(w - period(w) - 1)
			} else if w == 4 {
				t.longRun[i] = 0
			}
			for g := range groups {
				t.term[g][i] = f.bounds[w][g][i%16]
			}
		}
	}
	return v
}

func (f *Filter) screen(packed []byte, kept []uint64) {
	if cpu.Level == cpu.Generic {
		f.screenGo(packed, kept)
		return
	}
	if f.vector.workspace == nil {
		f.vector.workspace = f.newWorkspace()
	}
	for first, total := 0, 64*len(kept); first < total; first += lanes * laneKmers {
		// Lanes are a multiple of 16 k-mers long, which may pass the end by under 512 bases.
		f.screenTile(packed, kept, first, min(laneKmers, (total-first+16*lanes-1)/(16*lanes)*16))
	}
}

func (f *Filter) screenTile(packed []byte, kept []uint64, first, length int) {
	v := f.vector.workspace
	var offsets [lanes]int32
	for lane := range offsets {
		// Packing four registers into one interleaves their halves.
		offsets[lane>>2&3<<3|lane>>4<<2|lane&3] = int32(lane * length / 4)
	}
	spreadAVX2(&packed[first/4], &offsets, (length+warmUp)/16, &v.gc[lead][0])

	for w := 1; w <= f.largest; w++ {
		plus, minus, stride := &v.gc[lead], &v.gc[lead-w], lanes
		if w == 2 {
			plus, stride = &v.pair[lead], 0
		}
		run := &v.runs[period(w)][lead]
		screenAVX2(&plus[0], &minus[0], &run[0], stride, length+f.k-1, &v.tables[w].mark[0], &v.history[warmUp][0], f.k-w+1, &v.safe[0])

		suspects, safe := f.suspects[w], v.safe[f.k-1:][:length]
		for step := 0; step < length; step += 4 {
			if s := safe[step:][:4]; s[0]&s[1]&s[2]&s[3] == 1<<lanes-1 {
				continue
			}
			// Four steps of a lane are four neighbouring bits of one word.
			a, b, c, d := ^safe[step], ^safe[step+1], ^safe[step+2], ^safe[step+3]
			for doubts := a | b | c | d; doubts != 0; doubts &= doubts - 1 {
				lane := bits.TrailingZeros32(doubts) & 31
				if i := first + lane*length + step; i>>6 < len(kept) {
					four := a>>lane&1 | b>>lane&1<<1 | c>>lane&1<<2 | d>>lane&1<<3
					suspects[i>>6] |= kept[i>>6] & (uint64(four) << (i & 63))
				}
			}
		}
	}
}
