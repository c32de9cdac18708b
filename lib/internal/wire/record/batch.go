package record

import (
	"errors"
	"fmt"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
)

// batchKmers keeps a batch's arrays in the first-level cache.
const batchKmers = 1024

// ErrMalformed is a record that breaks the format although its checksum holds.
var ErrMalformed = errors.New("a record is malformed")

// Ref locates a record in a Batch's Data.
type Ref struct {
	Offset uint32 // of its bases
	End    uint32 // of the whole record
	Kmers  uint32
	Count  uint32 // 0 in a piece that continues the unitig before it
}

// Batch holds some records at a time, decoded into flat arrays that it reuses.
type Batch struct {
	Data    []byte // the bytes of the records
	Records []Ref
	Total   int // k-mers in the records

	k                 int
	valued, continues bool
	patterns          *patterns
	kmers             []uint64
	values            []uint32
	marks             [(batchKmers+MaxBases)/8 + Slack]byte
}

// NewBatch returns a batch for the records of a stream.
func NewBatch(kind frame.Kind, k int) *Batch {
	const room = batchKmers + 2*MaxBases // kernels write whole vectors
	return &Batch{
		Records: make([]Ref, 0, batchKmers), k: k, valued: kind >= frame.Counted, continues: kind == frame.Unitigs,
		patterns: newPatterns(k, kind >= frame.Counted), kmers: make([]uint64, room), values: make([]uint32, room),
	}
}

// Parse validates the first records of data, about a thousand k-mers' worth,
// and returns the bytes they take. It stops before a record that is not whole.
func (b *Batch) Parse(data []byte) (used int, err error) {
	from, k := mem.Unchecked(data[:len(data)+Slack]), b.k
	b.Records, b.Total = b.Records[:0], 0
	for {
		if used = b.parseUsual(data, used); b.Total >= batchKmers || used+HeaderSize > len(data) {
			break
		}
		header := from.Uint32(used)
		n := int(header & 0xff)
		if uint(n-1) >= uint(MaxKmers(k)) || header>>8 == 0 && !b.continues {
			return 0, ErrMalformed
		}
		end := used + HeaderSize + BaseBytes(n, k)
		if end > len(data) {
			break
		}
		if from.Byte(end-1)&(0x3f>>(2*uint((n+k-2)&3))) != 0 {
			return 0, ErrMalformed
		}
		if b.valued {
			if end+1+(n+7)>>3 > len(data) {
				break
			}
			size := valuesSize(from, end, n)
			if size == 0 {
				return 0, ErrMalformed
			}
			if end += size; end > len(data) {
				break
			}
		}
		b.Records = append(b.Records, Ref{uint32(used + HeaderSize), uint32(end), uint32(n), header >> 8})
		used, b.Total = end, b.Total+n
	}
	b.Data = data[:used]
	return used, nil
}

// Each parses all of data, which must be whole records, and calls fn for each batch.
func (b *Batch) Each(data []byte, fn func() error) error {
	for len(data) > 0 {
		used, err := b.Parse(data)
		if err != nil {
			return err
		}
		if used == 0 {
			return fmt.Errorf("%w: it runs past its block", ErrMalformed)
		}
		if err := fn(); err != nil {
			return err
		}
		data = data[used:]
	}
	return nil
}

// Kmers computes the canonical k-mers of all the records in turn.
func (b *Batch) Kmers() []uint64 {
	expandKmers(b.kmers, b.Data, b.Records, b.k, ^uint64(0))
	return b.kmers[:b.Total]
}

// ForwardKmers is Kmers for the k-mers as they lie. The two share one array.
func (b *Batch) ForwardKmers() []uint64 {
	expandKmers(b.kmers, b.Data, b.Records, b.k, 0)
	return b.kmers[:b.Total]
}

// Values computes the value of each k-mer. The stream must be counted or later.
func (b *Batch) Values() []uint32 {
	expandValues(b.values, b.Data, b.Records, b.k)
	return b.values[:b.Total]
}

// Marked returns a bitmap of the k-mers whose value is 0, lowest bit first,
// with Slack whose bits mean nothing. Values must have been called.
func (b *Batch) Marked() []byte {
	bitmap := b.marks[:(b.Total+7)/8]
	marked(bitmap, b.values[:8*len(bitmap)])
	return bitmap
}

// Bases returns the packed bases of a record, with Slack.
func (b *Batch) Bases(r Ref) []byte {
	return b.Data[r.Offset:][:BaseBytes(int(r.Kmers), b.k)]
}

// expandKmersGo takes the smaller strand where canonical is all ones, and the
// forward one where it is zero.
func expandKmersGo(kmers []uint64, data []byte, records []Ref, k int, canonical uint64) {
	from := mem.Unchecked(data)
	for _, r := range records {
		n, start := int(r.Kmers), int(r.Offset)*4
		x := packed.NewRoller(from.Bases(int(r.Offset)), k)
		var next uint64
		for i := range kmers[:n] {
			if i&31 == 0 {
				next = from.BasesFrom(start + k + i)
			}
			kmers[i] = min(x.Forward, x.Reverse|^canonical)
			x, next = x.Next(next), next<<2
		}
		kmers = kmers[n:]
	}
}
