package inflate

import "encoding/binary"

// Why the symbol loop stopped.
const (
	atLimit = iota
	blockEnded
	corrupt
)

// decodeGo decodes symbols until it has loaded input past limit or filled the
// output. Its twin in assembly may stop a symbol sooner or later.
func (r *Reader) decodeGo(limit int) int {
	bit, write, status := uint(r.bit), r.write, atLimit
	for bit/8 < uint(limit) && write < outputSize {
		// A length and a distance take at most 48 bits.
		x := binary.LittleEndian.Uint64(r.in[bit/8:]) >> (bit % 8)
		entry := r.literals[x&(1<<literalBits-1)]
		if entry&isSubtable != 0 {
			x, bit = x>>literalBits, bit+literalBits
			entry = r.literals.follow(entry, x)
		}
		length := value(entry, x)
		x, bit = x>>(entry&consumedMask), bit+uint(entry&consumedMask)
		if entry&isLiteral != 0 {
			r.out[write] = byte(entry >> valueShift)
			write++
			continue
		}
		if entry&isSpecial != 0 {
			if status = corrupt; entry&isEnd != 0 {
				status = blockEnded
			}
			break
		}

		entry = r.distances[x&(1<<distanceBits-1)]
		if entry&isSubtable != 0 {
			x, bit = x>>distanceBits, bit+distanceBits
			entry = r.distances.follow(entry, x)
		}
		bit += uint(entry & consumedMask)
		from := write - value(entry, x)
		if entry&isSpecial != 0 || from < r.floor {
			status = corrupt
			break
		}
		if length <= 16 && from+length <= write {
			*(*[16]byte)(r.out[write:]) = word16(r.out[from:])
			write += length
			continue
		}
		for end := write + length; write < end; {
			write += copy(r.out[write:end], r.out[from:write])
		}
	}
	r.bit, r.write = int(bit), write
	return status
}

func word16(b []byte) [16]byte { return [16]byte(b) }

// follow looks x up in the subtable that link points to.
func (t *table) follow(link uint32, x uint64) uint32 {
	return t[(link>>valueShift+uint32(x)&(1<<(link>>codeShift&15)-1))%uint32(len(t))]
}

// value adds to an entry's base the extra bits, which follow its code in x.
func value(entry uint32, x uint64) int {
	return int(entry>>valueShift) + int(x&(1<<(entry&consumedMask)-1)>>(entry>>codeShift&63))
}
