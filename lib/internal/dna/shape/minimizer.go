package shape

import (
	"math/bits"

	"obikmer/lib/kmer"
)

// windows is the state of the minimizer picker. A window is named by the
// position where it starts.
type windows struct {
	width int      // k-mers in a window
	keys  []uint64 // ring by position: what is compared
	words []uint64 // ring by position: the canonical k-mer as a number of 2k bits
	until []int    // for each kept pick of the piece, the last window that picks it
	first int      // the first of until that an error in the current window can touch
}

func newWindows(width int) windows {
	size := 1 << bits.Len(uint(width))
	return windows{width: width, keys: make([]uint64, size), words: make([]uint64, size)}
}

func (p *Picker) pickMinimizers(text []byte, carried int) {
	for at := 0; at < len(text); {
		at = p.pickPiece(text, at, carried) + 1
	}
}

// pickPiece slides a window from position from to the next cut, which it
// returns. A position is picked by a run of windows, and filed at the first.
func (p *Picker) pickPiece(text []byte, from, carried int) int {
	w, k, lex := &p.windows, p.shape.k, p.shape.lex
	w.until, w.first = w.until[:0], 0
	keys, words := w.keys, w.words[:len(w.keys)]
	ring, top := len(keys)-1, uint(2*k-2)&63
	mask := uint64(4)<<top - 1
	var forward, reverse, least uint64
	// last is the rightmost position that holds least. Its first value makes
	// the first whole window the first to be searched.
	last := from - 1
	for i := from; i < len(text); i++ {
		code := uint64(codes[text[i]])
		if code == cut {
			return i
		}
		forward, reverse = (forward<<2|code)&mask, reverse>>2|(code^3)<<top
		word := min(forward, reverse)
		key := word
		if !lex {
			key = kmer.Hash(word)
		}
		position := i + 1 - k
		keys[position&ring], words[position&ring] = key, word
		window := position + 1 - w.width
		switch {
		case last < window:
			least = key
			for j := window; j < position; j++ {
				least = min(least, keys[j&ring])
			}
			for j := window; j <= position; j++ {
				if keys[j&ring] == least {
					last = j
					p.file(j, window, carried)
				}
			}
		case key <= least && window > from:
			if key < least {
				for j := len(w.until) - 1; j >= 0 && w.until[j] >= window; j-- {
					w.until[j] = window - 1
				}
			}
			least, last = key, position
			p.file(position, window, carried)
		}
	}
	return len(text)
}

// file records that window is the first to pick position. If the window lies
// in the carried bytes an earlier chunk has the k-mer, and it counts only
// toward the reach of later ones.
func (p *Picker) file(position, window, carried int) {
	w, size := &p.windows, p.shape.size
	x := w.words[position&(len(w.words)-1)] << (uint(64-2*p.shape.k) & 63)
	if window+size <= carried {
		if p.keeps(x) {
			w.until = append(w.until, position)
		}
	} else if p.add(x, position) {
		w.until = append(w.until, position)
		for w.until[w.first] <= window-size {
			w.first++
		}
		p.Reach = append(p.Reach, uint16(len(w.until)-w.first))
	}
}
