package unitig

import (
	"bytes"
	"fmt"
	"slices"

	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/overlap"
	"obikmer/lib/internal/run/prune"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

var errMarked = fmt.Errorf("%w: a k-mer is still marked", record.ErrMalformed)

// A buffer for more records than this is given back after use, to make room for the next step.
const manyRecords = 1 << 20

// mostSifted k-mers have fewer anchors than an overlap.Finder can number.
const mostSifted = 1 << 29

// worker finds the unitigs of one partition after another.
type worker struct {
	k     int
	job   *schedule.Job
	shelf shelf // the records that are unitigs already, then the unitigs of the graph

	// skipSifts is how many partitions go to the graph whole, since sifting spared it little.
	skipSifts int
	pruner    *prune.Pruner
	finder    *overlap.Finder
	reversed  []uint32 // the records that are not on a unitig's strand
	batch     *record.Batch

	thinner debruijn.Thinner
	graph   *debruijn.Graph
	values  []uint32 // of the graph's k-mers

	text    debruijn.Speller // of one unitig
	spelled []uint32         // its values
}

func newWorker(k int) *worker {
	return &worker{k: k, shelf: shelf{k: k}, pruner: prune.New(k), finder: overlap.New(k), batch: record.NewBatch(frame.Compacted, k), graph: debruijn.New(k)}
}

// need returns about the most bytes that a partition can take.
func need(k int, records, kmers int64) int64 {
	return siftNeed(k, records, kmers) + graphNeed(k, records, kmers)
}

func siftNeed(k int, records, kmers int64) int64 {
	return shelfNeed(records, kmers) + overlap.Need(k, records, kmers) + min(prune.Bytes, 96*records)
}

func graphNeed(k int, sequences, kmers int64) int64 {
	return debruijn.Need(k, sequences, kmers) + 4*kmers + shelfNeed(sequences, kmers) + min(debruijn.ThinnerBytes, 64*kmers)
}

// run writes the unitigs of a partition, and returns its distinct k-mers.
func (w *worker) run(job *schedule.Job) (int64, error) {
	w.job, w.values = job, w.values[:0]
	w.shelf.reset()
	w.graph.Reset()
	sifted, err := w.sift()
	if err == nil && !sifted {
		err = w.loadAll()
	}
	if err == nil {
		err = w.graph.Unitigs(w.spell)
	}
	if err == nil {
		err = job.Sink.CopyRows()
	}
	if err != nil {
		return 0, err
	}
	return w.shelf.write(job.Sink), nil
}

// sift leaves on the shelf the records that touch nothing, which are unitigs
// as they are, and gives the others to the graph. It reports false, having done
// neither, if that would spare little work or not fit.
func (w *worker) sift() (bool, error) {
	job := w.job
	if w.skipSifts--; w.skipSifts >= 0 || siftNeed(w.k, job.Records, job.Kmers) > job.Memory || job.Kmers > mostSifted {
		return false, nil
	}
	w.finder.Reset()
	w.finder.Reserve(job.Records, job.Kmers)
	w.shelf.reserve(job.Records, job.Kmers)
	w.reversed = w.reversed[:0]
	for _, section := range job.Sections {
		if err := w.pruner.EachIn(job, section, w.shelve); err != nil {
			return false, err
		}
	}
	shared := w.finder.Shared()
	if len(w.reversed) > 0 {
		shared = append(shared, w.reversed...)
		slices.Sort(shared)
		shared = slices.Compact(shared)
	}
	held := siftNeed(w.k, job.Records, job.Kmers)
	if job.Records > manyRecords {
		w.finder.Release()
		held = shelfNeed(job.Records, job.Kmers)
	}
	records, kmers := int64(len(shared)), w.shelf.kmersOf(shared)
	if len(shared) > len(w.shelf.unitigs)/3*2 || held+graphNeed(w.k, records, kmers) > job.Memory {
		w.skipSifts = 31
		if w.shelf.reset(); job.Records > manyRecords || held+graphNeed(w.k, job.Records, job.Kmers) > job.Memory {
			w.shelf.release()
			w.finder.Release()
		}
		return false, nil
	}
	w.graph.Reserve(records, kmers)
	w.values = mem.Grow(w.values, int(kmers))
	return true, w.loadShared(shared)
}

// shelve takes each record of a batch for a unitig.
func (w *worker) shelve(b *record.Batch) error {
	if !evenAndUnmarked(b, w.k) && anyMarked(b, b.Values()) {
		return errMarked
	}
	w.reversed = w.shelf.addRecords(b.Data, b.Records, w.reversed)
	w.finder.Add(b.Data, b.Records)
	return nil
}

// evenAndUnmarked reports whether each record has one value, of one byte, that
// is not 0. That is so in most batches of a genome, and quick to see.
func evenAndUnmarked(b *record.Batch, k int) bool {
	for _, r := range b.Records {
		bitmap := int(r.Kmers+7) / 8
		if int(r.End-r.Offset) != record.BaseBytes(int(r.Kmers), k)+1+bitmap+1 || b.Data[r.End-1] == 0 {
			return false
		}
	}
	return true
}

// anyMarked takes the batch's Values.
func anyMarked(b *record.Batch, values []uint32) bool {
	whole := len(values) / 8
	return bytes.Count(b.Marked()[:whole], []byte{0}) != whole || slices.Contains(values[8*whole:], 0)
}

// loadShared moves the shared records from the shelf to the graph.
func (w *worker) loadShared(shared []uint32) error {
	add := func() error {
		for _, r := range w.batch.Records {
			w.graph.Add(w.batch.Data, 4*int(r.Offset), int(r.Kmers), 0)
		}
		w.values = append(mem.Grow(w.values, w.batch.Total), w.batch.Values()...)
		return nil
	}
	return w.shelf.take(shared, func(data []byte) error { return w.batch.Each(data, add) })
}

// loadAll gives the whole partition to the graph.
func (w *worker) loadAll() error {
	job, read := w.job, int64(0)
	add := func(b *record.Batch) error {
		values := b.Values()
		if anyMarked(b, values) {
			return errMarked
		}
		w.values = mem.Grow(w.values, b.Total)
		for _, part := range w.thinner.Thin(b) {
			w.graph.Add(b.Data, part.Start, part.Kmers, 0)
			w.values = append(w.values, values[part.Before:][:part.Kmers]...)
		}
		read += int64(b.Total)
		sequences, kmers := w.graph.Size()
		if kmers > debruijn.MaxKmers {
			return fmt.Errorf("partition %d has too many k-mers for one graph; scatter again with a larger -p", job.Partition)
		}
		if graphNeed(w.k, sequences, kmers) <= job.Memory {
			return nil
		}
		// Records come in the order of hashes, so the rest adds k-mers at about this rate.
		growth := 1.25 * float64(job.Kmers) / float64(read)
		sequences, kmers = max(sequences, min(job.Records, int64(growth*float64(sequences)))), min(job.Kmers, int64(growth*float64(kmers)))
		return job.Fit(graphNeed(w.k, sequences, kmers))
	}
	for _, section := range job.Sections {
		w.thinner.Forget()
		if err := w.pruner.EachIn(job, section, add); err != nil {
			return err
		}
	}
	return nil
}

// spell puts a unitig of the graph on the shelf.
func (w *worker) spell(unitig []debruijn.Stretch) error {
	w.graph.Orient(unitig)
	w.graph.Spell(&w.text, unitig)
	kmers := int(w.text.Len()) - w.k + 1
	w.spelled = mem.Resize(w.spelled, kmers)
	to := w.spelled
	for _, s := range unitig {
		from, step := int(s.Number), 1
		if s.Reversed() {
			from, step = int(s.Number+s.Kmers()-1), -1
		}
		for i := range to[:s.Kmers()] {
			to[i] = w.values[from]
			from += step
		}
		to = to[s.Kmers():]
	}
	w.shelf.addUnitig(w.text.Bytes(), w.spelled)
	return nil
}
