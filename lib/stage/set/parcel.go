package set

import (
	"bufio"
	"io"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// A parcel is some k-mers of one source on a tape. Its head has the source's
// number and the bytes of the rows and of the records that follow.
const parcelHead = 12

// putParcelHead fills in the head of a parcel that so far ends with its rows.
func putParcelHead(parcel []byte, s *source, recordBytes int) {
	for i, field := range [...]int{s.number, len(parcel) - parcelHead, recordBytes} {
		le.PutUint32(parcel[4*i:], uint32(field))
	}
}

// parcels reads a tape back.
type parcels struct {
	from    *bufio.Reader
	batch   *record.Batch
	buf     []byte
	source  int // of the current parcel; -1 after the last
	rows    []byte
	records []byte
}

func (p *parcels) start(tape *spill.Tape, k int) error {
	if p.batch == nil {
		p.batch, p.from = record.NewBatch(frame.Compacted, k), bufio.NewReaderSize(nil, 64<<10)
	}
	p.from.Reset(tape.NewReader())
	return p.next()
}

func (p *parcels) next() error {
	var head [parcelHead]byte
	p.source = -1
	if _, err := io.ReadFull(p.from, head[:]); err == io.EOF {
		return nil
	} else if err != nil {
		return err
	}
	field := func(i int) int { return int(le.Uint32(head[4*i:])) }
	rows, size := field(1), field(1)+field(2)
	p.buf = mem.Resize(p.buf, size+record.Slack)
	p.source, p.rows, p.records = field(0), p.buf[:rows], p.buf[rows:size]
	_, err := io.ReadFull(p.from, p.buf[:size])
	return err
}

// decodeRows replaces rows with those of the current parcel.
func (p *parcels) decodeRows(rows *record.Rows, s *source) error {
	if rows.Reset(); len(p.rows) == 0 {
		return nil
	}
	return rows.Decode(p.rows, len(s.Samples), false)
}

// each gives fn the k-mers and values of a parcel that route has made.
func (p *parcels) each(fn func(kmers []uint64, values []uint32) error) error {
	return p.batch.Each(p.records, func() error { return fn(p.batch.Kmers(), p.batch.Values()) })
}
