package query

import (
	"math"
	"strconv"

	"obikmer/lib/internal/dna/shape"
)

// search is the reports that compare each sample's hits with a threshold.
type search struct {
	tally
	thresholds *shape.Thresholds // nil without Errors
	reach      []uint16
	matches    []match
	raw        []byte // the record as written
}

type match struct {
	sample int
	hits   int64
}

func (j *job) newSearch() *search {
	s := &search{tally: j.newTally()}
	if j.Errors != nil {
		s.thresholds = j.shape.NewThresholds(*j.Errors)
	}
	return s
}

func (s *search) add(out *output, p *piece) error {
	if s.thresholds != nil && s.shape.Kind() == shape.Minimizer {
		s.reach = append(s.reach, p.picker.Reach[p.bounds[p.record]:p.bounds[p.record+1]]...)
	}
	if s.filters() {
		s.raw = append(s.raw, p.chunk.Raw(p.record)...)
	}
	return s.tally.add(out, p)
}

func (s *search) end(out *output, p *piece) error {
	threshold, lossless := int64(0), false
	if s.thresholds != nil {
		threshold = s.thresholds.Of(s.kmers, p.length(), s.reach)
		if lossless = threshold > 0 && s.complete; threshold == 0 {
			out.totals.unpromised++
		}
	} else if s.MinFraction != nil {
		// 0.07 of 100 is 7, though the product of the floats is a little more.
		threshold = int64(math.Ceil(*s.MinFraction * float64(s.kmers) * (1 - 1e-14)))
	}
	threshold = max(1, threshold)

	kmers := s.kmers
	s.matches = s.matches[:0]
	s.drain(func(first, end int, h hits) {
		for ; first < end && h.found >= threshold; first++ {
			s.matches = append(s.matches, match{first, h.found})
		}
	})
	if len(s.matches) > 0 {
		out.totals.matched++
	}
	switch s.Report {
	case Samples:
		out.text = s.appendSamples(out.text, p, kmers, threshold, lossless)
	case Raptor:
		out.text = s.appendBins(out.text, p)
	default:
		s.filter(out, p)
	}
	s.reach, s.raw = s.reach[:0], s.raw[:0]
	return nil
}

func (s *search) appendSamples(row []byte, p *piece, kmers, threshold int64, lossless bool) []byte {
	row = appendColumn(appendColumn(appendID(row, p), kmers), threshold)
	if lossless {
		row = append(row, "\tyes\t"...)
	} else {
		row = append(row, "\tno\t"...)
	}
	for i, m := range s.matches {
		if i > 0 {
			row = append(row, ',')
		}
		row = append(append(row, s.samples[m.sample]...), ':')
		row = strconv.AppendInt(row, m.hits, 10)
	}
	return append(row, '\n')
}

func (s *search) appendBins(row []byte, p *piece) []byte {
	start := len(row)
	row = appendID(row, p)
	for i := start; i < len(row); i++ {
		if row[i] == '\t' {
			row[i] = ' '
		}
	}
	row = append(row, '\t')
	for i, m := range s.matches {
		if i > 0 {
			row = append(row, ',')
		}
		row = strconv.AppendInt(row, int64(m.sample), 10)
	}
	return append(row, '\n')
}

// filter writes the record if it is wanted, or if that depends on its mate.
func (s *search) filter(out *output, p *piece) {
	matches := len(s.matches) > 0
	if s.Pairing == Unpaired && !s.wants(matches) {
		return
	}
	out.text = append(out.text, s.raw...)
	if last := s.raw[len(s.raw)-1]; last != '\n' && last != '\r' {
		out.text = append(out.text, '\n')
	}
	if s.Pairing == Unpaired {
		out.totals.written++
		return
	}
	end := len(out.text)
	out.text = append(out.text, p.chunk.Name(p.record)...)
	out.mates = append(out.mates, mate{end, len(out.text), p.chunk.Input, p.chunk.Number + int64(p.record), matches})
}

func (j *job) wants(matches bool) bool { return matches == (j.Report == Keep) }
