package scatter

import (
	"fmt"
	"strings"
	"sync/atomic"

	"obikmer/lib/internal/input/sheet"
	"obikmer/lib/internal/wire/frame"
)

// samples says which sample each input belongs to.
type samples struct {
	header *frame.Header
	of     []int         // by input
	filled []atomic.Bool // by sample: some k-mer came out
}

// newSamples puts the samples that names has, one for each input, in the header.
func newSamples(h *frame.Header, names []string, inputs int) (*samples, error) {
	s := &samples{header: h, of: make([]int, inputs)}
	if names != nil {
		if len(names) != inputs || inputs == 0 {
			return nil, fmt.Errorf("there are %d names of samples for %d inputs", len(names), inputs)
		}
		complete, numbers := h.Samples[0].Complete, map[string]int{}
		h.Rows, h.Dense, h.Samples = true, true, nil
		for input, name := range names {
			if err := sheet.CheckName(name); err != nil {
				return nil, err
			}
			if _, known := numbers[name]; !known {
				numbers[name] = len(h.Samples)
				h.Samples = append(h.Samples, frame.Sample{Name: name, Complete: complete})
			}
			s.of[input] = numbers[name]
		}
	}
	if len(h.Samples) > frame.MaxSamples {
		return nil, fmt.Errorf("there are %d samples; the most is %d", len(h.Samples), frame.MaxSamples)
	}
	s.filled = make([]atomic.Bool, len(h.Samples))
	return s, nil
}

// credit gives the sample of an input the k-mers that add routes.
func (s *samples) credit(w *worker, input int, add func(*worker) error) error {
	sample, before := s.of[input], w.kept()
	w.router.SetSample(sample)
	err := add(w)
	if w.kept() > before {
		s.filled[sample].Store(true)
	}
	return err
}

func (s *samples) warnOfEmpty(warn func(string)) {
	const listed = 5
	var empty []string
	for i, sample := range s.header.Samples {
		if !s.filled[i].Load() {
			empty = append(empty, fmt.Sprintf("%q", sample.Name))
		}
	}
	if len(empty) > listed {
		empty = append(empty[:listed], "and "+grouped(len(empty)-listed)+" more")
	}
	if len(empty) > 0 {
		warn("no k-mer came out of sample " + strings.Join(empty, ", "))
	}
}

// describe returns the start of the summary line.
func (s *samples) describe() string {
	files, count := len(s.of), len(s.header.Samples)
	switch {
	case count == 1 && files > 1:
		return grouped(files) + " files pooled into one sample, "
	case count == 1:
		return ""
	case files > count:
		return grouped(files) + " files pooled into " + grouped(count) + " samples, "
	}
	return grouped(count) + " samples, "
}
