package query

import (
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/mem"
)

// lookUp sets the values of some runs, in one batch.
func (f *finder) lookUp(spans ...span) (err error) {
	if f.scanner != nil {
		err = f.searchScanned(spans)
	} else {
		err = f.searchPicked(spans)
	}
	if err != nil || !f.collection.narrowed() {
		return err
	}
	for _, s := range spans {
		for _, run := range f.runs[s.first:s.end] {
			if err := f.column.replaceRows(f.partitionOf(run), f.valuesOf(run)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *finder) searchScanned(spans []span) error {
	scanned := f.scanner.Runs
	defer func() { f.scanner.Runs = scanned }()
	switch {
	case f.shape.Step() > 1:
		f.scanner.Runs = f.joinSingles(spans)
	case len(spans) == 1:
		f.scanner.Runs = f.runs[spans[0].first:spans[0].end]
	default:
		batch := f.batch[:0]
		for _, s := range spans {
			if s.end == s.first+1 { // spares a call
				batch = append(batch, f.runs[s.first])
			} else {
				batch = append(batch, f.runs[s.first:s.end]...)
			}
		}
		f.batch, f.scanner.Runs = batch, batch
	}
	return f.searcher.Search(f.scanner, f.values)
}

// joinSingles returns the scanner's runs, each cut to go from its first k-mer in
// a span to its last.
func (f *finder) joinSingles(spans []span) []scan.Run {
	f.batch = f.batch[:0]
	for _, s := range spans {
		for i := s.first; i < s.end; i++ {
			if i > s.first && f.follows[i] {
				f.batch[len(f.batch)-1].Kmers += uint32(f.shape.Step())
			} else {
				f.batch = append(f.batch, f.singles[i])
			}
		}
	}
	return f.batch
}

func (f *finder) searchPicked(spans []span) error {
	f.kmers = f.kmers[:0]
	for _, s := range spans {
		f.kmers = append(f.kmers, f.picker.Kmers[s.first:s.end]...)
	}
	f.picked, f.partitions = mem.Resize(f.picked, len(f.kmers)), mem.Resize(f.partitions, len(f.kmers))
	if err := f.searcher.Lookup(f.kmers, f.picked, f.partitions); err != nil {
		return err
	}
	next := 0
	for _, s := range spans {
		for i := s.first; i < s.end; i, next = i+1, next+1 {
			f.values[f.runs[i].Start], f.runs[i].Hash = f.picked[next], uint64(f.partitions[next])
		}
	}
	return nil
}
