package schedule

import (
	"io"
	"sync/atomic"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
)

// input cuts a stream into jobs. It looks only at the headers of blocks: their
// data stays where it was read, and the worker checks it just before its use.
type input struct {
	*runner
	reader  *frame.Reader
	opener  *frame.Opener // for blocks outside the range, which no worker sees
	held    atomic.Int64  // by parcels in memory
	job     *Job          // being filled
	records uint64
}

// parcel is a bundle that is kept until all jobs with blocks in it have ended.
type parcel struct {
	bytes  []byte // nil if it is on disk
	disk   spill.Piece
	offset int64 // in the stream
	users  atomic.Int32
}

// span is blocks that follow each other in a parcel.
type span struct {
	*parcel
	from, to int
	checked  bool
}

func (in *input) feed() error {
	defer in.account.Serial("read")()
	for in.ctx.Err() == nil {
		buf := in.shelf.take()
		bundle, err := in.reader.NextBundle(buf)
		if err == io.EOF {
			return in.dispatch()
		} else if err != nil {
			return err
		}
		if cap(bundle.Bytes) != cap(buf) {
			in.shelf.give(buf)
		}
		if err := in.deal(bundle); err != nil {
			return err
		}
	}
	return in.ctx.Err()
}

// deal gives the blocks of a bundle to their jobs, and starts those that are whole.
func (in *input) deal(bundle frame.Bundle) (err error) {
	p := &parcel{bytes: bundle.Bytes, offset: bundle.Offset}
	if size := int64(cap(p.bytes)); in.held.Add(size) > in.Memory/8 {
		defer in.shelf.give(bundle.Bytes)
		in.held.Add(-size)
		p.bytes = nil
		if p.disk, err = in.Spill.Store(bundle.Bytes); err != nil {
			return err
		}
	}
	p.users.Add(1)
	defer in.release(p)
	for block := range bundle.Blocks() {
		if !in.reader.Header.Range.Contains(block.Partition) {
			if _, err := in.opener.Open(block); err != nil {
				return err
			}
			continue
		}
		if in.job == nil || block.Partition != in.job.Partition {
			if err := in.dispatch(); err != nil {
				return err
			}
			in.job = &Job{Partition: block.Partition, Task: block.Partition - in.reader.Header.Range.First, in: in}
		}
		in.records += uint64(block.Records)
		in.job.add(block, p)
	}
	return nil
}

func (in *input) dispatch() error {
	if in.job == nil {
		return nil
	}
	return in.start(in.job)
}

func (in *input) release(p *parcel) {
	if p.users.Add(-1) == 0 {
		in.held.Add(-int64(cap(p.bytes)))
		in.shelf.give(p.bytes)
		p.disk.Free()
	}
}

func (j *Job) add(b frame.Sealed, p *parcel) {
	if b.Type == frame.RowTable {
		j.RowBytes += int64(b.Size)
		j.rows = p.extend(j.rows, b)
		return
	}
	if n := len(j.Sections); n == 0 || j.Sections[n-1].First != b.Section {
		if n > 0 {
			j.Sections[n-1].End = b.Section
		}
		j.Sections = append(j.Sections, Section{First: b.Section, End: frame.Slices})
	}
	s := &j.Sections[len(j.Sections)-1]
	j.Records, s.Records = j.Records+int64(b.Records), s.Records+int64(b.Records)
	j.Kmers, s.Kmers = j.Kmers+int64(b.Kmers), s.Kmers+int64(b.Kmers)
	s.spans = p.extend(s.spans, b)
}

// extend adds a block of the parcel to spans, which end just before it.
func (p *parcel) extend(spans []span, b frame.Sealed) []span {
	if len(spans) == 0 || spans[len(spans)-1].parcel != p {
		p.users.Add(1)
		spans = append(spans, span{parcel: p, from: int(b.Offset - p.offset)})
	}
	spans[len(spans)-1].to = int(b.Offset-p.offset) + len(b.Bytes)
	return spans
}

// spans yields all of the job's input, in the order of the stream.
func (j *Job) spans(yield func(*span) bool) {
	for i := range j.rows {
		if !yield(&j.rows[i]) {
			return
		}
	}
	for _, section := range j.Sections {
		for i := range section.spans {
			if !yield(&section.spans[i]) {
				return
			}
		}
	}
}

// load returns the blocks of a span, valid until the next call.
func (j *Job) load(s *span) (frame.Bundle, error) {
	bundle := frame.Bundle{Offset: s.offset + int64(s.from)}
	if s.bytes != nil {
		bundle.Bytes = s.bytes[s.from:s.to]
		return bundle, nil
	}
	j.slot.loaded = mem.Resize(j.slot.loaded, s.to-s.from+frame.Slack)
	bundle.Bytes = j.slot.loaded[:s.to-s.from]
	return bundle, s.disk.Load(bundle.Bytes, s.from)
}

// eachBlock gives fn the blocks of a span with their data, which it checks the first time.
func (j *Job) eachBlock(s *span, fn func(frame.Sealed) error) error {
	bundle, err := j.load(s)
	if err != nil {
		return err
	}
	if j.slot.opener == nil {
		j.slot.opener = j.in.reader.NewOpener()
	}
	open := j.slot.opener.Open
	if s.checked {
		open = j.slot.opener.Reopen
	}
	for block := range bundle.Blocks() {
		if block.Data, err = open(block); err != nil {
			return err
		}
		if err := fn(block); err != nil {
			return err
		}
	}
	s.checked = true
	return j.Context().Err()
}

// checkRest checks the blocks that the worker has not read.
func (j *Job) checkRest() error {
	for s := range j.spans {
		if s.checked {
			continue
		}
		if err := j.eachBlock(s, func(frame.Sealed) error { return nil }); err != nil {
			return err
		}
	}
	return nil
}
