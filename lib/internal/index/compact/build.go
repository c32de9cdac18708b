package compact

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
	"unsafe"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/xortable"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/sys/mem"
)

const (
	cellPieces  = 16 // the most pieces to a cell, on average, unless buckets are larger
	groupPieces = 8

	// A bucket is a crowd if a query like one of its pieces would be compared with
	// over crowdMatches of them, or would pass the tags of over crowdPieces.
	crowdMatches = 32
	crowdPieces  = 1536

	crowdBytes = 8 + 4 + xortable.BytesPerKey // of memory for each k-mer of a crowd
)

type builder struct {
	*Layout
	runs   layout.Runs
	values layout.Values

	pieces, sorted []piece
	counts         []uint32
	writer         cellWriter
	bounds         []uint64

	crowds  [][]piece
	groups  uint64
	tables  xortable.Builder
	kmerIDs []uint64
	numbers []uint32
}

// NewBuilder returns a builder of partitions.
func (l *Layout) NewBuilder() layout.Builder {
	return &builder{Layout: l, runs: layout.Runs{Settings: l.Settings}}
}

// Need returns the most bytes that building a partition takes.
func (l *Layout) Need(kmers, unitigs int64) (worst, usual int64) {
	// Each piece twice, a count to sort by, and the output twice.
	perPiece := 2*int64(unsafe.Sizeof(piece{})) + 8 + 2*12
	usual = l.UnitigsNeed(kmers, unitigs) + l.ValuesNeed(kmers) + perPiece*l.ExpectedRuns(kmers, unitigs) + 2*kmers*int64(l.valued)
	return usual + crowdBytes*kmers, usual
}

func (b *builder) Build(s *layout.Stored, fit func(int64) error) error {
	b.runs.EachTile(b.addRuns)
	s.Sequences = uint64(len(b.pieces))
	buckets := b.sort()
	// The last term lets the number of any group stand above the rest of a key.
	cellBits := max(bitvec.Width(min(buckets, (s.Sequences+cellPieces-1)/cellPieces)), minCellBits, max(bitvec.Width(s.Sequences), 6)-6)
	cellBits = min(cellBits, b.keyBits)
	b.writer.reset(&b.geometry, b.values.All, b.keyBits-cellBits)
	b.bounds, b.crowds, b.groups = b.bounds[:0], b.crowds[:0], 0

	pieces := b.sorted
	for number := range uint64(1) << cellBits {
		n := 0
		for end := (number + 1) << (b.writer.rest & 63); n < len(pieces) && pieces[n].key < end; {
			n++
		}
		if err := b.writeCell(pieces[:n], s, fit); err != nil {
			return err
		}
		pieces = pieces[n:]
	}
	for _, crowd := range b.crowds {
		for group := range slices.Chunk(crowd, groupPieces) {
			b.bounds = append(mem.Grow(b.bounds, 1), uint64(len(b.writer.body)))
			b.writer.write(group, nil)
		}
	}
	b.store(s, cellBits)
	return nil
}

// sort puts the pieces in sorted, by key and then as they came, and returns the number of keys.
func (b *builder) sort() (buckets uint64) {
	classBits := min(b.keyBits, bitvec.Width(uint64(len(b.pieces))))
	shift := (b.keyBits - classBits) & 63
	b.counts, b.sorted = mem.Resize(b.counts, 1<<classBits), mem.Resize(b.sorted, len(b.pieces))
	counts, sorted := b.counts, b.sorted
	clear(counts)
	for i := range b.pieces {
		counts[b.pieces[i].key>>shift]++
	}
	hashsort.Starts(counts)
	for i := range b.pieces {
		next := &counts[b.pieces[i].key>>shift]
		sorted[*next] = b.pieces[i]
		*next++
	}
	buckets = 1
	for i := 1; i < len(sorted); i++ {
		if sorted[i-1].key <= sorted[i].key {
			buckets += uint64(mem.Bit(sorted[i-1].key != sorted[i].key))
			continue
		}
		class, first := sorted[i].key>>shift, uint32(0)
		if class > 0 {
			first = counts[class-1]
		}
		b.sortClass(sorted[first:counts[class]])
	}
	return buckets // a few too many or few, where a class was sorted
}

