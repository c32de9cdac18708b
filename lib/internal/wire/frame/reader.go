package frame

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/crc"
	"obikmer/lib/internal/sys/guard"
)

// Reader reads the blocks of a stream. Its errors name the input.
type Reader struct {
	Name   string
	Header Header // after Restrict, its Range is the one being read

	closer   io.Closer
	source   source
	opener   *Opener
	start    int64          // offset of the first block
	covered  contract.Range // by the stream itself
	seen     ledger
	stored   *ledger // the trailer, once read
	previous Block
	err      error // once set, Next returns nothing else

	file *io.SectionReader // the stream, if it is a regular file
	end  int64             // of a regular file: offset of the trailer
	stop *indexEntry       // after a jump: where reading ends
}

// Open reads the header, and on a regular file the trailer too, so that a
// truncated file fails before any work is done.
func Open(in contract.Input) (*Reader, error) {
	input, err := in.Open()
	if err != nil {
		return nil, err
	}
	r := &Reader{Name: in.Name, closer: input, file: regularFile(input), source: newSource(input, 0)}
	r.opener = r.NewOpener()
	if r.file != nil {
		r.source.in = r.file
	}
	if err = r.readHeader(); err == nil && r.file != nil {
		err = r.preloadTrailer()
	}
	if err != nil {
		input.Close()
		return nil, err
	}
	return r, nil
}

// Close closes the input.
func (r *Reader) Close() error { return r.closer.Close() }

func (r *Reader) readHeader() error {
	const fixed = len(magic) + 8
	b, err := r.source.peek(fixed)
	switch {
	case err == io.EOF && len(b) == 0:
		return fmt.Errorf("%s is empty, not a stream; the stage that writes it may have failed", r.Name)
	case !strings.HasPrefix(magic, string(b[:min(len(b), len(magic))])):
		return fmt.Errorf("%s is not an obikmer stream; sequences go through obk-scatter first", r.Name)
	case err != nil:
		return r.readError(err)
	}
	v := le.Uint32(b[8:])
	if v != version && v != denseVersion {
		return fmt.Errorf("%s has stream format version %d and this program reads versions %d and %d; use a newer obikmer", r.Name, v, version, denseVersion)
	}
	size := int(le.Uint32(b[12:]))
	if size > maxHeaderSize {
		return fmt.Errorf("%s: the header is damaged: it claims %d bytes; the limit is %d", r.Name, size, maxHeaderSize)
	}
	if b, err = r.source.peek(padded(fixed + size + 4)); err != nil {
		return r.readError(err)
	}
	if crc.Sum(b[:len(b)-4]) != le.Uint32(b[len(b)-4:]) {
		return fmt.Errorf("%s: the header is damaged: its checksum does not match", r.Name)
	}
	if r.Header, err = decodeHeader(b[fixed:][:size], v); err != nil {
		return fmt.Errorf("%s: the header is invalid: %w", r.Name, err)
	}
	r.source.skip(len(b))
	r.start, r.covered = r.source.offset, r.Header.Range
	return nil
}

// Expect fails unless the stream is of one of the kinds, given in ascending
// order, and names the stages that are missing.
func (r *Reader) Expect(wanted ...Kind) error {
	kind := r.Header.Kind
	if slices.Contains(wanted, kind) {
		return nil
	}
	if kind > wanted[0] {
		last := wanted[len(wanted)-1]
		return fmt.Errorf("%s is a %v stream, which is past this step; give it the output of %s", r.Name, kind, kinds[last].writer)
	}
	missing := kinds[kind+1].writer
	for next := kind + 2; next < wanted[0]; next++ {
		missing += ", " + kinds[next].writer
	}
	if kind+1 < wanted[0] {
		missing += " and " + kinds[wanted[0]].writer
	}
	return fmt.Errorf("%s is a %v stream; pipe it through %s first", r.Name, kind, missing)
}

// Next returns the next block of the range being read. Its data is valid until
// the next call. Next returns io.EOF only once the trailer has proved the stream whole.
func (r *Reader) Next() (Block, error) {
	for r.err == nil {
		var block Block
		if block, r.err = r.next(); r.err == nil && r.Header.Range.Contains(block.Partition) {
			return block, nil
		}
	}
	return Block{}, r.err
}

func (r *Reader) next() (Block, error) {
	offset := r.source.offset
	if _, err := r.nextHeader(); err != nil {
		return Block{}, err
	}
	h, data, err := r.readBlock(&r.source)
	if err != nil {
		return Block{}, err
	}
	block := h.block()
	block.Data = data
	return block, r.admit(h, offset)
}

