package set

import (
	"slices"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/guard"
)

// Bytes that a worker holds for each thing, with the room that growth leaves.
const (
	kmerBytes  = intern.BytesPerKey + 24 // its value, its samples, and a copy or the next node's key
	nodeBytes  = 24                      // with its number in the result
	rowBytes   = intern.BytesPerKey + 36
	cellBytes  = 24 // as it was read, and among the distinct rows
	placeBytes = 12
	ownBytes   = 4 << 20
)

// load is how much the inputs have for a partition.
type load struct{ kmers, rows, cells int64 }

func (l *load) add(more load) {
	l.kmers, l.rows, l.cells = l.kmers+more.kmers, l.rows+more.rows, l.cells+more.cells
}

// load returns what the inputs have for a partition.
func (p *plan) load(partition int) load {
	l := p.routed[partition].load
	for _, s := range p.sources {
		if s.open == nil {
			continue
		}
		l.kmers += int64(s.open.PartitionKmers(partition))
		if s.Rows {
			// A fault shows again when the partition is read.
			rows, _ := s.open.RowCount(partition)
			cells, _ := s.open.RowCells(partition)
			l.add(load{rows: int64(rows), cells: int64(cells)})
		}
	}
	return l
}

// need returns the most bytes that a load can take: with no k-mer in two inputs.
func (p *plan) need(l load) int64 {
	perKmer := int64(kmerBytes)
	if p.Operation == Merge {
		perKmer += nodeBytes + intern.BytesPerKey
	}
	return ownBytes + l.kmers*perKmer + l.rows*rowBytes + l.cells*cellBytes
}

// loads works out those of the partitions just before their jobs. Counting rows
// makes a collection verify them, which is too much for the one goroutine that
// starts the jobs, so it is done for as many partitions at once as there are workers.
type loads struct {
	*plan
	ahead  int
	next   int // the first partition that is not begun
	coming []chan load
	group  errgroup.Group
}

func (p *plan) newLoads(workers int) *loads {
	if !slices.ContainsFunc(p.sources, func(s *source) bool { return s.open != nil && s.Rows }) {
		workers = 0
	}
	return &loads{plan: p, ahead: workers, next: p.header.Range.First}
}

// of returns the load of a partition. They must be asked for in order.
func (l *loads) of(partition int) load {
	if l.ahead == 0 {
		return l.load(partition)
	}
	for ; l.next <= min(partition+l.ahead, l.header.Range.Last); l.next++ {
		next, result := l.next, make(chan load, 1)
		l.coming = append(l.coming, result)
		l.group.Go(guard.Func(func() error {
			defer close(result)
			result <- l.load(next)
			return nil
		}))
	}
	result := l.coming[0]
	l.coming = l.coming[1:]
	return <-result
}
