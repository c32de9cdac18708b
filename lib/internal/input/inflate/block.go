package inflate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
)

const (
	maxBlockHeader = 600 // bytes: 17 + 19·3 + 316·14 bits
	lookahead      = 32  // bytes that the symbol loop may load past its limit
)

var (
	errBlock  = errors.New("invalid block header")
	errSymbol = errors.New("invalid code or distance")
)

// peek returns at least the next 57 bits.
func (r *Reader) peek() uint64 { return binary.LittleEndian.Uint64(r.in[r.bit/8:]) >> (r.bit % 8) }

func (r *Reader) bits(n int) int {
	x := r.peek() & (1<<n - 1)
	r.bit += n
	return int(x)
}

func (r *Reader) blockHeader() error {
	r.fill(maxBlockHeader)
	r.lastBlock, r.step = r.bits(1) == 1, (*Reader).codedBlock
	switch kind := r.bits(2); {
	case r.bit > 8*r.inEnd:
	case kind == 0:
		r.bit = (r.bit + 7) &^ 7
		r.stored, r.step = r.bits(16), (*Reader).storedBlock
		if r.stored^r.bits(16) == 0xffff {
			return nil
		}
	case kind == 1:
		return r.useCodes(fixedLengths[:288], fixedLengths[288:])
	case kind == 2:
		return r.readCodes()
	}
	return errBlock
}

var fixedLengths = slices.Concat(
	bytes.Repeat([]byte{8}, 144), bytes.Repeat([]byte{9}, 112), bytes.Repeat([]byte{7}, 24), bytes.Repeat([]byte{8}, 8),
	bytes.Repeat([]byte{5}, 32))

// readCodes reads the code lengths of a dynamic block, which are themselves coded.
func (r *Reader) readCodes() error {
	literals, distances, steps := 257+r.bits(5), 1+r.bits(5), 4+r.bits(4)
	var stepLengths [19]uint8
	for _, symbol := range []uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:steps] {
		stepLengths[symbol] = uint8(r.bits(3))
	}
	const stepBits = 7
	if literals > 286 || distances > 30 || !r.literals.build(stepBits, stepLengths[:], literalMeanings[:]) {
		return errBlock
	}
	lengths := make([]uint8, 0, 286+30+138)
	for len(lengths) < literals+distances {
		entry := r.literals[r.peek()&(1<<stepBits-1)]
		r.bit += int(entry & consumedMask)
		length, repeats := uint8(entry>>valueShift), 1
		switch {
		case entry&isLiteral == 0, length == 16 && len(lengths) == 0:
			return errBlock
		case length == 16:
			length, repeats = lengths[len(lengths)-1], 3+r.bits(2)
		case length == 17:
			length, repeats = 0, 3+r.bits(3)
		case length == 18:
			length, repeats = 0, 11+r.bits(7)
		}
		for range repeats {
			lengths = append(lengths, length)
		}
	}
	if len(lengths) > literals+distances {
		return errBlock
	}
	return r.useCodes(lengths[:literals], lengths[literals:])
}

func (r *Reader) useCodes(literals, distances []uint8) error {
	if !r.literals.build(literalBits, literals, literalMeanings[:]) || !r.distances.build(distanceBits, distances, distanceMeanings[:]) {
		return errBlock
	}
	return nil
}

func (r *Reader) storedBlock() error {
	text, err := r.take(min(r.stored, outputSize-r.write))
	r.write += copy(r.out[r.write:], text)
	if r.stored -= len(text); r.stored == 0 {
		r.endBlock()
	}
	return err
}

func (r *Reader) codedBlock() error {
	left := len(r.fill(2 * lookahead))
	limit := r.inEnd - lookahead
	if left < 2*lookahead {
		limit = r.inEnd + lookahead // the source has ended
	}
	switch r.decode(limit) {
	case blockEnded:
		r.endBlock()
	case corrupt:
		return errSymbol
	}
	return nil
}

func (r *Reader) endBlock() {
	if r.step = (*Reader).blockHeader; r.lastBlock {
		r.step = (*Reader).memberTrailer
	}
}
