package query

import (
	"math/bits"
	"runtime"

	"obikmer/lib/internal/run/distinct"
	"obikmer/lib/internal/wire/record"
)

// rowSets gives one number to the equal rows of all partitions. A read meets
// many rows but few sets, so the work that grows with the number of samples is
// done only a few times for it.
type rowSets struct {
	*job
	ofRow [][]uint32 // by partition and row; 0 if not yet known
	most  int        // rows of a partition that ofRow may hold
	room  int64      // bytes left for more sets

	codes distinct.Lists[byte]
	sets  []rowSet // by the number of the code
	used  []uint32 // the sets with k-mers

	code []byte
	row  *record.RowSum
	last rowSet // the row read last, if it has no set
}

// rowSet is a row as a bitmap or, if that is quicker to add or counts matter, as
// the places where a sample differs from the one before.
type rowSet struct {
	kmers  int64 // of the current piece
	sum    int64 // of the counts
	bitmap []uint64
	edges  []edge
}

type edge struct {
	sample  uint32
	present int32
	count   int64
}

// fill sets s to a row. Without counts, each of its cells counts 1.
func (s *rowSet) fill(row *record.RowSum, counts bool) {
	held, cells := row.Bitmap(), int64(row.Cells())
	if s.sum, s.bitmap, s.edges = cells, s.bitmap[:0], s.edges[:0]; counts {
		s.sum = int64(row.Total())
	}
	anyAboveOne := s.sum > cells
	changes, carry := 0, uint64(0)
	for _, word := range held {
		changes, carry = changes+bits.OnesCount64(word^(word<<1|carry)), word>>63
	}
	if !anyAboveOne && changes > 4*len(held) {
		s.bitmap = append(s.bitmap, held...)
		return
	}
	var level edge // of the sample before
	carry = 0
	for i, word := range held {
		before := word<<1 | carry
		places := word ^ before
		if carry = word >> 63; anyAboveOne {
			places = word | before
		}
		for ; places != 0; places &= places - 1 {
			bit := bits.TrailingZeros64(places)
			here := edge{uint32(64*i + bit), int32(word >> bit & 1), int64(word >> bit & 1)}
			if anyAboveOne {
				here.count = int64(row.Count(here.sample))
			}
			if here.count != level.count {
				s.edges = append(s.edges, edge{here.sample, here.present - level.present, here.count - level.count})
			}
			level = here
		}
	}
	if carry != 0 {
		s.edges = append(s.edges, edge{uint32(64 * len(held)), -1, -level.count})
	}
}

func (j *job) newRowSets() *rowSets {
	share, partitions := j.Memory/8/int64(j.Threads), 1<<j.collection.P
	return &rowSets{
		job: j, ofRow: make([][]uint32, partitions), most: int(share / 4 / int64(partitions)), room: share,
		sets: make([]rowSet, 1), row: record.NewRowSum(len(j.collection.Samples)),
	}
}

// addTo adds the k-mers of a piece to the samples that hold them.
func (r *rowSets) addTo(t *tally, p *piece) (err error) {
	r.fetch(p)
	for _, run := range p.ownRuns() {
		partition := r.partitionOf(run)
		for values := p.valuesOf(run); len(values) > 0; {
			n, row := leadingEqual(values), values[0]
			if values = values[n:]; row == 0 {
				continue
			}
			var set uint32
			if known := r.ofRow[partition]; int(row) < len(known) {
				set = known[row]
			}
			if set == 0 {
				if set, err = r.learn(partition, row); err != nil {
					return err
				}
			}
			if set == 0 {
				t.addRow(&r.last, int64(n))
				continue
			}
			if r.sets[set].kmers == 0 {
				r.used = append(r.used, set)
			}
			r.sets[set].kmers += int64(n)
		}
	}
	for _, set := range r.used {
		t.addRow(&r.sets[set], r.sets[set].kmers)
		r.sets[set].kmers = 0
	}
	r.used = r.used[:0]
	return nil
}

// fetch loads the set of each run's first row, in a loop short enough for the cache misses to overlap.
func (r *rowSets) fetch(p *piece) {
	var sum uint32
	for _, run := range p.ownRuns() {
		if known, row := r.ofRow[r.partitionOf(run)], p.valuesOf(run)[0]; int(row) < len(known) {
			sum += known[row]
		}
	}
	runtime.KeepAlive(sum)
}

// learn returns the set of a row. If memory is short it returns 0, and leaves the row in last.
func (r *rowSets) learn(partition int, row uint32) (set uint32, err error) {
	if r.code, err = r.collection.AppendCodedRow(r.code[:0], partition, row); err != nil {
		return 0, err
	}
	if set = r.codes.Find(r.code); set == 0 {
		if err := r.collection.DecodeRow(r.row, r.code); err != nil {
			return 0, err
		}
		if r.last.fill(r.row, r.Report == Totals); r.room <= 0 {
			return 0, nil
		}
		const overhead = 2*64 + distinct.BytesPerList
		r.room -= int64(8*cap(r.last.bitmap) + 16*cap(r.last.edges) + len(r.code) + overhead)
		set, _ = r.codes.Add(r.code)
		r.sets, r.last = append(r.sets, r.last), rowSet{}
	}
	if r.ofRow[partition] == nil {
		rows, err := r.collection.RowCount(partition)
		if err != nil {
			return 0, err
		}
		r.ofRow[partition] = make([]uint32, min(rows+1, r.most))
	}
	if known := r.ofRow[partition]; int(row) < len(known) {
		known[row] = set
	}
	return set, nil
}