// nextHeader peeks at the header of the next block. Where the range or the
// stream ends, it checks what was read and returns io.EOF.
func (r *Reader) nextHeader() (blockHeader, error) {
	offset := r.source.offset
	if r.stop != nil && offset == r.stop.offset {
		if r.seen.Records != r.stop.records {
			return nil, r.damaged(offset, errors.New("the records before it disagree with the index"))
		}
		return nil, io.EOF
	}
	h, err := r.peekHeader(&r.source)
	if err != nil || h.blockType() != trailer {
		return h, err
	}
	_, body, err := r.readBlock(&r.source)
	if err != nil {
		return nil, err
	}
	return nil, r.finish(body, offset)
}

func (r *Reader) peekHeader(s *source) (blockHeader, error) {
	b, err := s.peek(blockHeaderSize)
	if err != nil {
		return nil, r.readError(err)
	}
	if err := blockHeader(b).validate(); err != nil {
		return nil, r.damaged(s.offset, err)
	}
	return b, nil
}

// readBlock verifies, then decompresses.
func (r *Reader) readBlock(s *source) (blockHeader, []byte, error) {
	h, err := r.peekHeader(s)
	if err != nil {
		return nil, nil, err
	}
	if h, err = s.peek(h.size()); err != nil {
		return nil, nil, r.readError(err)
	}
	data, err := r.opener.Open(Sealed{Bundle: Bundle{h, s.offset}})
	s.skip(len(h))
	return h, data, err
}

// admit enters a block in the ledger, if it may come next.
func (r *Reader) admit(h blockHeader, offset int64) error {
	block := h.block()
	if err := r.checkPlace(block, offset); err != nil {
		return r.damaged(offset, err)
	}
	r.previous = block
	r.seen.count(h)
	return nil
}

// checkPlace enforces the order of blocks, and notes where partitions start.
func (r *Reader) checkPlace(b Block, offset int64) error {
	starts := r.previous.Type == 0 || b.Partition != r.previous.Partition
	switch {
	case !r.covered.Contains(b.Partition):
		return fmt.Errorf("partition %d is outside the stream's range, %v", b.Partition, r.covered)
	case b.Type == RowTable && (!r.Header.Rows || r.Header.Kind == Scattered || !starts && r.previous.Type == Records):
		return errors.New("a row table does not belong here")
	case b.Section >= Slices || !starts && b.Section < r.previous.Section ||
		b.Section > 0 && (b.Type == RowTable || r.Header.Kind == Scattered || r.Header.Kind == Unitigs):
		return fmt.Errorf("section %d does not belong here", b.Section)
	case r.Header.Kind == Scattered:
	case b.Partition < r.previous.Partition:
		return fmt.Errorf("partition %d comes after partition %d", b.Partition, r.previous.Partition)
	case starts:
		r.seen.index = append(r.seen.index, indexEntry{offset, r.seen.Records, b.Partition})
	}
	return nil
}

// finish checks the trailer against what was read, and returns io.EOF if all agree.
func (r *Reader) finish(body []byte, offset int64) error {
	stored, err := decodeLedger(body, r.start, offset)
	if err != nil {
		return r.damaged(offset, err)
	}
	starts := slices.CompactFunc(slices.Clone(stored.index), func(a, b indexEntry) bool { return a.partition == b.partition })
	if stored.Blocks != r.seen.Blocks || stored.Records != r.seen.Records || stored.Kmers != r.seen.Kmers || stored.digest != r.seen.digest ||
		r.Header.Kind != Scattered && !slices.Equal(starts, r.seen.index) {
		return fmt.Errorf("%s is damaged: its blocks are not those that its trailer lists", r.Name)
	}
	footer, err := r.source.peek(footerSize + 1)
	switch {
	case err == nil:
		return r.trailingBytes()
	case err != io.EOF || len(footer) < footerSize:
		return r.readError(err)
	case int64(le.Uint64(footer)) != offset || string(footer[8:]) != endMagic:
		return fmt.Errorf("%s: its last %d bytes are damaged", r.Name, footerSize)
	}
	if r.stored == nil { // a file's is there already, and Largest may be reading it
		r.stored = stored
	}
	return io.EOF
}

// Trailer returns the trailer of the whole stream, whatever range was read.
// It is known once Next has returned io.EOF, and from the start if Seekable.
func (r *Reader) Trailer() Trailer {
	if r.stored == nil {
		return Trailer{}
	}
	return r.stored.Trailer
}

// Offset returns how far into the stream reading has come, in bytes.
func (r *Reader) Offset() int64 { return r.source.offset }

func (r *Reader) readError(err error) error {
	if err == io.EOF {
		return fmt.Errorf("%s is truncated: it has no whole trailer; the stage that wrote it failed, or the copy was cut short", r.Name)
	}
	return fmt.Errorf("%s: %w", r.Name, guard.Cause(err))
}

func (r *Reader) damaged(offset int64, cause error) error {
	return fmt.Errorf("%s: the block at byte %d is damaged: %w", r.Name, offset, cause)
}

func (r *Reader) trailingBytes() error {
	return fmt.Errorf("%s has bytes after its trailer; streams cannot be concatenated, but obk-derep takes several", r.Name)
}
