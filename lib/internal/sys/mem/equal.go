package mem

// Block is some values that a loop may take as one if they are equal, as those of a genome mostly are.
type Block [8]uint32

// AllEqual reports whether they are.
func (b *Block) AllEqual() bool {
	words := UncheckedOf(b[:])
	two := uint64(b[0]) * (1<<32 + 1)
	return (words.Uint64(0)^two)|(words.Uint64(8)^two)|(words.Uint64(16)^two)|(words.Uint64(24)^two) == 0
}

// AllEqual reports whether one value or more are the same.
func AllEqual(values []uint32) bool {
	raw := BytesOf(values)[:4*len(values)]
	return string(raw[4:]) == string(raw[:len(raw)-4])
}
