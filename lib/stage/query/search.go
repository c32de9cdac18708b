package query

import (
	"strconv"
	"sync"
)

// searchAnswer is the reports that list the samples that reach the threshold.
type searchAnswer struct {
	scorer
	matches []match

	names    []short // of the samples
	hitTexts *[512]short
}

type match struct {
	sample int
	hits   int64
}

func (s *searchAnswer) end(out *output, p *piece) error {
	kmers := s.kmers
	threshold, unpromised := s.threshold(out, p)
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
		out.text = s.appendSamples(out.text, p, kmers, threshold, s.Errors != nil && !unpromised && s.complete)
	case Raptor:
		out.text = s.appendBins(out.text, p)
	default:
		out.text = s.appendLong(out.text, p, kmers)
	}
	return nil
}

func (s *searchAnswer) appendSamples(row []byte, p *piece, kmers, threshold int64, lossless bool) []byte {
	row = appendColumn(appendColumn(appendID(row, p), kmers), threshold)
	if lossless {
		row = append(row, "\tyes\t"...)
	} else {
		row = append(row, "\tno\t"...)
	}
	if len(s.matches) == 0 {
		return append(row, '\n')
	}
	for _, m := range s.matches {
		row = s.appendEntry(row, m)
	}
	row[len(row)-1] = '\n'
	return row
}

// short is a text of up to 16 bytes, which is copied whole and without a call.
type short struct {
	bytes [16]byte
	size  int
}

func shorten(text string) (s short) {
	s.size = len(text)
	copy(s.bytes[:], text)
	return s
}

// shortHits holds ":HITS," for as many as a short read has.
var shortHits = sync.OnceValue(func() *[512]short {
	var all [512]short
	for hits := range all {
		all[hits] = shorten(":" + strconv.Itoa(hits) + ",")
	}
	return &all
})

// appendEntry appends "NAME:HITS,". With hundreds of samples that is most of the output.
func (s *searchAnswer) appendEntry(row []byte, m match) []byte {
	if s.names == nil {
		s.hitTexts = shortHits()
		for _, name := range s.samples {
			s.names = append(s.names, shorten(name))
		}
	}
	name, at := &s.names[m.sample], len(row)
	if name.size > len(name.bytes) || m.hits >= int64(len(s.hitTexts)) || cap(row)-at < 2*len(name.bytes) {
		return append(strconv.AppendInt(append(append(row, s.samples[m.sample]...), ':'), m.hits, 10), ',')
	}
	room, hits := row[at:at+2*len(name.bytes)], &s.hitTexts[m.hits]
	*(*[16]byte)(room) = name.bytes
	*(*[16]byte)(room[name.size:]) = hits.bytes
	return row[:at+name.size+hits.size]
}

func (s *searchAnswer) appendBins(row []byte, p *piece) []byte {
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

// appendLong appends a row for each match. The fraction is rounded to four
// decimals, half up.
func (s *searchAnswer) appendLong(rows []byte, p *piece, kmers int64) []byte {
	for _, m := range s.matches {
		rows = append(append(appendID(rows, p), '\t'), s.samples[m.sample]...)
		rows = appendColumn(appendColumn(rows, m.hits), kmers)
		n := (20000*m.hits + kmers) / (2 * kmers)
		rows = append(rows, '\t', '0'+byte(n/10000), '.', '0'+byte(n/1000%10), '0'+byte(n/100%10), '0'+byte(n/10%10), '0'+byte(n%10), '\n')
	}
	return rows
}
