package seqio

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"obikmer/lib/internal/input/bam"
	"obikmer/lib/internal/input/inflate"
)

// BGZF is gzip whose members are small and state their own size, so that they
// can be handed out without being inflated.
const (
	bgzfHeaderSize = 18
	bgzfMaxText    = 1 << 16
)

// memberAt returns the size of the BGZF member that data starts with, and the
// length of its text. The size is above len(data) if more must be seen, and 0 if it is no such member.
func memberAt(data []byte) (size, text int) {
	if len(data) < bgzfHeaderSize {
		return bgzfHeaderSize, 0
	}
	size = int(binary.LittleEndian.Uint16(data[16:])) + 1
	if string(data[:4]) != "\x1f\x8b\x08\x04" || string(data[10:16]) != "\x06\x00BC\x02\x00" || size < bgzfHeaderSize+8 {
		return 0, 0
	}
	if size > len(data) {
		return size, 0
	}
	if length := binary.LittleEndian.Uint32(data[size-4:]); length <= bgzfMaxText {
		return size, int(length)
	}
	return 0, 0
}

// peekBGZF returns the member that starts so many bytes ahead in r, or nil if there is no whole one.
func peekBGZF(r *bufio.Reader, ahead int) []byte {
	for seen := []byte(nil); ; {
		size, _ := memberAt(seen)
		if size == 0 {
			return nil
		} else if size <= len(seen) {
			return seen
		}
		all, err := r.Peek(ahead + size)
		if err != nil {
			return nil
		}
		seen = all[ahead:]
	}
}

// bgzfHead returns the start of the text if the input is BGZF with no other
// encoding under it, and otherwise nil. It consumes nothing.
func (f *feeder) bgzfHead() (head []byte) {
	for ahead := 0; len(head) < headSize; {
		member := peekBGZF(f.raw, ahead)
		if member == nil {
			break
		}
		var err error
		if head, err = f.inflater.inflate(head, member, defaultBlockSize); err != nil {
			return nil
		}
		ahead += len(member)
	}
	if len(head) < len(bam.Magic) || encoding(head) != "" {
		return nil
	}
	return head[:min(len(head), headSize)]
}

// feedBGZF sends runs of members for the workers to inflate. Whatever follows
// the last of them is read as ordinary gzip, which finds any fault in it.
func (f *feeder) feedBGZF(ctx context.Context, in io.Reader) error {
	members := memberReader{in: in}
	for !members.done {
		members.most = f.nextSize()
		data, err := f.buffer(ctx, members.most)
		if err != nil {
			return err
		}
		if err := f.send(ctx, &block{data: members.next(data), bgzf: true, size: members.most}); err != nil {
			return err
		}
	}
	if members.err != nil && members.err != io.EOF && members.err != io.ErrUnexpectedEOF {
		return members.err
	}
	rest := bufio.NewReader(io.MultiReader(bytes.NewReader(members.ahead), in))
	if _, err := rest.Peek(1); err == io.EOF && !members.lastIsEmpty {
		if f.stream.hint == bamRecords {
			return errors.New("the BAM end block is missing, so the file is cut short; copy or download it again")
		}
		f.report.Warn(f.stream.name + ": the BGZF end block is missing; the file may be cut short")
	}
	return f.feedText(ctx, &layerReader{name: "gzip", r: inflate.NewReader(rest)})
}

// memberReader reads members straight into the buffers that the workers get,
// since every copy on the one reading goroutine limits the cores that can work.
type memberReader struct {
	in    io.Reader
	most  int    // the text of a run
	usual int    // the bytes of the last run
	ahead []byte // what was read beyond it

	done        bool // no whole member follows
	lastIsEmpty bool
	err         error // of the last read
}

// next returns the next run of members, in buf. It waits for no more input than it needs.
func (r *memberReader) next(buf []byte) []byte {
	const leastRead = 32 << 10
	data, used, text := append(buf, r.ahead...), 0, 0
	for !r.done {
		size, length := memberAt(data[used:])
		if missing := used + size - len(data); missing > 0 {
			wanted := max(missing, r.usual-len(data), leastRead)
			data = slices.Grow(data, wanted)
			var n int
			n, r.err = io.ReadAtLeast(r.in, data[len(data):][:wanted], missing)
			data, r.done = data[:len(data)+n], r.err != nil
			continue
		}
		if r.done = size == 0; r.done || used > 0 && max(text+length, used+size) > r.most {
			break
		}
		used, text, r.lastIsEmpty = used+size, text+length, length == 0
	}
	r.ahead, r.usual = append(r.ahead[:0], data[used:]...), used
	return data[:used]
}

// blockInflater inflates gzip members that are in memory.
type blockInflater struct {
	data bytes.Reader
	gzip *inflate.Reader
}

// inflate appends the text of whole BGZF members to dst, and fails far past most bytes.
func (b *blockInflater) inflate(dst, members []byte, most int) ([]byte, error) {
	if b.gzip == nil {
		b.gzip = inflate.NewReader(nil)
	}
	b.data.Reset(members)
	b.gzip.Reset(&b.data)
	for len(dst) <= most {
		dst = slices.Grow(dst, bgzfMaxText)
		n, err := b.gzip.Read(dst[len(dst):cap(dst)])
		if dst = dst[:len(dst)+n]; err == io.EOF {
			return dst, nil
		} else if err != nil {
			return dst, damaged("gzip", err)
		}
	}
	return dst, damaged("gzip", errors.New("a BGZF block is longer than it says"))
}
