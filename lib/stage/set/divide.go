package set

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"runtime/debug"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// A partition that does not fit is split by the hashes of its k-mers, and each
// bucket is combined by itself, or split again. Every k-mer carries its place
// among all that the inputs have for the partition. Merging the buckets' results
// by place restores the order first seen, so the output is the same bytes.

const (
	maxSplitBits = 6
	maxShared    = 60 // bits; a bucket then has a few k-mers at most

	divisionPool = 4 << 20

	// A bucket's parcel ends once its rows take parcelRowBytes.
	parcelRowBytes = 256 << 10
)

var (
	le = binary.LittleEndian

	errFull = errors.New("the partition does not fit in memory")
)

// entry is a k-mer of an input or of the result, as tapes hold it.
type entry []byte

const entryBytes = 20

func appendEntry(dst []byte, place, kmer uint64, value uint32) []byte {
	return le.AppendUint32(le.AppendUint64(le.AppendUint64(dst, place), kmer), value)
}

func (e entry) place() uint64 { return le.Uint64(e) }
func (e entry) kmer() uint64  { return le.Uint64(e[8:]) }
func (e entry) value() uint32 { return le.Uint32(e[16:]) }

// lot is some k-mers of one source.
type lot struct {
	*source
	places, kmers []uint64
	values        []uint32
	row           func(number uint32) ([]record.Cell, error) // valid until the next call
}

// lots calls fn with one lot after another, in the order of their places.
type lots func(fn func(*lot) error) error

// division combines a partition that does not fit.
type division struct {
	*gatherer
	pool   *spill.Pool
	result *runWriter // nil if the run writes no stream

	lot           lot
	members       [1 << maxSplitBits][]uint32 // of a lot, by bucket
	local         map[uint32]uint32           // a row of the lot: its number in the parcel
	rows, entries []byte
}

func (g *gatherer) divide() error {
	d := &division{gatherer: g, pool: spill.NewPool(g.job.Spill, divisionPool, 1<<maxSplitBits), local: map[uint32]uint32{}}
	if g.emitter != nil {
		d.result = newRunWriter(d.pool)
	}
	g.forget()
	run, err := d.split(d.inputLots, 0, g.need(g.load))
	if err != nil || d.result == nil {
		return err
	}
	defer run.Reset()
	if g.header.Rows {
		g.forget()
		defer debug.FreeOSMemory() // of the table of rows
	}
	return d.emitRun(run)
}

// forget frees the tables, which have filled the memory.
func (g *gatherer) forget() {
	g.combiner, g.reader = newCombiner(g.plan), reader{}
	debug.FreeOSMemory()
}

// inputLots are those of the whole partition. The rows of an open source stay in its files.
func (d *division) inputLots(fn func(*lot) error) error {
	l, next := &d.lot, uint64(0)
	give := func(kmers []uint64, values []uint32) error {
		l.places, l.kmers, l.values = l.places[:0], append(l.kmers[:0], kmers...), append(l.values[:0], values...)
		for range kmers {
			l.places, next = append(l.places, next), next+1
		}
		return fn(l)
	}
	var cells []record.Cell
	return d.eachInput(func(s *source) error {
		l.source, l.row = s, func(number uint32) (_ []record.Cell, err error) {
			cells, err = s.open.AppendRow(cells[:0], d.job.Partition, number)
			return cells, err
		}
		return d.reader.each(s.open, d.job.Partition, give)
	}, func(s *source) error {
		l.source, l.row = s, d.parcelRow
		return d.parcels.each(give)
	})
}

func (d *division) parcelRow(number uint32) ([]record.Cell, error) {
	return d.reader.rows.Row(number), nil
}

