package view

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

func writeHisto(ctx context.Context, s *source, out io.Writer, o Options) error {
	bins, err := s.histogram(ctx, o)
	if err != nil {
		return err
	}
	var text []byte
	switch {
	case o.PlotWidth == 0:
		for _, b := range bins {
			text = fmt.Appendf(text, "%d %d\n", b.Count, b.Kmers)
		}
	case o.BySamples:
		text = []byte(spectrum.Plot(bins, o.PlotWidth, "samples"))
	default:
		text = []byte(spectrum.Plot(bins, o.PlotWidth, "count"))
		// One partition's peak is too rough, and its genome size plain wrong.
		if all, recorded, _ := s.recordedSpectrum(); recorded && s.whole() && len(all) > 0 {
			text = append(text, spectrum.Advice(all)+"\n"...)
		}
	}
	_, err = out.Write(text)
	return err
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
		bins, recorded, _ := s.recordedSpectrum()
		if !recorded || s.Presence || o.BySamples {
			return nil, err
		}
		return slices.DeleteFunc(bins, func(b stage.Bin) bool { return b.Count < s.MinCount || s.MaxCount > 0 && b.Count > s.MaxCount }), nil
	}
	c, err := s.takeCensus(ctx, o.Common, false)
	if err != nil {
		return nil, err
	}
	if o.BySamples {
		return c.bySamples.bins(), nil
	}
	if s.Kind == frame.Counted && (s.MinCount > 1 || s.MaxCount > 0) {
		o.Warn(s.name + " records no spectrum for just these partitions, so k-mers outside the count bounds are left out; give --partitions to obk-quorum instead")
	}
	return c.byCount.bins(), nil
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
	var sum tally
	next := s.Range.First
	for _, one := range stats {
		if one.First != next {
			return nil, false, nil
		}
		next = one.Last + 1
		sum.addBins(one.Histogram)
	}
	return sum.bins(), next == s.Range.Last+1, err
}
