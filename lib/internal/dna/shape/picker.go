package shape

import (
	"bytes"

	"obikmer/lib/internal/dna/entropy"
	"obikmer/lib/kmer"
)

// cut is the code of every byte that is not a base.
const cut = 4

var codes = func() (table [256]uint8) {
	for letter := range table {
		table[letter] = cut
		if x, err := kmer.Parse([]byte{byte(letter)}); err == nil {
			table[letter] = uint8(x >> 62)
		}
	}
	return table
}()

// Picker finds the k-mers of a shape in text. It serves one goroutine, and its
// slices hold until the next call of Pick.
type Picker struct {
	Kmers     []uint64 // canonical and kept by the entropy filter, by position
	Positions []uint32 // where each of Kmers starts in the text
	Dropped   []uint32 // where the k-mers that the entropy filter dropped start

	// Reach is filled for minimizer shapes only. For each of Kmers, it says how
	// many of the sequence's k-mers up to that one a single error can touch
	// together, that one and those of earlier chunks included.
	Reach []uint16

	shape   Shape
	filter  *entropy.Filter // nil keeps all
	windows windows
	gather  [2]gather // the mask's last 32 places, and those before
}

// NewPicker returns a picker that filters by the entropy parameters of p.
func (s Shape) NewPicker(p kmer.Params) *Picker {
	picker := &Picker{shape: s}
	if p.Entropy > 0 {
		picker.filter = entropy.NewFilter(s.k, p.Entropy, p.EntropyWord)
	}
	switch s.kind {
	case Minimizer:
		picker.windows = newWindows(s.size - s.k + 1)
	case Gapped:
		picker.gather = [2]gather{newGather(uint32(s.mask)), newGather(uint32(s.mask >> 32))}
	}
	return picker
}

// Pick finds the k-mers of text, which holds sequences joined by '\n'.
//
// A long sequence may come in chunks, to any picker and in any order: the
// first carried bytes then repeat the previous chunk (Overlap of them, or all
// that the sequence has so far), and each k-mer is picked in exactly one
// chunk, possibly starting in the carried bytes. start is the position of
// text[0] in its sequence; only offset shapes need it.
func (p *Picker) Pick(text []byte, carried int, start int64) {
	p.Kmers, p.Positions, p.Dropped, p.Reach = p.Kmers[:0], p.Positions[:0], p.Dropped[:0], p.Reach[:0]
	switch p.shape.kind {
	case Minimizer:
		p.pickMinimizers(text, carried)
	case Gapped:
		p.pickGapped(text, carried)
	default:
		step := int64(p.shape.step)
		first := int((step - start%step) % step)
		for from := 0; from < len(text); first = 0 {
			length := bytes.IndexByte(text[from:], '\n')
			if length < 0 {
				length = len(text) - from
			}
			p.pickSteps(text[:from+length], from+first, carried)
			from += length + 1
		}
	}
}

// pickSteps takes the k-mers at next, next+step, ... to the end of text.
func (p *Picker) pickSteps(text []byte, next, carried int) {
	k := p.shape.k
	var forward uint64
	read, clean := next, next // text[clean:read] holds no cut
	for ; next+k <= len(text); next += p.shape.step {
		for read = max(read, next); read < next+k; read++ {
			code := codes[text[read]]
			forward = forward<<2 | uint64(code&3)
			if code == cut {
				clean = read + 1
			}
		}
		if clean <= next && read > carried {
			p.add(kmer.Canonical(forward<<(uint(64-2*k)&63), k), next)
		}
	}
}

func (p *Picker) keeps(x uint64) bool { return p.filter == nil || p.filter.Keeps(x) }

// add files a canonical k-mer as kept or dropped.
func (p *Picker) add(x uint64, position int) bool {
	if !p.keeps(x) {
		p.Dropped = append(p.Dropped, uint32(position))
		return false
	}
	p.Kmers = append(p.Kmers, x)
	p.Positions = append(p.Positions, uint32(position))
	return true
}