// bucketLots returns the lots that split has put on a tape. Each one's rows are in d.reader.
func (d *division) bucketLots(tape *spill.Tape) lots {
	return func(fn func(*lot) error) error {
		l, p := &d.lot, &d.parcels
		err := p.start(tape, d.header.K)
		for ; err == nil && p.source >= 0; err = p.next() {
			l.source, l.row, l.places, l.kmers, l.values = d.sources[p.source], d.parcelRow, l.places[:0], l.kmers[:0], l.values[:0]
			for e := entry(p.records); len(e) > 0; e = e[entryBytes:] {
				l.places, l.kmers, l.values = append(l.places, e.place()), append(l.kmers, e.kmer()), append(l.values, e.value())
			}
			if err := p.decodeRows(&d.reader.rows, l.source); err != nil {
				return err
			}
			if err := fn(l); err != nil {
				return err
			}
		}
		return err
	}
}

// split combines lots that may take need bytes, and returns their run, if one is wanted.
func (d *division) split(all lots, shared int, need int64) (*spill.Tape, error) {
	width := min(maxSplitBits, max(1, bits.Len64(uint64(need/d.job.Memory))))
	split := d.pool.NewSplit(shared, width)
	if err := all(func(l *lot) error { return d.deal(l, split) }); err != nil {
		return nil, err
	}
	var runs []*spill.Tape
	err := split.Each(d.job.Context(), func(_ int, bucket *spill.Tape) error {
		run, err := d.combine(bucket)
		if err == errFull && split.Shared() < maxShared {
			run, err = d.split(d.bucketLots(bucket), split.Shared(), need>>width)
		} else if err == errFull {
			err = d.job.Fit(d.held())
		}
		runs = append(runs, run)
		return err
	})
	if err != nil || d.result == nil {
		return nil, err
	}
	return d.result.merge(d.job.Context(), runs)
}

func (d *division) deal(l *lot, split *spill.Split) error {
	for i, x := range l.kmers {
		bucket := split.Bucket(kmer.Hash(x))
		d.members[bucket] = append(d.members[bucket], uint32(i))
	}
	for bucket, members := range d.members {
		d.members[bucket] = members[:0]
		for len(members) > 0 {
			parcel, taken, err := d.pack(l, members)
			if err == nil {
				err = split.Write(bucket, parcel)
			}
			if err != nil {
				return err
			}
			members = members[taken:]
		}
	}
	return d.job.Context().Err()
}

// pack makes a parcel of the first members of a lot, with the rows that they use.
func (d *division) pack(l *lot, members []uint32) (parcel []byte, taken int, err error) {
	d.rows, d.entries = append(d.rows[:0], make([]byte, parcelHead)...), d.entries[:0]
	clear(d.local)
	for ; taken < len(members) && len(d.rows) < parcelRowBytes; taken++ {
		i := members[taken]
		value := l.values[i]
		if l.Rows {
			if value, err = d.localRow(l, value); err != nil {
				return nil, 0, err
			}
		}
		d.entries = appendEntry(d.entries, l.places[i], l.kmers[i], value)
	}
	putParcelHead(d.rows, l.source, len(d.entries))
	d.rows = append(d.rows, d.entries...)
	return d.rows, taken, nil
}

// localRow returns the number that a row of the lot has in the parcel, which it joins if it is new.
func (d *division) localRow(l *lot, number uint32) (uint32, error) {
	if local := d.local[number]; local != 0 {
		return local, nil
	}
	row, err := l.row(number)
	d.rows, d.local[number] = record.AppendRow(d.rows, row, false), uint32(len(d.local)+1)
	return d.local[number], err
}

// combine is the operation on one bucket, or errFull.
func (d *division) combine(bucket *spill.Tape) (*spill.Tape, error) {
	d.reset(min(bucket.Len()/entryBytes, d.job.Memory/4/kmerBytes))
	err := d.bucketLots(bucket)(func(l *lot) error {
		d.useRows(l.source, &d.reader.rows)
		d.add(l.source, l.kmers, l.values)
		d.notePlaces(l.places)
		return d.fit(0)
	})
	if err != nil {
		return nil, err
	}
	d.finish()
	if err := d.use(d.job, d.combiner); err != nil || d.result == nil {
		return nil, err
	}
	return d.result.write(d.combiner)
}
