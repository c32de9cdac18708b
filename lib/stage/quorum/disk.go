package quorum

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// A section too large for the table is counted in buckets. Its k-mers are
// dealt to them by hash, each bucket is replaced by the values of its k-mers
// in the order dealt, and dealing the k-mers again then picks up each one's value.
// A bucket that is still too large is treated the same way.

const (
	maxBucketBits = 7
	pairSize      = 12 // a k-mer and its weight
	bufferSize    = 341 * pairSize
)

var le = binary.LittleEndian

// sequence calls fn with successive weighted k-mers, the same each time.
type sequence func(fn func(kmers []uint64, weights []uint32) error) error

type spiller struct {
	*counter
	pool *spill.Pool
}

func (c *counter) countOnDisk(job *schedule.Job, section schedule.Section) error {
	if c.spill == nil {
		c.spill = &spiller{c, spill.NewPool(job.Spill, job.Memory/4, 1<<maxBucketBits)}
	}
	var batch *record.Batch
	source := func(fn func([]uint64, []uint32) error) error {
		return job.EachIn(section, func(b *record.Batch) error {
			batch = b
			return fn(b.Kmers(), c.weigh(b))
		})
	}
	return c.spill.divide(job.Context(), source, section.Kmers, 0, func(values []uint32) error {
		job.Sink.Valued(batch.Data, batch.Records, values)
		return job.Sink.Err()
	})
}

// divide passes emit the values of each part of source, which has n k-mers
// whose hashes agree in their top shared bits.
func (s *spiller) divide(ctx context.Context, source sequence, n int64, shared int, emit func(values []uint32) error) error {
	// Small tables are faster, so there are more buckets than need be.
	split := s.pool.NewSplit(shared, min(maxBucketBits, bits.Len64(uint64(1+4*n/int64(s.capacity)))))
	err := source(func(kmers []uint64, weights []uint32) error {
		for i, x := range kmers {
			pair := split.Put(split.Bucket(kmer.Hash(x)), pairSize)
			le.PutUint64(pair, x)
			le.PutUint32(pair[8:], weights[i])
		}
		return nil
	})
	tapes, splitErr := split.Tapes()
	err = cmp.Or(err, splitErr)

	readers := make([]*bufio.Reader, len(tapes))
	for i := 0; err == nil && i < len(tapes); i++ {
		pairs, values := tapes[i], s.pool.NewTape()
		defer values.Reset()
		err = s.countBucket(ctx, pairs, values, split.Shared())
		pairs.Reset()
		readers[i] = bufio.NewReaderSize(values.NewReader(), bufferSize)
	}
	if err != nil {
		return err
	}
	var value [4]byte
	return source(func(kmers []uint64, _ []uint32) error {
		values := s.scratchFor(len(kmers))
		for i, x := range kmers {
			if _, err := io.ReadFull(readers[split.Bucket(kmer.Hash(x))], value[:]); err != nil {
				return err
			}
			values[i] = le.Uint32(value[:])
		}
		return emit(values)
	})
}

// countBucket writes a value for each pair.
func (s *spiller) countBucket(ctx context.Context, pairs, values *spill.Tape, shared int) error {
	const batch = 4 * bufferSize / pairSize
	buf, kmers, weights := make([]byte, batch*pairSize), make([]uint64, batch), make([]uint32, batch)
	source := func(fn func([]uint64, []uint32) error) error {
		return pairs.Feed(buf, func(data []byte) (int, error) {
			n := len(data) / pairSize
			for i := range n {
				kmers[i], weights[i] = le.Uint64(data[i*pairSize:]), le.Uint32(data[i*pairSize+8:])
			}
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			return n * pairSize, fn(kmers[:n], weights[:n])
		})
	}
	var encoded []byte
	emit := func(batch []uint32) error {
		encoded = encoded[:0]
		for _, v := range batch {
			encoded = le.AppendUint32(encoded, v)
		}
		_, err := values.Write(encoded)
		return err
	}

	n := pairs.Len() / pairSize
	s.begin(n / 2)
	err := source(func(kmers []uint64, weights []uint32) error {
		return s.add(kmers, weights, s.scratchFor(len(kmers)))
	})
	if errors.Is(err, errFull) {
		return s.divide(ctx, source, n, shared, emit)
	} else if err != nil {
		return err
	}
	s.settle()
	return source(func(kmers []uint64, _ []uint32) error {
		ids := s.scratchFor(len(kmers))
		s.table.Add(kmers, ids)
		return emit(s.values(ids))
	})
}
