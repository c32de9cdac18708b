package layout

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
)

const (
	minCellBits = 2 // so that a flag and the rest of any key fit one load

	cellPieces  = 6  // the most pieces to a cell, on average
	crowdPieces = 64 // a bucket of more pieces is crowded
	groupPieces = 8
)

// buildBuckets builds layout compact.
func (b *Builder) buildBuckets() error {
	c, t, s := &b.cutter, b.spec.shapes(), &b.stored
	bases := b.text.Bytes()
	c.cut(b.spec, bases, b.lengths)
	s.Sequences = uint64(len(c.pieces))
	cellBits := min(max(bitvec.Width((s.Sequences+cellPieces-1)/cellPieces), minCellBits), 2*t.m)
	rest := 2*t.m - cellBits
	c.sort(cellBits, rest)

	w := pieceWriter{Writer: bitvec.NewWriter(c.body[:0], 0), t: t, bases: bases, values: b.values}
	if t.values {
		w.order = bestOrder(c.pieces, b.values)
	}
	c.bounds, c.crowded = c.bounds[:0], c.crowded[:0]
	groups := uint64(0)
	for pieces := c.sorted; len(pieces) > 0; {
		key, n := pieces[0].key, 1
		for n < len(pieces) && pieces[n].key == key {
			n++
		}
		bucket := pieces[:n]
		pieces = pieces[n:]
		for uint64(len(c.bounds)) <= key>>rest {
			c.bounds = append(c.bounds, w.Len())
		}
		w.Reserve(256)
		w.Put(1, 1)
		w.Put(key&bitvec.Mask(rest), rest)
		if n <= crowdPieces {
			w.piece(&bucket[0], 0)
			w.following(bucket[1:])
			continue
		}
		count := uint64(n+groupPieces-1) / groupPieces
		w.Put(t.marker, t.width)
		w.Put(groups, 32)
		w.Put(count, 32)
		c.crowded, groups = append(c.crowded, bucket), groups+count
	}
	for len(c.bounds) < 1<<cellBits {
		c.bounds = append(c.bounds, w.Len())
	}

	refWidth := uint64(0)
	for _, bucket := range c.crowded {
		group := uint32(0)
		for pieces := range slices.Chunk(bucket, groupPieces) {
			c.bounds = append(c.bounds, w.Len())
			w.following(pieces)
			for i := range pieces {
				var kmers [32]uint64
				b.keys = bbhash.AppendHashed(b.keys, packed.AppendKmers(kmers[:0], bases, pieces[i].start(t), int(pieces[i].kmers), b.spec.K))
			}
			var added []uint32
			b.fields, added = extend(b.fields, len(b.keys)-len(b.fields))
			fill(added, group)
			group++
		}
		refWidth = max(refWidth, bitvec.Width(uint64(group)))
	}
	bodyBits := w.Len()
	c.bounds, c.body = append(c.bounds, bodyBits), w.Flush()

	section := binary.LittleEndian.AppendUint64(s.Sections[bucketsFile], cellBits|w.order<<8|refWidth<<16|groups<<32)
	section = binary.LittleEndian.AppendUint64(section, uint64(len(b.keys)))
	section = binary.LittleEndian.AppendUint64(section, bodyBits)
	width := bitvec.Width(bodyBits + 1)
	bounds := bitvec.NewWriter(section, width*uint64(len(c.bounds)))
	for _, bound := range c.bounds {
		bounds.Put(bound, width)
	}
	s.Sections[bucketsFile] = join(bounds.Flush(), c.body)
	if len(b.keys) == 0 {
		return nil
	}
	table, order, err := b.hash.Build(s.Sections[hashFile], b.keys)
	for slot, i := range order {
		order[slot] = b.fields[i]
	}
	s.Sections[hashFile], s.Sections[refsFile] = table, bitvec.AppendArray(s.Sections[refsFile], order, refWidth)
	return err
}

