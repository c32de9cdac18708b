package view

import (
	"cmp"
	"context"
	"encoding/binary"
	"io"
	"math/bits"
	"slices"
	"sync"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/stage"
)

const (
	bucketBits = 10 // leading bits of a k-mer that choose its bucket
	splitBits  = 4  // further bits that split a bucket too big for memory
	stageBytes = 64 * entryBytes

	entryBytes = 16

	// sortBytes is the memory that an entry takes while its run is sorted and
	// written: two copies and its output, with room for slices to grow.
	sortBytes = 64
)

// entry is a k-mer's count in one sample.
type entry struct {
	kmer          uint64
	sample, count uint32
}

// sorter puts all k-mers in order. It deals them into buckets by their first
// bases, on tapes that take half the memory; workers with the other half then
// sort a bucket each.
type sorter struct {
	*source
	plan    schedule.Plan
	pool    *spill.Pool
	buckets [1 << bucketBits]bucket
}

type bucket struct {
	sync.Mutex
	tape     *spill.Tape
	maxCount uint32
}

func newSorter(src *source, c stage.Common) *sorter {
	c.Memory /= 2
	s := &sorter{source: src, plan: schedule.Plan{Common: c, Spill: spill.NewFile(c.Tmp)}}
	s.pool = spill.NewPool(s.plan.Spill, c.Memory, len(s.buckets))
	for i := range s.buckets {
		s.buckets[i].tape = s.pool.NewTape()
	}
	return s
}

func (s *sorter) close() {
	s.summary.SpilledBytes = s.plan.Spill.Peak()
	s.plan.Spill.Close()
}

// maxCount returns the largest count that fill met.
func (s *sorter) maxCount() (most uint32) {
	for i := range s.buckets {
		most = max(most, s.buckets[i].maxCount)
	}
	return most
}

// fill reads the source into the buckets.
func (s *sorter) fill(ctx context.Context) error {
	return s.eachPartition(ctx, s.plan, func() func(*partition) error {
		var staged [len(s.buckets)][]byte // so that a lock is taken for many entries
		return func(p *partition) error {
			err := p.eachKmerAtLeastOnce(func(kmers []uint64, values []uint32) error {
				for i, x := range kmers {
					cells, err := p.row(values[i])
					if err != nil {
						return err
					}
					b := x >> (64 - bucketBits)
					for _, cell := range cells {
						if staged[b] = appendEntry(staged[b], entry{x, cell.Sample, cell.Count}); len(staged[b]) < stageBytes {
							continue
						}
						if err := s.buckets[b].take(&staged[b]); err != nil {
							return err
						}
					}
				}
				return nil
			})
			for b := range staged {
				if err == nil && len(staged[b]) > 0 {
					err = s.buckets[b].take(&staged[b])
				}
			}
			return err
		}
	})
}

// take moves encoded entries to the bucket.
func (b *bucket) take(entries *[]byte) error {
	b.Lock()
	defer b.Unlock()
	for data := *entries; len(data) > 0; data = data[entryBytes:] {
		b.maxCount = max(b.maxCount, decodeEntry(data).count)
	}
	_, err := b.tape.Write(*entries)
	*entries = (*entries)[:0]
	return err
}

func appendEntry(dst []byte, e entry) []byte {
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(dst, e.kmer), uint64(e.count)<<32|uint64(e.sample))
}

func decodeEntry(data []byte) entry {
	return entry{binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint32(data[8:]), binary.LittleEndian.Uint32(data[12:])}
}

// runFunc takes a run: all entries of some k-mers, by ascending k-mer, some
// perhaps repeated. Runs come in the order of the jobs' output.
type runFunc func(job *schedule.Job, run []entry) error

// drain sorts the buckets. What the jobs write goes to out.
func (s *sorter) drain(ctx context.Context, out io.Writer, newWorker func() runFunc) error {
	plan := s.plan
	plan.Text = out
	plan.NewWorker = func() schedule.Worker {
		w := runSorter{pool: s.pool, k: s.K, emit: newWorker(), buf: make([]byte, 64<<10)}
		return func(job *schedule.Job) error { return w.sortTape(job, s.buckets[job.Task].tape, bucketBits) }
	}
	_, err := schedule.Tasks(ctx, len(s.buckets), plan)
	return err
}

type runSorter struct {
	pool        *spill.Pool
	k           int
	emit        runFunc
	buf         []byte
	loaded, run []entry
	binEnds     []int32
}

// sortTape emits and empties a tape whose k-mers share their first bits.
func (w *runSorter) sortTape(job *schedule.Job, tape *spill.Tape, shared int) error {
	defer tape.Reset()
	n := tape.Len() / entryBytes
	if n == 0 {
		return nil
	}
	if n*sortBytes > min(job.Memory, 1<<30) && shared < 2*w.k {
		return w.split(job, tape, shared)
	}
	w.loaded = mem.Resize(w.loaded, int(n))[:0]
	err := tape.Feed(w.buf, func(data []byte) (int, error) {
		for rest := data; len(rest) > 0; rest = rest[entryBytes:] {
			w.loaded = append(w.loaded, decodeEntry(rest))
		}
		return len(data), nil
	})
	if err != nil {
		return err
	}
	w.sortLoaded(shared)
	return w.emit(job, w.run)
}

func (w *runSorter) split(job *schedule.Job, tape *spill.Tape, shared int) error {
	split := w.pool.NewSplit(shared, splitBits)
	err := tape.Feed(w.buf, func(data []byte) (int, error) {
		for rest := data; len(rest) > 0; rest = rest[entryBytes:] {
			copy(split.Put(split.Bucket(decodeEntry(rest).kmer), entryBytes), rest)
		}
		return len(data), job.Context().Err()
	})
	if tape.Reset(); err != nil {
		return err
	}
	return split.Each(job.Context(), func(_ int, part *spill.Tape) error { return w.sortTape(job, part, split.Shared()) })
}

// sortLoaded deals the entries into about as many bins by their next bits,
// which leaves an insertion sort little to do.
func (w *runSorter) sortLoaded(shared int) {
	width := min(bits.Len(uint(len(w.loaded))), 20)
	w.binEnds = mem.Resize(w.binEnds, 1<<width)
	w.run = mem.Resize(w.run, len(w.loaded))
	ends, run := w.binEnds, w.run
	clear(ends)
	for _, e := range w.loaded {
		ends[e.kmer<<shared>>(64-width)]++
	}
	var start int32
	for i, n := range ends {
		ends[i], start = start, start+n
	}
	for _, e := range w.loaded {
		end := &ends[e.kmer<<shared>>(64-width)]
		run[*end] = e
		*end++
	}
	start = 0
	for _, end := range ends {
		if end-start > 24 {
			slices.SortFunc(run[start:end], func(a, b entry) int { return cmp.Compare(a.kmer, b.kmer) })
		}
		start = end
	}
	for i, e := range run {
		for ; i > 0 && run[i-1].kmer > e.kmer; i-- {
			run[i] = run[i-1]
		}
		run[i] = e
	}
}