// sortClass sorts pieces that have few keys, and keeps the order of those with the same.
func (b *builder) sortClass(pieces []piece) {
	const fewKeys = 8
	for range fewKeys {
		least, later, n := pieces[0].key, b.pieces[:len(pieces)], 0
		for i := range pieces {
			least = min(least, pieces[i].key)
		}
		for i := range pieces {
			p := pieces[i]
			pieces[n], later[i-n] = p, p
			n += mem.Bit(p.key == least)
		}
		if pieces = pieces[n:]; copy(pieces, later) <= 1 {
			return
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.key, b.key) })
}

// writeCell writes the next cell, and sets its crowds aside.
func (b *builder) writeCell(pieces []piece, s *layout.Stored, fit func(int64) error) error {
	b.bounds = append(mem.Grow(b.bounds, 1), uint64(len(b.writer.body)))
	var entries []byte
	kept, from := b.pieces[:0], 0 // all before pieces[from] that are in no crowd
	for first, end := 0, 0; len(pieces)-first > crowdMatches; first = end {
		for end < len(pieces) && pieces[end].key == pieces[first].key {
			end++
		}
		if bucket := pieces[first:end]; len(bucket) > crowdMatches && b.crowded(bucket) {
			c, err := b.addCrowd(bucket, s, fit)
			if err != nil {
				return err
			}
			entries, kept, from = c.append(entries), append(kept, pieces[from:first]...), end
		}
	}
	if from > 0 {
		pieces = append(kept, pieces[from:]...)
	}
	b.writer.write(pieces, entries)
	return nil
}

// crowded reports whether tags would serve a bucket badly.
func (b *builder) crowded(bucket []piece) bool {
	if len(bucket) > crowdPieces {
		return true
	}
	var lefts, rights [256]uint16
	leftPairs, rightPairs := 0, 0
	for i := range bucket {
		left, right := &lefts[byte(bucket[i].left)], &rights[bucket[i].right>>56]
		leftPairs, rightPairs = leftPairs+int(*left), rightPairs+int(*right)
		*left++
		*right++
	}
	return 2*max(leftPairs, rightPairs) > crowdMatches*len(bucket)
}

// addCrowd writes the table of a bucket, and returns its entry.
func (b *builder) addCrowd(bucket []piece, s *layout.Stored, fit func(int64) error) (c crowd, err error) {
	kmers := 0
	for i := range bucket {
		kmers += int(b.shapes[bucket[i].code].kmers)
	}
	if err := fit(crowdBytes * int64(kmers)); err != nil {
		return c, err
	}
	b.kmerIDs, b.numbers = mem.Resize(b.kmerIDs, kmers)[:0], mem.Resize(b.numbers, kmers)[:0]
	for i := range bucket {
		p := &bucket[i]
		shape := b.shapes[p.code]
		for j := range shape.kmers {
			b.kmerIDs, b.numbers = append(b.kmerIDs, b.kmer(p.left, p.right, uint64(shape.left-j))), append(b.numbers, uint32(i/groupPieces))
		}
	}
	tables := &s.Segments[layout.CrowdsFile]
	if len(*tables)/8 >= 1<<32 {
		return c, errors.New("its repeats take over 32 GiB; build with a larger -p")
	}
	c = crowd{rest: bucket[0].key & bitvec.Mask(b.writer.rest), first: uint32(b.groups), count: uint32((len(bucket) + groupPieces - 1) / groupPieces), table: uint32(len(*tables) / 8)}
	var fields []uint32
	if fields, c.Shape, err = b.tables.Build(b.kmerIDs, b.numbers); err != nil {
		return c, err
	}
	*tables = bitvec.AppendArray(*tables, fields, bitvec.Width(uint64(c.count)))
	b.crowds, b.groups = append(b.crowds, bucket), b.groups+uint64(c.count)
	return c, nil
}

// store joins the head, the bounds and the body.
func (b *builder) store(s *layout.Stored, cellBits uint64) {
	body := b.writer.body
	size := uint64(len(body))
	segment := binary.LittleEndian.AppendUint64(s.Segments[layout.BucketsFile], cellBits|b.groups<<32)
	segment = binary.LittleEndian.AppendUint64(segment, size)
	width := bitvec.Width(size + 1)
	bounds := bitvec.NewWriter(segment, width*uint64(len(b.bounds)+1))
	for _, bound := range b.bounds {
		bounds.Put(bound, width)
	}
	bounds.Put(size, width)
	var zeros [7 + bodyPadding]byte
	segment = append(mem.Grow(bounds.Flush(), len(body)+len(zeros)), body...)
	s.Segments[layout.BucketsFile] = append(segment, zeros[:-size&7+bodyPadding]...)
}
