package compact

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/sys/mem"
)

// cellWriter writes the body of a partition.
type cellWriter struct {
	*geometry
	values []uint32
	rest   uint64
	body   []byte
	leasts []uint32 // by piece of the cell
	keys   []uint64 // by bucket of the cell
}

func (w *cellWriter) reset(g *geometry, values []uint32, rest uint64) {
	w.geometry, w.values, w.rest, w.body = g, values, rest, w.body[:0]
}

// write appends a cell of some pieces and the entries of some crowds.
func (w *cellWriter) write(pieces []piece, crowds []byte) {
	if len(pieces) == 0 && len(crowds) == 0 {
		return
	}
	var leastBits, excessBits uint64
	if w.valued != 0 {
		leastBits, excessBits = w.measure(pieces)
	}
	w.body = mem.Grow(w.body, room(len(pieces), excessBits)+len(crowds))
	w.body = append(w.body, byte(min(len(pieces), manyPieces)|hasCrowds*mem.Bit(len(crowds) > 0)))
	if len(pieces) >= manyPieces {
		w.body = binary.LittleEndian.AppendUint32(w.body, uint32(len(pieces)))
	}
	if w.valued != 0 {
		w.body = append(w.body, byte(int(leastBits)|hasExcess*mem.Bit(excessBits > 0)))
	}
	columns := len(w.body)
	w.body = w.body[:columns+int(w.columns)*len(pieces)]
	for i := 0; excessBits > 0 && i < len(pieces); i += 2 {
		pair := pieces[i].excess
		if i+1 < len(pieces) {
			pair |= pieces[i+1].excess << 4
		}
		w.body = append(w.body, pair)
	}
	fields := w.writeKeys(bitvec.NewCursor(w.body), pieces)
	w.body = w.writePieces(fields, w.body[columns:], pieces, leastBits).End(w.body)
	if len(crowds) > 0 {
		w.body = binary.LittleEndian.AppendUint32(append(w.body, crowds...), uint32(len(crowds)/crowdSize))
	}
}

// room bounds the bytes that writing a cell touches, but for its crowds.
func room(pieces int, excessBits uint64) int {
	const perPiece = 4 + 1 + 7 + 11 + 4 // the columns, the excess and the end, the key, the middle and the least value
	return 32 + perPiece*pieces + int(excessBits/8)
}

// measure finds the least value of each piece. It returns their width, and the bits of all excesses.
func (w *cellWriter) measure(pieces []piece) (leastBits, excessBits uint64) {
	w.leasts = mem.Resize(w.leasts, len(pieces))
	var all uint32
	for i := range pieces {
		p := &pieces[i]
		least := p.value
		if p.excess != 0 {
			kmers := w.shapes[p.code].kmers
			least, _ = extremes(w.values[p.value:][:kmers])
			excessBits += uint64(kmers) * uint64(excessWidths[p.excess])
		}
		w.leasts[i] = least
		all |= least - 1
	}
	return uint64(bits.Len32(all)), excessBits
}

// writeKeys writes a bit for each piece, 1 if it ends its bucket, then the rest of each bucket's key.
func (w *cellWriter) writeKeys(to bitvec.Cursor, pieces []piece) bitvec.Cursor {
	w.keys = mem.Resize(w.keys, len(pieces))
	keys, buckets := w.keys, 0
	for first := 0; first < len(pieces); first += 56 {
		n, ends := min(56, len(pieces)-first), uint64(0)
		for i := first; i < first+n; i++ {
			isLast := mem.Bit(i+1 == len(pieces)) | mem.Bit(pieces[i].key != pieces[min(i+1, len(pieces)-1)].key)
			ends |= uint64(isLast) << ((i - first) & 63)
			keys[buckets] = pieces[i].key
			buckets += isLast
		}
		to = to.Put(ends, uint64(n))
	}
	for _, key := range keys[:buckets] {
		to = to.Put(key&bitvec.Mask(w.rest), w.rest)
	}
	return to
}

// writePieces fills the columns, and writes the middle and the values of each piece.
func (w *cellWriter) writePieces(to bitvec.Cursor, columns []byte, pieces []piece, leastBits uint64) bitvec.Cursor {
	n, tag := len(pieces), w.tagBits&63
	rightTags, leftTags, codes := columns[:n], columns[n:][:n], columns[2*n:][:n]
	for i := range pieces {
		p := &pieces[i]
		s := w.shapes[p.code&511]
		// The two flanks are one number of up to 104 bits.
		right, leftBits := p.right>>1>>((63-2*s.right)&63), 2*s.left
		high, low := right>>1>>((63-leftBits)&63), right<<(leftBits&63)|p.left
		leftTags[i], codes[i] = byte(low&bitvec.Mask(tag)), byte(p.code)
		above, middle := low>>tag|high<<((64-tag)&63), uint64(s.middleBits)
		if middle > 56 {
			to = to.Put(above&bitvec.Mask(56), 56)
			above, middle = above>>56|high>>tag<<8, middle-56
		}
		rightTags[i] = byte(above >> (middle & 63))
		if to = to.Put(above&bitvec.Mask(middle), middle); leastBits > 0 {
			to = to.Put(uint64(w.leasts[i]-1), leastBits)
		}
		if p.excess != 0 {
			to = w.writeExcesses(to, p, w.leasts[i])
		}
	}
	for i := 0; w.columns > 3 && i < n; i++ {
		columns[3*n+i] = byte(pieces[i].code >> 8)
	}
	return to
}

// writeExcesses writes each value of a piece less its least, from left to right.
func (w *cellWriter) writeExcesses(to bitvec.Cursor, p *piece, least uint32) bitvec.Cursor {
	values, width := w.values[p.value:][:w.shapes[p.code].kmers], uint64(excessWidths[p.excess])
	i, step := int(p.turned)*(len(values)-1), 1-2*int(p.turned)
	for range values {
		to = to.Put(uint64(values[i]-least), width)
		i += step
	}
	return to
}
