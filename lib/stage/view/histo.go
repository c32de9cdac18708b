package view

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

func writeHisto(ctx context.Context, s *source, out io.Writer, o Options) error {
	bins, err := s.histogram(ctx, o)
	if err != nil {
		return err
	}
	if o.PlotWidth > 0 {
		_, err = io.WriteString(out, s.plot(bins, o))
		return err
	}
	if o.EmptyBins && o.BySamples && (len(bins) == 0 || int(bins[len(bins)-1].Count) < len(s.Samples)) {
		bins = append(bins, stage.Bin{Count: uint32(len(s.Samples))})
	}
	w, next := bufio.NewWriter(out), uint32(1)
	for _, b := range bins {
		for ; o.EmptyBins && next < b.Count; next++ {
			if _, err := fmt.Fprintf(w, "%d 0\n", next); err != nil {
				return err
			}
		}
		fmt.Fprintf(w, "%d %d\n", b.Count, b.Kmers)
		next = b.Count + 1
	}
	return w.Flush()
}

// plotLines leaves the last line of the smallest terminal to the prompt.
const plotLines = 23

func (s *source) plot(bins []stage.Bin, o Options) string {
	p := spectrum.Plot{Width: o.PlotWidth, Lines: plotLines, CountName: "samples"}
	if o.BySamples {
		return p.Draw(bins)
	}
	p.CountName = "count"
	p.Peak, _ = spectrum.FindPeak(bins)
	a := s.answer(o.Ploidy)
	if a == nil {
		return p.Draw(bins)
	}
	p.Lines, p.Marks = p.Lines-1-strings.Count(a.Text, "\n"), a.Marks
	return p.Draw(bins) + a.Text + "\n"
}

// histogram tallies the k-mers that the source holds. A counted stream holds
// the marked ones too, but only its trailer still knows their counts.
func (s *source) histogram(ctx context.Context, o Options) ([]stage.Bin, error) {
	if s.stream != nil {
		if err := s.needKmers(); err != nil {
			return nil, err
		}
	}
	if o.Unfiltered || s.Kind == frame.Counted && !s.restricted && !o.BySamples {
		return s.unfilteredSpectrum(ctx, o)
	}
	if err := s.needKmers(); err != nil {
		// The layout has no k-mers to go through, but the bounds say which were kept.
		// Of several samples they do not, as they applied to each and the spectrum is of sums.
		bins, recorded, _ := s.recordedSpectrum()
		if !recorded || s.Presence || o.BySamples || len(s.Samples) > 1 && (s.MinCount > 1 || s.MaxCount > 0) {
			return nil, err
		}
		return slices.DeleteFunc(bins, func(b stage.Bin) bool { return b.Count < s.MinCount || s.MaxCount > 0 && b.Count > s.MaxCount }), nil
	}
	c, err := s.takeCensus(ctx, o.Common, false)
	if err != nil {
		return nil, err
	}
	if o.BySamples {
		return c.bySamples.Bins(), nil
	}
	if s.Kind == frame.Counted && (s.MinCount > 1 || s.MaxCount > 0) {
		o.Warn(s.name + " records no spectrum for just these partitions, so k-mers outside the count bounds are left out; give --partitions to obk-quorum instead")
	}
	return c.byCount.Bins(), nil
}

func (s *source) unfilteredSpectrum(ctx context.Context, o Options) ([]stage.Bin, error) {
	if s.stream != nil && !s.stream.Seekable() { // read on to the trailer
		if err := s.eachBlock(ctx, o.Common, func(frame.Block) error { return nil }); err != nil {
			return nil, err
		}
	}
	bins, recorded, err := s.recordedSpectrum()
	if err == nil && !recorded {
		err = fmt.Errorf("%s carries no spectrum from obk-quorum for partitions %v; only its kept k-mers can be counted", s.name, s.Range)
	}
	return bins, err
}

// recordedSpectrum returns the spectrum from before the count bounds, if the
// statistics known so far hold it for exactly the partitions being read.
func (s *source) recordedSpectrum() (bins []stage.Bin, ok bool, err error) {
	stats, err := s.stats()
	stats = slices.DeleteFunc(slices.Clone(stats), func(one stage.Stats) bool {
		return one.Stage != "quorum" || !s.Range.Contains(one.First) || !s.Range.Contains(one.Last)
	})
	slices.SortFunc(stats, func(a, b stage.Stats) int { return cmp.Compare(a.First, b.First) })
	var sum spectrum.Tally
	next := s.Range.First
	for _, one := range stats {
		if one.First != next {
			return nil, false, nil
		}
		next = one.Last + 1
		sum.AddBins(one.Histogram)
	}
	return sum.Bins(), next == s.Range.Last+1, err
}