// sort puts the pieces in sorted, by key and then as they came.
func (c *cutter) sort(cellBits, rest uint64) {
	// Counting on more bits than the cell's leaves few keys to each count.
	extra := min(rest, 2)
	rest -= extra
	c.starts, _ = extend(c.starts[:0], 1<<(cellBits+extra)+1)
	clear(c.starts)
	for i := range c.pieces {
		c.starts[c.pieces[i].key>>(rest&63)+1]++
	}
	for i := 1; i < len(c.starts); i++ {
		c.starts[i] += c.starts[i-1]
	}
	c.sorted, _ = extend(c.sorted[:0], len(c.pieces))
	sorted := c.sorted
	for _, p := range c.pieces {
		next := &c.starts[p.key>>(rest&63)]
		sorted[*next] = p
		*next++
	}
	for i := 1; i < len(sorted); i++ {
		if sorted[i-1].key <= sorted[i].key {
			continue
		}
		top := sorted[i].key >> (rest & 63)
		first, end := 0, int(c.starts[top])
		if top > 0 {
			first = int(c.starts[top-1])
		}
		if end-first > 16 {
			slices.SortFunc(sorted[first:end], func(a, b piece) int {
				return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.index, b.index))
			})
			continue
		}
		for j := i; j > first && sorted[j-1].key > sorted[j].key; j-- {
			sorted[j-1], sorted[j] = sorted[j], sorted[j-1]
		}
	}
}

// bestOrder returns the Exp-Golomb order that suits the pieces' values.
func bestOrder(pieces []piece, values []uint32) uint64 {
	var tally [33]int
	for i := range pieces {
		tally[bits.Len32(values[pieces[i].index]-1)]++
	}
	best, least := 0, 0
	for order := range 32 {
		size := 0
		for width, n := range tally {
			size += n * (order + max(0, 2*(width-order)-1))
		}
		if order == 0 || size < least {
			best, least = order, size
		}
	}
	return uint64(best)
}

// pieceWriter writes the body of a partition.
type pieceWriter struct {
	bitvec.Writer
	t      *shapeTable
	bases  []byte
	values []uint32
	order  uint64
}

// following writes pieces that do not start a bucket.
func (w *pieceWriter) following(pieces []piece) {
	for i := range pieces {
		w.piece(&pieces[i], 1)
	}
}

// piece writes some zeros, then a piece from its code on, turned so that its
// minimizer reads forward.
func (w *pieceWriter) piece(p *piece, zeros uint64) {
	t, n := w.t, uint64(p.kmers)
	w.Reserve(256 + 32*n)
	leftBases := uint64(p.place)
	rightBases := t.span - leftBases + n - 1
	left, right := flanksOf(w.bases, p.start(t)+leftBases, leftBases, t.m)
	right &= bitvec.Mask(2 * rightBases)
	swap := -uint64(p.reversed)
	sides, lengths := (left^right)&swap, (leftBases^rightBases)&swap
	left, right, leftBases, rightBases = left^sides, right^sides, leftBases^lengths, rightBases^lengths
	code, codeBits := shapeCode(leftBases, n)<<(zeros&1), t.width+zeros
	if !t.values {
		w.Put(code, codeBits)
		w.Put(left, 2*leftBases)
		w.Put(right, 2*rightBases)
		return
	}
	values := w.values[p.index:][:n]
	least, most := values[0], values[0]
	for _, v := range values {
		least, most = min(least, v), max(most, v)
	}
	excess := uint64(bits.Len32(most - least))
	coded := uint64(least) - 1 + 1<<w.order
	width := uint64(bits.Len64(coded)) - 1
	w.Put(code|1<<((codeBits+excess)&63), codeBits+excess+1)
	w.Put(1<<(width-w.order), width-w.order+1)
	w.Put(left, 2*leftBases)
	w.Put(right, 2*rightBases)
	w.Put(coded&bitvec.Mask(width), width)
	if excess == 0 {
		return
	}
	i, step := (n-1)&swap, swap|1
	var word, used uint64
	for range values {
		if used+excess > 56 {
			w.Put(word, used)
			word, used = 0, 0
		}
		word |= uint64(values[i]-least) << (used & 63)
		i, used = i+step, used+excess
	}
	w.Put(word, used)
}
