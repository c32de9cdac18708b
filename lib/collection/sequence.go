package collection

import (
	"fmt"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/sys/mem"
)

// Outcome says what became of a position of a sequence.
type Outcome uint8

const (
	// NoKmer is a position where no k-mer of the collection's shape starts: it is
	// too near the end or a letter that is no base, or the shape passes it over.
	NoKmer Outcome = iota

	// Filtered is a k-mer that the entropy filter drops. The collection cannot
	// hold it, so nothing is known of its count.
	Filtered

	// Absent is a k-mer that no sample has.
	Absent

	// Found is one that some sample has.
	Found
)

// stretch is how many positions of a sequence are looked up at a time.
const stretch = 32 << 10

// Counts finds the counts along a sequence of letters, as obk-query does. Since
// neighbouring k-mers share the work, it is several times faster than Lookup.
//
// outcomes must have an element for each letter, and counts one for each letter
// and sample. With n samples, counts[i*n+j] becomes that in sample j of the k-mer
// that starts at letter i, and 0 unless outcomes[i] is Found.
//
// Any byte but A, C, G, T and U, in either case, cuts the sequence. Some thousand
// letters a call are the fastest, so join short reads with newlines.
func (c *Collection) Counts(sequence []byte, counts []uint32, outcomes []Outcome) error {
	n := len(c.store.Samples)
	if len(counts) != n*len(sequence) || len(outcomes) != len(sequence) {
		return fmt.Errorf("%d letters in %d samples need %d counts and %d outcomes, not %d and %d",
			len(sequence), n, n*len(sequence), len(sequence), len(counts), len(outcomes))
	}
	form, err := shape.Parse(c.store.Shape, c.store.K)
	if err != nil {
		return fmt.Errorf("%s: %w", c.store.Path, err)
	}
	s := c.searcher()
	defer c.searchers.Put(s)
	clear(counts)
	clear(outcomes)
	for done := 0; done < len(sequence) && err == nil; done += stretch {
		carried := min(done, form.Overlap())
		first, end := done-carried, min(done+stretch, len(sequence))
		if s.text = append(append(s.text[:0], sequence[first:end]...), '\n'); form.Consecutive() {
			err = s.scanCounts(counts[n*first:], outcomes[first:])
		} else {
			err = s.pickCounts(form, carried, int64(first), counts[n*first:], outcomes[first:])
		}
	}
	return err
}

// scanCounts answers for every k-mer of the text.
func (s *searcher) scanCounts(counts []uint32, outcomes []Outcome) error {
	if s.scanner == nil {
		s.scanner = scan.New(s.c.Params)
	}
	s.scanner.Scan(s.text)
	for at := 0; s.scanner.Dropped > 0 && at < len(s.text)-1; at++ {
		if s.scanner.Valid(at) {
			outcomes[at] = Filtered // unless it is in a run
		}
	}
	values := counts
	if s.c.Rows {
		s.values = mem.Resize(s.values, len(s.text))
		values = s.values
	}
	if err := s.Search(s.scanner, values); err != nil {
		return err
	}
	for _, run := range s.scanner.Runs {
		for at := int(run.Start); at < int(run.Start+run.Kmers); at++ {
			if outcomes[at] = Absent + Outcome(mem.Bit(values[at] != 0)); s.c.Rows {
				if err := s.spread(counts, at, int(run.Hash&(1<<s.c.P-1)), values[at]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// pickCounts answers for the k-mers of a shape.
func (s *searcher) pickCounts(form shape.Shape, carried int, offset int64, counts []uint32, outcomes []Outcome) error {
	if s.picker == nil {
		s.picker = form.NewPicker(s.c.Params)
	}
	p := s.picker
	p.Pick(s.text, carried, offset)
	for _, at := range p.Dropped {
		outcomes[at] = Filtered
	}
	s.values, s.partitions = mem.Resize(s.values, len(p.Kmers)), mem.Resize(s.partitions, len(p.Kmers))
	if err := s.Lookup(p.Kmers, s.values, s.partitions); err != nil {
		return err
	}
	for i, at := range p.Positions {
		outcomes[at] = Absent + Outcome(mem.Bit(s.values[i] != 0))
		if err := s.spread(counts, int(at), int(s.partitions[i]), s.values[i]); err != nil {
			return err
		}
	}
	return nil
}
