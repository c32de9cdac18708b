package set

import (
	"context"
	"slices"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/stage"
)

const (
	// sliceKmers is about how much of a source one job routes. A job opens the
	// collection for itself, so nothing stays mapped, however many there are.
	sliceKmers = 1 << 19

	// heldBytes is what a job gathers before it delivers.
	heldBytes = 1 << 20
)

// routedPartition is what the routed sources have for a partition: their
// parcels, in the order of the sources and of the k-mers in each.
type routedPartition struct {
	tape *spill.Tape
	load
}

// slice is partitions of a source that follow each other.
type slice struct {
	*source
	stage.Range
}

// route copies the sources that are not open to p.routed.
func (p *plan) route(ctx context.Context, common stage.Common, file *spill.File) error {
	var work []slice
	for _, s := range p.sources {
		step := int(max(1, sliceKmers<<s.P/(s.Kmers+1)))
		for first := 0; s.open == nil && first < 1<<s.P; first += step {
			part := slice{s, stage.Range{First: first, Last: min(first+step, 1<<s.P) - 1}}
			for i := first; i <= part.Last; i++ {
				if p.feeds(s, i) {
					work = append(work, part)
					break
				}
			}
		}
	}
	pool := spill.NewPool(file, p.Memory/8, p.header.Range.Last-p.header.Range.First+1)
	p.routed = make([]routedPartition, 1<<p.header.P)
	for i := range p.routed {
		p.routed[i].tape = pool.NewTape()
	}
	_, err := schedule.Tasks(ctx, len(work), schedule.Plan{Common: common, Spill: file, NewWorker: func() schedule.Worker {
		r := &router{plan: p, cutter: newCutter(unfiltered(p.header.Params))}
		return func(job *schedule.Job) error { return r.copy(job, work[job.Task]) }
	}})
	return err
}

// feeds reports whether a partition of s can have k-mers for the result's range.
func (p *plan) feeds(s *source, partition int) bool {
	r := p.header.Range
	// Partitions nest, so with one m it feeds those equal to it modulo 2^s.P.
	firstFed := r.First + (partition-r.First)&(1<<s.P-1)
	return s.M != p.header.M || firstFed <= r.Last
}

// router is a worker of route.
type router struct {
	*plan
	reader
	cutter  *cutter
	order   []uint64 // partition<<32 | index of a piece
	local   []uint32 // by row of the source: its number in the parcel, or 0
	used    []uint32 // the rows of the parcel
	records []byte
	held    []byte // parcels
	labels  []label
}

// label says where a held parcel goes.
type label struct {
	partition, end int
	load
}

func (r *router) copy(job *schedule.Job, s slice) error {
	c, err := s.reopen()
	if err != nil {
		return err
	}
	defer c.Close()
	for partition := s.First; partition <= s.Last; partition++ {
		if r.feeds(s.source, partition) {
			if err := r.copyPartition(job, s.source, c, partition); err != nil {
				return err
			}
		}
	}
	return r.deliver(job)
}

func (r *router) copyPartition(job *schedule.Job, s *source, c *store.Collection, partition int) error {
	if err := readRows(&r.rows, c, partition); err != nil {
		return err
	}
	r.local = mem.Resize(r.local, r.rows.Len()+1)
	clear(r.local)
	return r.each(c, partition, func(kmers []uint64, values []uint32) error {
		for len(kmers) > 0 {
			taken := r.cutter.cut(kmers)
			for order := r.sortPieces(); len(order) > 0; {
				order = r.pack(s, order, values)
			}
			kmers, values = kmers[taken:], values[taken:]
		}
		if len(r.held) < heldBytes {
			return job.Context().Err()
		}
		return r.deliver(job)
	})
}

// sortPieces lists the pieces that go to the range, by partition.
func (r *router) sortPieces() []uint64 {
	h := &r.header
	r.order = r.order[:0]
	for i, p := range r.cutter.pieces {
		if target := p.hash & (1<<h.P - 1); h.Range.Contains(int(target)) {
			r.order = append(r.order, target<<32|uint64(i))
		}
	}
	slices.Sort(r.order)
	return r.order
}

// pack makes a parcel of the pieces that go where the first does, and returns the others.
func (r *router) pack(s *source, order []uint64, values []uint32) []uint64 {
	target, bases := order[0]>>32, r.cutter.packed()
	l := label{partition: int(target)}
	r.records, r.used = r.records[:0], r.used[:0]
	for ; len(order) > 0 && order[0]>>32 == target; order = order[1:] {
		p := r.cutter.pieces[uint32(order[0])]
		own := values[p.first:][:p.kmers]
		if s.Rows {
			r.renumber(own)
		}
		r.records = record.Append(r.records, bases, int(p.start), len(own), s.K, 1, own)
		l.kmers += int64(len(own))
	}
	start := len(r.held)
	r.held = append(r.held, make([]byte, parcelHead)...)
	for _, number := range r.used {
		row := r.rows.Row(number)
		r.held, r.local[number] = record.AppendRow(r.held, row, false), 0
		l.rows, l.cells = l.rows+1, l.cells+int64(len(row))
	}
	putParcelHead(r.held[start:], s, len(r.records))
	r.held = append(r.held, r.records...)
	l.end = len(r.held)
	r.labels = append(r.labels, l)
	return order
}

// renumber turns rows of the source into rows of the parcel.
func (r *router) renumber(values []uint32) {
	for i, number := range values {
		if r.local[number] == 0 {
			r.used = append(r.used, number)
			r.local[number] = uint32(len(r.used))
		}
		values[i] = r.local[number]
	}
}

// deliver writes the held parcels in the job's turn, so that each tape's order
// is the same with any number of threads.
func (r *router) deliver(job *schedule.Job) error {
	held, labels := r.held, slices.Clone(r.labels)
	r.held, r.labels = r.held[:0], r.labels[:0]
	return job.InTurn([][]byte{held}, func(parts [][]byte) error {
		start := 0
		for _, l := range labels {
			to := &r.routed[l.partition]
			if _, err := to.tape.Write(parts[0][start:l.end]); err != nil {
				return err
			}
			to.load.add(l.load)
			start = l.end
		}
		return nil
	})
}
