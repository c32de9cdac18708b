package overlap

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
)

const (
	windowPlaces = 32 // where a window's anchors may start
	windowNodes  = 22 // the most (k-1)-mers in a window
	windowStep   = 20 // between the windows of a long record: whole bytes

	// palindrome is the hash of any anchor that is its own reverse complement, as
	// the (k-1)-mer around it may be.
	palindrome = 0

	// centreByte is where the four middle bases of a window's first anchor lie.
	centreByte = (anchorBases - 4) / 2 / 4
)

// window is consecutive (k-1)-mers of a record.
type window struct {
	offset uint32 // of the byte that the first starts
	nodes  uint32 // how many
	chosen uint32 // a bit for each base that starts an anchor
}

// chooser picks, of the substrings of a (k-1)-mer, all those with the least
// score. A score is of the four middle bases, and the same on both strands.
type chooser struct {
	first, second [16]byte // what the two pairs of bases add to the score; no sum is 0, which the kernel keeps for no score

	// The kernel's shuffles move scores down, then up, by each of four steps:
	// within a half of the vector, and from the other half.
	shuffles [2][4][2][32]byte

	length  int // of an anchor
	choices int // substrings of a (k-1)-mer, at most 11
}

func newChooser(k int) *chooser {
	choices := k - min(anchorBases, k-1)
	c := &chooser{length: k - choices, choices: choices, first: [16]byte{20, 155, 12, 204, 173, 86, 251, 71, 134, 25, 248, 92, 35, 22, 118, 72}}
	for pair := range 16 {
		c.second[pair] = c.first[^(pair>>2|pair<<2)&15]
	}
	covered := 1
	for i := range 4 {
		step := min(covered, choices-covered)
		covered += step
		for direction, by := range []int{step, -step} {
			for to := range 32 {
				shuffle, from := &c.shuffles[direction][i], to+by
				shuffle[0][to], shuffle[1][to] = 0x80, 0x80
				if from >= 0 && from < 32 {
					shuffle[from/16^to/16][to] = byte(from % 16)
				}
			}
		}
	}
	return c
}

// chooseGo fills in which anchors the windows have.
func (c *chooser) chooseGo(data []byte, windows []window) {
	for i := range windows {
		w := &windows[i]
		centres := data[w.offset+centreByte:][:windowPlaces/4+1]
		var scores [windowPlaces]uint32
		for place := range uint(w.nodes) + uint(c.choices) - 1 {
			four := byte((uint(centres[place/4])<<8 | uint(centres[place/4+1])) >> (8 - place%4*2))
			scores[place] = uint32(c.first[four>>4] + c.second[four&15])
		}
		// The least of a node is that of the node before, unless it has been left behind or is outdone.
		var tied, least uint32
		w.chosen = 0
		for node := range int(w.nodes) {
			from := node + c.choices - 1
			if tied &= ^uint32(0) << node; tied == 0 {
				from, least = node, 256
			}
			for place := from; place < node+c.choices; place++ {
				if scores[place] < least {
					tied, least = 0, scores[place]
				}
				if scores[place] == least {
					tied |= 1 << place
				}
			}
			w.chosen |= tied
		}
	}
}

// hashGo appends the hashes of the windows' anchors, and notes where each window's end.
func (c *chooser) hashGo(hashes, ends []uint32, data []byte, windows []window) []uint32 {
	for i, w := range windows {
		for chosen := w.chosen; chosen != 0; chosen &= chosen - 1 {
			anchor := packed.NewRoller(packed.Bases(data, 4*uint64(w.offset)+uint64(bits.TrailingZeros32(chosen))), c.length)
			x := anchor.Canonical() >> (64 - 2*c.length)
			x = uint64(uint32(x))*0x9e3779b1 + x>>32*0x85ebca6b
			hash := uint32(x ^ x>>32)
			if anchor.Forward == anchor.Reverse {
				hash = palindrome
			}
			hashes = append(hashes, hash)
		}
		ends[i] = uint32(len(hashes))
	}
	return hashes
}
