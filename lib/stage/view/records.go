package view

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// sequence is a record, or a whole unitig.
type sequence struct {
	number      uint64 // from 0 in the partitions being read
	partition   int
	count       uint64
	letters     []byte
	occurrences uint64 // of a unitig's k-mers, in all samples
}

func writeRecords(ctx context.Context, s *source, out io.Writer, o Options) error {
	return s.writeSequences(ctx, out, o, false, func(dst []byte, q *sequence) []byte {
		dst = append(strconv.AppendInt(dst, int64(q.partition), 10), '\t')
		return append(strconv.AppendUint(append(append(dst, q.letters...), '\t'), q.count, 10), '\n')
	})
}

func writeFasta(ctx context.Context, s *source, out io.Writer, o Options) error {
	unitigs := s.Kind == frame.Unitigs
	return s.writeSequences(ctx, out, o, unitigs, func(dst []byte, q *sequence) []byte {
		dst = strconv.AppendUint(append(dst, '>'), q.number, 10)
		dst = strconv.AppendInt(append(dst, " LN:i:"...), int64(len(q.letters)), 10)
		if unitigs {
			kmers := uint64(len(q.letters) - s.K + 1)
			tenths := q.occurrences/kmers*10 + (q.occurrences%kmers*20+kmers)/(2*kmers)
			dst = strconv.AppendUint(append(dst, " KC:i:"...), q.occurrences, 10)
			dst = append(strconv.AppendUint(append(dst, " km:f:"...), tenths/10, 10), '.', '0'+byte(tenths%10))
		} else {
			dst = strconv.AppendUint(append(dst, " ct:i:"...), q.count, 10)
		}
		dst = strconv.AppendInt(append(dst, " pt:i:"...), int64(q.partition), 10)
		return append(append(append(dst, '\n'), q.letters...), '\n')
	})
}

// errLimit ends the reading once Options.Limit sequences are written.
var errLimit = errors.New("limit reached")

// lister joins the pieces of sequences, and writes those that were asked for.
type lister struct {
	rowTable
	out     *bufio.Writer
	format  func(dst []byte, q *sequence) []byte
	sums    bool // format needs occurrences
	skip    uint64
	left    uint64
	started bool // current has begun and is not yet written
	current sequence
}

func (s *source) writeSequences(ctx context.Context, out io.Writer, o Options, sums bool, format func([]byte, *sequence) []byte) error {
	l := lister{rowTable: rowTable{source: s, partition: -1}, out: bufio.NewWriterSize(out, 256<<10),
		format: format, sums: sums, skip: o.From, left: ^uint64(0), current: sequence{number: o.From}}
	if o.Limit != nil {
		l.left = *o.Limit
	}
	read := l.readStream
	if s.collection != nil {
		read = l.readCollection
	}
	err := read(ctx, o)
	if err == nil {
		err = l.finish()
	}
	if errors.Is(err, record.ErrMalformed) && s.stream != nil {
		return s.malformed(l.partition, err)
	}
	if err != nil && !errors.Is(err, errLimit) {
		return err
	}
	return l.out.Flush()
}

func (l *lister) readStream(ctx context.Context, o Options) error {
	l.skip = l.stream.SeekRecord(l.skip)
	b := record.NewBatch(l.Kind, l.K)
	return l.eachBlock(ctx, o.Common, func(block frame.Block) error {
		if block.Partition != l.partition {
			l.partition = block.Partition
			l.table.Reset()
		}
		if block.Type == frame.RowTable {
			if err := l.table.Decode(block.Data, len(l.Samples), l.Presence); err != nil {
				return l.malformed(l.partition, err)
			}
			return nil
		}
		return b.Each(block.Data, func() error {
			var values []uint32
			if l.sums {
				values = b.Values()
			}
			for _, r := range b.Records {
				if err := l.add(b.Bases(r), 0, int(r.Kmers), r.Count, &values); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

func (l *lister) readCollection(ctx context.Context, o Options) error {
	if err := l.collection.NeedSequences(); err != nil {
		return err
	}
	var batch store.Batch
	for l.partition = l.Range.First; l.partition <= l.Range.Last; l.partition++ {
		err := l.collection.Each(l.partition, &batch, func(b *store.Batch) error {
			values := b.Values
			for _, q := range b.Sequences {
				if err := l.add(b.Packed, q.Start, q.Kmers, 1, &values); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
		l.collection.Release(l.partition)
		o.Progress(int64(l.partition-l.Range.First+1), int64(l.Range.Last-l.Range.First+1))
	}
	return nil
}

// add takes a piece, and its values off the front of values. A count of 0
// continues the sequence before.
func (l *lister) add(bases []byte, start, kmers int, count uint32, values *[]uint32) error {
	var own []uint32
	if l.sums {
		own, *values = (*values)[:kmers], (*values)[kmers:]
	}
	q, overlap := &l.current, l.K-1
	if count > 0 {
		if err := l.finish(); err != nil {
			return err
		}
		if l.skip > 0 {
			l.skip--
			return nil
		}
		seen, err := l.timesSeen(count)
		if err != nil {
			return err
		}
		l.started, overlap = true, 0
		q.partition, q.count = l.partition, seen
		q.letters, q.occurrences = q.letters[:0], 0
	} else if !l.started {
		return nil // the rest of a sequence that was skipped
	} else if q.partition != l.partition {
		return fmt.Errorf("%w: the first piece continues nothing", record.ErrMalformed)
	}
	q.letters = packed.AppendLetters(q.letters, bases, start+overlap, kmers+l.K-1-overlap)
	var last uint32
	var sum uint64
	for _, value := range own {
		if value != last {
			cells, err := l.row(value)
			if err != nil {
				return err
			}
			last, sum = value, total(cells)
		}
		q.occurrences += sum
	}
	return nil
}

// timesSeen returns what a record's COUNT stands for. With named samples it is
// a tag when scattered, and the number of a row when dereplicated.
func (t *rowTable) timesSeen(count uint32) (uint64, error) {
	switch tag := record.Tag(count); {
	case !t.Rows || t.Kind >= frame.Counted:
		return uint64(count), nil
	case t.Kind == frame.Dereplicated:
		cells, err := t.row(count)
		return total(cells), err
	case !tag.Valid(len(t.Samples)):
		return 0, fmt.Errorf("%w: its COUNT is not a count of one of the %d samples", record.ErrMalformed, len(t.Samples))
	default:
		return tag.Count(), nil
	}
}

// finish writes the sequence that has been joined so far, if any.
func (l *lister) finish() error {
	if l.started {
		if _, err := l.out.Write(l.format(l.out.AvailableBuffer(), &l.current)); err != nil {
			return err
		}
		l.started = false
		l.current.number++
		l.left--
	}
	if l.left == 0 {
		return errLimit
	}
	return nil
}
