package layout

type piece struct {
	key             uint64
	index, sequence uint32 // of the first k-mer, and of its unitig
	kmers           uint8
	place           uint8 // of the minimizer in the first k-mer
	reversed        uint8 // 1 if the minimizer is on the other strand
}

func (p *piece) start(t *shapeTable) uint64 { return uint64(p.index) + uint64(p.sequence)*(t.k-1) }

type cutter struct {
	pieces, sorted []piece
	starts         []uint32
	crowded        [][]piece
	bounds         []uint64
	body           []byte
}

func (c *cutter) cut(spec *Spec, bases []byte, lengths []uint32) {}
