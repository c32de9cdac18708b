package record

// Tag is the COUNT of a record in a scattered stream of named samples: 16 bits
// of sample, then a number of occurrences as 3 bits of place and a digit in base 32.
type Tag uint32

const digitBits = 5

// FirstTag returns a tag for the top digit of count, which is not 0, and what is left of it.
func FirstTag(sample int, count uint32) (_ Tag, left uint32) {
	place := 0
	for count>>(digitBits*place) >= 1<<digitBits {
		place++
	}
	digit := count >> (digitBits * place)
	return Tag(sample<<8|place<<digitBits) | Tag(digit), count - digit<<(digitBits*place)
}

// Sample returns the index of the record's sample.
func (t Tag) Sample() uint32 { return uint32(t >> 8) }

// Count returns the record's occurrences.
func (t Tag) Count() uint64 { return uint64(t&31) << (digitBits * (t >> digitBits & 7)) }

// Valid reports whether the tag names one of the samples, and a count from 1 to 2^32-1.
func (t Tag) Valid(samples int) bool { return int(t.Sample()) < samples && t.Count()-1 < 1<<32-1 }
