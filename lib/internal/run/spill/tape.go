package spill

import (
	"encoding/binary"
	"io"
)

// An extent is a stretch of the file. It ends with a link that locates the
// tape's next extent, so that a tape's memory does not grow with its length.
type extent struct{ offset, size int64 }

const linkSize = 16

func (e extent) link() int64 { return e.offset + e.size - linkSize }

// Tape is a sequence of bytes that is appended to, then read any number of
// times. Its start lies in the file and its end in memory; either may be empty.
// One goroutine uses it at a time.
type Tape struct {
	pool        *Pool
	first, last extent
	pages       [][]byte
	size        int64
}

// NewTape returns an empty tape.
func (p *Pool) NewTape() *Tape { return &Tape{pool: p} }

// Len returns the bytes written.
func (t *Tape) Len() int64 { return t.size }

// Spilled reports whether any of the tape is in the file.
func (t *Tape) Spilled() bool { return t.first.size > 0 }

// Write appends data.
func (t *Tape) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if n := len(t.pages); n == 0 || len(t.pages[n-1]) == cap(t.pages[n-1]) {
			page := t.pool.take(n == 0)
			if page == nil {
				if err := t.spill(); err != nil {
					return len(data) - len(rest), err
				}
				continue
			}
			t.pages = append(t.pages, page)
		}
		page := &t.pages[len(t.pages)-1]
		n := min(len(rest), cap(*page)-len(*page))
		*page, rest = append(*page, rest[:n]...), rest[n:]
	}
	t.size += int64(len(data))
	return len(data), nil
}

// spill moves the pages, all full, to a new extent.
func (t *Tape) spill() (err error) {
	file := t.pool.file
	e := extent{size: int64(len(t.pages)*t.pool.pageSize + linkSize)}
	if e.offset, err = file.reserve(e.size); err != nil {
		return err
	}
	if err := writePages(file.file, t.pages, e.offset); err != nil {
		return file.fault(err)
	}
	if t.Spilled() {
		var link [linkSize]byte
		binary.LittleEndian.PutUint64(link[:], uint64(e.offset))
		binary.LittleEndian.PutUint64(link[8:], uint64(e.size))
		if err := file.writeAt(link[:], t.last.link()); err != nil {
			return err
		}
	} else {
		t.first = e
	}
	t.pool.give(t.pages)
	t.last, t.pages = e, t.pages[:0]
	return nil
}

// after returns the extent that follows e, or the zero one.
func (t *Tape) after(e extent) (extent, error) {
	if e == t.last {
		return extent{}, nil
	}
	var link [linkSize]byte
	if err := t.pool.file.readAt(link[:], e.link()); err != nil {
		return extent{}, err
	}
	return extent{int64(binary.LittleEndian.Uint64(link[:])), int64(binary.LittleEndian.Uint64(link[8:]))}, nil
}

// Reset empties the tape and frees its memory and disk.
func (t *Tape) Reset() {
	for e := t.first; e.size > 0; {
		next, _ := t.after(e) // on failure the rest stays allocated until the file is closed
		t.pool.file.release(e)
		e = next
	}
	t.pool.give(t.pages)
	*t = Tape{pool: t.pool, pages: t.pages[:0]}
}

// Reader reads a tape from its start.
type Reader struct {
	tape   *Tape
	extent extent
	page   int
	done   int64 // of the extent or page
}

// NewReader returns a reader, valid until the tape changes.
func (t *Tape) NewReader() *Reader { return &Reader{tape: t, extent: t.first} }

// Read fills buf, unless the tape ends first.
func (r *Reader) Read(buf []byte) (n int, err error) {
	for n < len(buf) && r.extent.size > 0 {
		take := min(int64(len(buf)-n), r.extent.size-linkSize-r.done)
		if err := r.tape.pool.file.readAt(buf[n:][:take], r.extent.offset+r.done); err != nil {
			return n, err
		}
		n, r.done = n+int(take), r.done+take
		if r.done == r.extent.size-linkSize {
			if r.extent, err = r.tape.after(r.extent); err != nil {
				return n, err
			}
			r.done = 0
		}
	}
	for n < len(buf) && r.page < len(r.tape.pages) {
		page := r.tape.pages[r.page]
		take := copy(buf[n:], page[r.done:])
		if n, r.done = n+take, r.done+int64(take); r.done == int64(len(page)) {
			r.page, r.done = r.page+1, 0
		}
	}
	if n == 0 && len(buf) > 0 {
		return 0, io.EOF
	}
	return n, nil
}

// Feed passes the whole tape through buf to consume, which returns how many
// bytes it used and gets the rest again, with more. Feed returns
// io.ErrUnexpectedEOF if bytes remain that consume does not use.
func (t *Tape) Feed(buf []byte, consume func(data []byte) (used int, err error)) error {
	reader, kept := t.NewReader(), 0
	for {
		n, err := reader.Read(buf[kept:])
		switch {
		case err == io.EOF && kept == 0:
			return nil
		case err != nil && err != io.EOF:
			return err
		case n == 0:
			return io.ErrUnexpectedEOF
		}
		data := buf[:kept+n]
		for len(data) > 0 {
			used, err := consume(data)
			if err != nil {
				return err
			}
			if used == 0 {
				break
			}
			data = data[used:]
		}
		kept = copy(buf, data)
	}
}
