// Package counts reads k-mers that another program has counted: KFF files, and
// the text that KMC, Jellyfish and obk-view dump write.
package counts

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/kff"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
)

const batchSize = 4096

// Each reads the inputs in turn, told apart by content and compressed or not,
// and calls fn with batches of canonical k-mers and their counts, none of them
// 0. A k-mer may come more than once. The slices are fn's until it returns.
func Each(ctx context.Context, in []contract.Input, c contract.Common, k int, fn func(kmers []uint64, counts []uint32) error) error {
	t := table{ctx: ctx, common: c.WithDefaults(), k: k, fn: fn}
	for _, input := range in {
		file, err := input.Open()
		if err != nil {
			return err
		}
		t.name = input.Name
		err = t.read(file)
		file.Close()
		if t.stopped != nil {
			return t.stopped
		}
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		if err != nil {
			return fmt.Errorf("%s: %w", input.Name, err)
		}
	}
	return t.flush()
}

type table struct {
	ctx    context.Context
	common contract.Common
	k      int
	fn     func(kmers []uint64, counts []uint32) error

	name      string
	kmers     []uint64
	counts    []uint32
	bytes     int64
	saturated bool
	stopped   error // from fn or ctx, and so no fault of the input
}

func (t *table) read(file io.Reader) error {
	content, err := seqio.Decompress(progressReader{file, t}, t.common.Memory/4)
	if err != nil {
		return err
	}
	defer content.Close()
	in := bufio.NewReaderSize(content, 1<<16)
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
	case kff.Signature:
		err := kff.Read(in, t.k, t.add)
		if length, ok := errors.AsType[kff.LengthError](err); ok {
			return wrongLength(length.K, t.k)
		}
		return err
	}
	return t.readText(in)
}

func wrongLength(found uint64, k int) error {
	if found < 11 || found > 31 || found%2 == 0 {
		return fmt.Errorf("its k-mers have %d bases, and k must be odd and from 11 to 31", found)
	}
	return fmt.Errorf("its k-mers have %d bases, not %d; give -k %[1]d", found, k)
}

func (t *table) add(x, count uint64) error {
	if count == 0 {
		return nil
	}
	if count > math.MaxUint32 && !t.saturated {
		t.saturated = true
		t.warn("counts past 4294967295 stay there")
	}
	t.kmers = append(t.kmers, kmer.Canonical(x, t.k))
	t.counts = append(t.counts, uint32(min(count, math.MaxUint32)))
	if len(t.kmers) < batchSize {
		return nil
	}
	return t.flush()
}

func (t *table) flush() error {
	if t.stopped = t.ctx.Err(); t.stopped == nil && len(t.kmers) > 0 {
		t.stopped = t.fn(t.kmers, t.counts)
	}
	t.kmers, t.counts = t.kmers[:0], t.counts[:0]
	return t.stopped
}

func (t *table) warn(message string) { t.common.Warn(t.name + ": " + message) }

type progressReader struct {
	file  io.Reader
	table *table
}

func (r progressReader) Read(buf []byte) (int, error) {
	n, err := r.file.Read(buf)
	r.table.bytes += int64(n)
	r.table.common.Progress(r.table.bytes, 0)
	return n, err
}
