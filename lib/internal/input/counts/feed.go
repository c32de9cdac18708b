package counts

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/input/kff"
	"obikmer/lib/internal/input/plaintext"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/wire/frame"
)

// feedAll sends the blocks of the inputs in a queue.
func (r *reader) feedAll(ctx context.Context, queue iter.Seq[int]) error {
	for i := range queue {
		file, err := r.inputs[i].Open()
		if err != nil {
			return err
		}
		f := feeder{reader: r, table: &table{input: i, name: r.inputs[i].Name}}
		err = f.read(ctx, file)
		file.Close()
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		err = guard.Cause(err)
		if err != nil {
			return fmt.Errorf("%s: %w", f.table.name, err)
		}
	}
	return nil
}

// feeder cuts one input into blocks.
type feeder struct {
	*reader
	table  *table
	parsed chan struct{} // of the block sent last
}

func (f *feeder) send(ctx context.Context, b *block) error {
	b.previousParsed, b.parsed = f.parsed, make(chan struct{})
	f.parsed = b.parsed
	select {
	case f.blocks <- b:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (f *feeder) read(ctx context.Context, file io.Reader) error {
	content, err := seqio.Decompress(f.Counting(file), f.memory)
	if err != nil {
		return err
	}
	defer content.Close()
	in := bufio.NewReader(content)
	start, err := in.Peek(8)
	if err != nil && err != io.EOF {
		return err
	}
	if frame.IsStream(start) {
		return errors.New("this is an obikmer stream, not a table; pipe it through obk-view dump")
	}
	switch string(start[:min(len(start), 3)]) {
	case "KMC":
		return errors.New("this is a KMC database; write it as text with `kmc_tools transform DB dump FILE`")
	case "000": // the length of a JSON header
		return errors.New("this looks like a Jellyfish database; write it as text with `jellyfish dump -c`")
	case "PK\x03", "\xd0\xcf\x11":
		return errors.New("this is a workbook or a zip archive; save the table as CSV")
	case kff.Signature:
		return f.readKFF(ctx, in)
	}
	text, err := plaintext.NewReader(in)
	if err != nil {
		return err
	}
	return f.readText(ctx, text)
}

func (f *feeder) readKFF(ctx context.Context, in io.Reader) error {
	b := f.newBlock(f.table)
	err := kff.Read(in, f.k, func(x, count uint64) (err error) {
		if b.rows.add(x, count); len(b.rows.kmers) == batchSize {
			err, b = f.send(ctx, b), f.newBlock(f.table)
		}
		return err
	})
	if length, ok := errors.AsType[kff.LengthError](err); ok {
		return wrongLength(length.K, f.k)
	}
	if err != nil {
		return err
	}
	return f.send(ctx, b)
}

func (f *feeder) readText(ctx context.Context, in io.Reader) error {
	var rest []byte
	for known := false; ; {
		b := f.newBlock(f.table)
		text := append(slices.Grow(b.text, blockSize), rest...)
		var err error
		for len(text) < blockSize && err == nil {
			var n int
			n, err = in.Read(text[len(text):blockSize])
			text = text[:len(text)+n]
		}
		if err != nil && err != io.EOF {
			return err
		}
		last := err == io.EOF
		if b.text = text; !last {
			b.text = wholeRows(text)
		}
		rest = append(rest[:0], text[len(b.text):]...)
		if !known {
			// Blocks before this one have only comments, which need no dialect.
			var d dialect
			if d, known = findDialect(b.text); known {
				if err := feed.Await(ctx, f.parsed); err != nil {
					return err
				}
				f.table.dialect = d
			}
		}
		if err := f.send(ctx, b); err != nil || last {
			return err
		}
	}
}

// wholeRows returns the whole lines of text, less a last `>COUNT`, whose k-mer is
// to come. If that leaves nothing, it returns all for the parser to refuse.
func wholeRows(text []byte) []byte {
	toLastLine := func(text []byte) []byte { return text[:bytes.LastIndexAny(text, "\r\n")+1] }
	whole := toLastLine(bytes.TrimSuffix(text, []byte("\r"))) // an LF may follow
	before := toLastLine(bytes.TrimRight(whole, " \t\r\n"))
	if bytes.HasPrefix(bytes.TrimSpace(whole[len(before):]), []byte(">")) {
		whole = before
	}
	if len(whole) == 0 {
		return text
	}
	return whole
}
