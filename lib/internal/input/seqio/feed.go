package seqio

import (
	"bufio"
	"context"
	"io"
	"iter"
	"os"

	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/sys/guard"
)

// block is a piece of an input, cut anywhere. Its text is data, or data once
// inflated, or a range of a file.
type block struct {
	stream *stream
	last   bool
	err    error // what stopped the reading after this block

	data []byte
	bgzf bool

	file   *os.File
	offset int64
	size   int // of the range, or the most text that BGZF data may give

	parsed, handled                 chan struct{}
	previousParsed, previousHandled <-chan struct{}
}

// feeder opens inputs one after the other and cuts them into blocks.
type feeder struct {
	*reader
	raw             *bufio.Reader
	inflater        blockInflater
	stream          *stream
	parsed, handled <-chan struct{} // of the block sent last
	fed             int64           // about the text of all blocks so far
}

// nextSize returns that of the next block. It stays small beside what each worker
// has had, so that the others never wait long for the one that takes the last.
// It grows in few steps, as each costs every worker new buffers.
func (f *feeder) nextSize() int {
	size, others := f.largestBlock(), int64(f.Threads-1)
	for size > f.blockSize && 2*others*int64(size) > f.fed {
		size = max(f.blockSize, size/8)
	}
	f.fed += int64(size)
	return size
}

// run passes an input's fault on to the workers, which know the line.
func (f *feeder) run(ctx context.Context, queue iter.Seq[int]) error {
	f.raw = bufio.NewReaderSize(nil, rawBufferSize)
	for i := range queue {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		f.stream, f.parsed = newStream(i, f.inputs[i].Name, f.Options), nil
		if err := f.feed(ctx, i); err != nil {
			return f.send(ctx, &block{last: true, err: err})
		}
	}
	return nil
}

func (f *feeder) send(ctx context.Context, b *block) error {
	b.stream, b.previousParsed, b.previousHandled = f.stream, f.parsed, f.handled
	b.parsed, b.handled = make(chan struct{}), make(chan struct{})
	f.parsed, f.handled = b.parsed, b.handled
	select {
	case f.blocks <- b:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// feed sends all blocks of an input, in the way that leaves most to the workers.
func (f *feeder) feed(ctx context.Context, input int) (err error) {
	defer guard.Recover(&err)
	source, err := f.inputs[input].Open()
	if err != nil {
		return openError{err}
	}
	defer source.Close()
	file, start, end := regular(source)
	counted := f.report.Counting(source)
	f.raw.Reset(counted)

	if head := f.bgzfHead(); head != nil {
		if err := f.identify(head); err != nil {
			return err
		}
		return f.feedBGZF(ctx, io.MultiReader(io.LimitReader(f.raw, int64(f.raw.Buffered())), counted))
	}
	magic, _ := f.raw.Peek(magicSize)
	f.stream.compressed = encoding(magic) != "" && encoding(magic) != "UTF-16"
	text, release, err := decode(f.raw, f.Memory)
	if err != nil {
		return err
	}
	defer release()
	// An error here comes back when the text is read, and then has a line.
	if head, err := text.Peek(headSize); err == nil || err == io.EOF || likelyFormat(head) == bamRecords {
		if err := f.identify(head); err != nil {
			return err
		}
	}
	if file != nil && text == f.raw && end-start > 4*int64(f.blockSize) {
		f.report.Advance(-counted.Total)
		return f.feedRanges(ctx, file, start, end)
	}
	return f.feedText(ctx, text)
}

// identify refuses an input that starts like something else than sequences.
func (f *feeder) identify(head []byte) error {
	if f.stream.hint = likelyFormat(head); f.stream.hint == bamRecords {
		return nil
	}
	if !f.Names && isJellyfishDump(head) {
		f.report.Warn(f.stream.name + " looks like a Jellyfish dump, and read as FASTA each k-mer counts once; to keep the counts, give the output of jellyfish dump -c to obk-scatter --counts")
	}
	return refuse(head)
}

// feedText reads, and so decompresses, ahead of the workers.
func (f *feeder) feedText(ctx context.Context, text io.Reader) error {
	for {
		size := f.nextSize()
		data, err := f.buffer(ctx, size)
		if err != nil {
			return err
		}
		for len(data) < size && err == nil {
			var n int
			n, err = text.Read(data[len(data):size])
			data = data[:len(data)+n]
		}
		b := &block{data: data, last: err != nil}
		if err != io.EOF {
			b.err = err
		}
		if err := f.send(ctx, b); err != nil || b.last {
			return err
		}
	}
}

// feedRanges leaves the reading of a plain file to the workers, and returns
// when they are done with it.
func (f *feeder) feedRanges(ctx context.Context, file *os.File, start, end int64) error {
	// Waiting for half a queue at a time saves a wake-up for every block.
	var milestone <-chan struct{}
	for sent := 0; start < end; sent++ {
		if sent%(cap(f.blocks)/2) == 0 {
			if err := feed.Await(ctx, milestone); err != nil {
				return err
			}
			milestone = f.parsed
		}
		size := min(int64(f.nextSize()), end-start)
		if err := f.send(ctx, &block{file: file, offset: start, size: int(size), last: start+size == end}); err != nil {
			return err
		}
		start += size
	}
	return feed.Await(ctx, f.parsed)
}

// regular returns the regular file behind source, if any, and what is left of it.
func regular(source io.Reader) (file *os.File, start, end int64) {
	file, ok := source.(*os.File)
	if !ok {
		return nil, 0, 0
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil, 0, 0
	}
	if start, err = file.Seek(0, io.SeekCurrent); err != nil {
		return nil, 0, 0
	}
	return file, start, info.Size()
}
