package frame

import (
	"errors"
	"fmt"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/crc"
)

const (
	maxTrailerSize = 64 << 20
	footerSize     = 16

	indexEntrySize = 20
	binSize        = 12

	// indexSpacing is the most bytes between index entries, give or take a
	// block. It doubles each time the index gains indexStep entries, so that no
	// stream outgrows its trailer.
	indexSpacing = 4 << 20
	indexStep    = 1 << 16
)

// Trailer closes a stream.
type Trailer struct {
	Blocks, Records, Kmers uint64
	Stats                  []contract.Stats // of every stage so far
}

// indexEntry locates a block.
type indexEntry struct {
	offset    int64
	records   uint64 // before it
	partition int
}

// ledger is the account of a stream's blocks. The writer stores its own in the
// trailer; a reader of the whole stream keeps one too, and compares.
type ledger struct {
	Trailer
	digest uint32 // of all block checksums, in order
	index  []indexEntry
}

func (l *ledger) count(h blockHeader) {
	l.Blocks++
	l.Records += uint64(h.records())
	l.Kmers += uint64(h.kmers())
	l.digest = crc.Extend(l.digest, h[24:28])
}

// mark gives the next block an index entry if it needs one.
func (l *ledger) mark(h blockHeader, offset int64, ordered bool) {
	if n := len(l.index); n > 0 {
		last := l.index[n-1]
		if offset-last.offset < indexSpacing<<(n/indexStep) && !(ordered && h.partition() != last.partition) {
			return
		}
	}
	l.index = append(l.index, indexEntry{offset, l.Records, h.partition()})
}

type wireStats struct {
	contract.Stats `msgpack:",inline"`
	Bins           []byte `msgpack:"histogram,omitempty"`
}

type wireTrailer struct {
	Blocks  uint64      `msgpack:"blocks"`
	Records uint64      `msgpack:"records"`
	Kmers   uint64      `msgpack:"kmers"`
	Digest  uint64      `msgpack:"digest"`
	Stages  []wireStats `msgpack:"stages"`
	Index   []byte      `msgpack:"index"`
}

// encode returns the trailer block, which starts at offset, and the footer.
func (l *ledger) encode(offset int64) ([]byte, error) {
	w := wireTrailer{Blocks: l.Blocks, Records: l.Records, Kmers: l.Kmers, Digest: uint64(l.digest), Stages: []wireStats{}, Index: []byte{}}
	for _, stats := range l.Stats {
		var bins []byte
		for _, bin := range stats.Histogram {
			bins = le.AppendUint64(le.AppendUint32(bins, bin.Count), bin.Kmers)
		}
		w.Stages = append(w.Stages, wireStats{stats, bins})
	}
	for _, e := range l.index {
		w.Index = le.AppendUint32(le.AppendUint64(le.AppendUint64(w.Index, uint64(e.offset)), e.records), uint32(e.partition))
	}
	body, err := marshal(&w)
	if err != nil {
		return nil, err
	}
	if len(body) > maxTrailerSize {
		return nil, fmt.Errorf("the trailer takes %d bytes; the limit is %d", len(body), maxTrailerSize)
	}
	out := new(Encoder).Append(nil, Block{Type: trailer, Data: body})
	return append(le.AppendUint64(out, uint64(offset)), endMagic...), nil
}

// decodeLedger reads the trailer of a stream whose blocks lie from start to end.
func decodeLedger(body []byte, start, end int64) (*ledger, error) {
	var w wireTrailer
	if err := unmarshal(body, &w); err != nil {
		return nil, err
	}
	l := &ledger{Trailer: Trailer{Blocks: w.Blocks, Records: w.Records, Kmers: w.Kmers}, digest: uint32(w.Digest)}
	for _, s := range w.Stages {
		if len(s.Bins)%binSize != 0 {
			return nil, errors.New("a histogram is malformed")
		}
		for b := s.Bins; len(b) > 0; b = b[binSize:] {
			s.Histogram = append(s.Histogram, contract.Bin{Count: le.Uint32(b), Kmers: le.Uint64(b[4:])})
		}
		l.Stats = append(l.Stats, s.Stats)
	}
	errIndex := errors.New("its index is malformed")
	if len(w.Index)%indexEntrySize != 0 || (len(w.Index) == 0) != (start == end) {
		return nil, errIndex
	}
	previous := indexEntry{offset: start - 1}
	for b := w.Index; len(b) > 0; b = b[indexEntrySize:] {
		e := indexEntry{int64(le.Uint64(b)), le.Uint64(b[8:]), int(le.Uint32(b[16:]))}
		if e.offset <= previous.offset || e.offset >= end || e.records < previous.records || e.records > l.Records ||
			l.index == nil && (e.offset != start || e.records != 0) {
			return nil, errIndex
		}
		l.index, previous = append(l.index, e), e
	}
	return l, nil
}
