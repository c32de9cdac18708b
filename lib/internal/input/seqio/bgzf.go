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

// peekBGZF returns the member that starts so many bytes ahead in r and the length
// of its text, or nil if there is no whole BGZF member.
func peekBGZF(r *bufio.Reader, ahead int) (member []byte, text int) {
	h, err := r.Peek(ahead + bgzfHeaderSize)
	if err != nil || string(h[ahead:][:4]) != "\x1f\x8b\x08\x04" || string(h[ahead:][10:16]) != "\x06\x00BC\x02\x00" {
		return nil, 0
	}
	size := int(binary.LittleEndian.Uint16(h[ahead+16:])) + 1
	if member, err = r.Peek(ahead + size); err != nil || size < bgzfHeaderSize+8 {
		return nil, 0
	}
	member = member[ahead:]
	length := binary.LittleEndian.Uint32(member[len(member)-4:])
	if length > bgzfMaxText {
		return nil, 0
	}
	return member, int(length)
}

// bgzfHead returns the start of the text if the input is BGZF with no other
// encoding under it, and otherwise nil. It consumes nothing.
func (f *feeder) bgzfHead() (head []byte) {
	for ahead := 0; len(head) < headSize; {
		member, _ := peekBGZF(f.raw, ahead)
		if member == nil {
			break
		}
		var err error
		if head, err = f.inflater.inflate(head, member); err != nil {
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
func (f *feeder) feedBGZF(ctx context.Context) error {
	ended := false
	for member, length := peekBGZF(f.raw, 0); member != nil; {
		data, err := f.buffer(ctx)
		if err != nil {
			return err
		}
		for text := 0; member != nil && (len(data) == 0 || max(text+length, len(data)+len(member)) <= f.blockSize); {
			data, text, ended = append(data, member...), text+length, length == 0
			if _, err := f.raw.Discard(len(member)); err != nil {
				return err
			}
			member, length = peekBGZF(f.raw, 0)
		}
		if err := f.send(ctx, &block{data: data, bgzf: true}); err != nil {
			return err
		}
	}
	if _, err := f.raw.Peek(1); err == io.EOF && !ended {
		if f.stream.hint == bamRecords {
			return errors.New("the BAM end block is missing, so the file is cut short; copy or download it again")
		}
		f.report.Warn(f.stream.name + ": the BGZF end block is missing; the file may be cut short")
	}
	return f.feedText(ctx, &layerReader{name: "gzip", r: inflate.NewReader(f.raw)})
}

// blockInflater inflates gzip members that are in memory.
type blockInflater struct {
	data bytes.Reader
	gzip *inflate.Reader
}

// inflate appends the text of whole BGZF members to dst.
func (b *blockInflater) inflate(dst, members []byte) ([]byte, error) {
	if b.gzip == nil {
		b.gzip = inflate.NewReader(nil)
	}
	b.data.Reset(members)
	b.gzip.Reset(&b.data)
	for len(dst) <= defaultBlockSize {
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
