package view

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"obikmer/lib/internal/stats/report"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
)

// maxMapSamples keeps the heat map, a pixel to a pair, to a few megabytes.
const maxMapSamples = 2000

func writeReport(ctx context.Context, s *source, out io.Writer, o Options) error {
	page := report.Page{
		Title: strings.ToValidUTF8(s.title(), "\ufffd"), Source: strings.ToValidUTF8(s.name, "\ufffd"),
		Version: o.Version, FirstPartition: s.Range.First,
	}
	_, recorded, err := s.recordedSpectrum()
	if err != nil {
		return err
	}
	var c *census
	if (!recorded || len(s.Samples) > 1) && s.needKmers() == nil {
		mapped := len(s.Samples) > 1 && len(s.Samples) <= maxMapSamples
		if c, err = s.takeCensus(ctx, o.Common, mapped); err == nil {
			page.Partitions = c.stored
		}
	} else {
		page.Partitions, err = s.partitionKmers(ctx, o.Common)
	}
	if err != nil {
		return err
	}
	d, err := s.describe(page.Partitions)
	if err != nil {
		return err
	}
	page.Facts, page.Kmers, page.Stages = d.facts(), d.Kmers, d.Stages
	for _, f := range d.Files {
		page.Files = append(page.Files, report.File{Name: strings.ToValidUTF8(f.Name, "\ufffd"), Bytes: f.Bytes})
	}
	if err := s.addSpectrum(&page, c); err != nil {
		return err
	}
	page.Answer = s.answer(o.Ploidy)
	if len(s.Samples) > 1 {
		s.addSamples(&page, c)
	}
	var html bytes.Buffer
	if err := report.Write(&html, page); err != nil {
		return err
	}
	s.summary.Line = fmt.Sprintf("reported on %s k-mers of %s", spectrum.Commas(d.Kmers), s.name)
	_, err = html.WriteTo(out)
	return err
}

// title returns the name of a lone sample, or else that of the file or folder, as obk-set would give it.
func (s *source) title() string {
	if len(s.Samples) == 1 && s.Samples[0].Name != "" {
		return s.Samples[0].Name
	}
	path, err := filepath.Abs(s.name)
	if err != nil {
		return s.name
	}
	return cmp.Or(strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".obk"), ".obs"), s.name)
}

func (s *source) addSpectrum(page *report.Page, c *census) error {
	bins, recorded, err := s.recordedSpectrum()
	switch {
	case recorded:
		page.Spectrum = bins
		page.MinCount, page.MaxCount = s.MinCount, s.MaxCount
		page.SpectrumNote = "Every k-mer that obk-quorum counted, before it applied any count bounds."
		if len(s.Samples) > 1 {
			page.SpectrumNote += " Its count is summed over all samples."
		}
	case s.Kind < frame.Counted:
		page.SpectrumNote = "None yet: k-mers are counted by obk-quorum."
		return err
	case c == nil:
		page.SpectrumNote = "None: no spectrum was recorded, and this layout cannot list its k-mers."
		return err
	case s.Presence:
		page.SpectrumNote = "None: there are no counts in presence mode."
		return err
	default:
		page.Spectrum = c.byCount.Bins()
		page.SpectrumNote = "The k-mers held, by their count."
		if len(s.Samples) > 1 {
			page.SpectrumNote = "The k-mers held, by their count summed over all samples."
		}
	}
	if len(page.Spectrum) == 0 {
		page.SpectrumNote = "There are no k-mers."
	}
	return err
}

func (s *source) addSamples(page *report.Page, c *census) {
	page.Samples = make([]report.Sample, len(s.Samples))
	if c == nil {
		page.DistancesNote = "No distances: this layout cannot list its k-mers."
		return
	}
	for i, sample := range s.Samples {
		page.Samples[i] = report.Sample{Name: strings.ToValidUTF8(sample.Name, "\ufffd"), Kmers: c.sampleKmers[i]}
	}
	page.BySamples = c.bySamples.Bins()
	if c.pairs == nil {
		page.DistancesNote = fmt.Sprintf("No heat map past %d samples: obk-set distance prints the table.", maxMapSamples)
		return
	}
	page.DistancesNote = "Jaccard distance: the share of two samples' k-mers that only one of them holds. Similar samples are placed together."
	for a := range s.Samples {
		row := make([]float64, len(s.Samples))
		for b := range row {
			row[b] = c.pairs.Between(a, b, s.K)
		}
		page.Distances = append(page.Distances, row)
	}
}
