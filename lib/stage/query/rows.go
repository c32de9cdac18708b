package query

import (
	"encoding/binary"
	"slices"

	"obikmer/lib/internal/index/store"
)

// rowSets gives one number to the rows that a report cannot tell apart: those
// of different partitions with equal cells or, where counts do not matter, with
// equal samples. A read meets many rows but few sets, so the work that grows
// with the number of samples is done only a few times for it.
type rowSets struct {
	*job
	ofRow [][]uint32 // by partition and row; 0 if not yet known
	most  int        // rows of a partition that ofRow may hold
	room  int64      // bytes left for more sets

	sets   []rowSet // from 1
	byCode map[string]uint32
	used   []uint32 // the sets with k-mers

	cells []store.Cell
	last  rowSet // the row read last
	code  []byte
}

// rowSet is a row as the places where a sample differs from the one before.
type rowSet struct {
	edges []edge
	sum   int64 // of the counts
	kmers int64 // of the current piece
}

type edge struct {
	sample  uint32
	present int32
	count   int64
}

func (s *rowSet) fill(cells []store.Cell, counts bool) {
	s.edges, s.sum = s.edges[:0], 0
	for _, cell := range cells {
		e := edge{sample: cell.Sample, present: 1}
		if counts {
			e.count = int64(cell.Count)
		}
		s.sum += e.count
		end := edge{cell.Sample + 1, -1, -e.count}
		if n := len(s.edges) - 1; n >= 0 && s.edges[n].sample == cell.Sample {
			e.present, e.count, s.edges = 0, e.count+s.edges[n].count, s.edges[:n]
		}
		if e.present != 0 || e.count != 0 {
			s.edges = append(s.edges, e)
		}
		s.edges = append(s.edges, end)
	}
}

func (j *job) newRowSets() *rowSets {
	share, partitions := j.Memory/8/int64(j.Threads), 1<<j.collection.P
	return &rowSets{
		job: j, ofRow: make([][]uint32, partitions), most: int(share / 4 / int64(partitions)), room: share,
		sets: make([]rowSet, 1), byCode: map[string]uint32{},
	}
}

// addTo adds the k-mers of a piece to the samples that hold them.
func (r *rowSets) addTo(t *tally, p *piece) (err error) {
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

// learn reads a row into r.last and returns its set, or 0 if memory is short.
func (r *rowSets) learn(partition int, row uint32) (set uint32, err error) {
	if r.cells, err = r.collection.AppendRow(r.cells[:0], partition, row); err != nil {
		return 0, err
	}
	if r.last.fill(r.cells, r.Report == Totals); int(row) >= r.most || r.room <= 0 {
		return 0, nil
	}
	if r.ofRow[partition] == nil {
		rows, err := r.collection.RowCount(partition)
		if err != nil {
			return 0, err
		}
		r.ofRow[partition] = make([]uint32, min(rows+1, r.most))
	}
	r.code = r.code[:0]
	for _, e := range r.last.edges {
		r.code = binary.AppendVarint(binary.AppendUvarint(r.code, uint64(e.sample)), e.count)
	}
	if set = r.byCode[string(r.code)]; set == 0 {
		const overhead = 128 // of a set and its entry in the map
		set = uint32(len(r.sets))
		r.sets = append(r.sets, rowSet{edges: slices.Clone(r.last.edges), sum: r.last.sum})
		r.byCode[string(r.code)] = set
		r.room -= int64(16*len(r.last.edges) + len(r.code) + overhead)
	}
	r.ofRow[partition][row] = set
	return set, nil
}
