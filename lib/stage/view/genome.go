package view

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/stats/accuracy"
	"obikmer/lib/internal/stats/genome"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// usualK is taken for a histogram file unless the options give another.
const usualK = 31

// mostK is the largest that KMC counts.
const mostK = 256

// writeGenome reads a stream, a collection or a histogram file.
func writeGenome(ctx context.Context, in stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	if o.K < 0 || o.K > mostK {
		return stage.Summary{}, stage.UsageError{Err: fmt.Errorf("-k must be from 1 to %d, not %d", mostK, o.K)}
	}
	reads, err := readReads(ctx, in, o)
	if err != nil {
		return stage.Summary{}, err
	}
	reads.Ploidy = o.Ploidy
	e, err := genome.Fit(reads)
	if err != nil {
		return stage.Summary{}, fmt.Errorf("%s: no genome fits: %w; obk-view histo --plot shows it", in.Name, err)
	}
	if e.Capped > 0 {
		o.Warn(fmt.Sprintf("%s has a spectrum that stops at count %d, so repeats are short and the size is too low; count without a cap", in.Name, e.Capped))
	}
	if a := e.Alternative; a != nil {
		o.Warn(fmt.Sprintf("a second reading fits too: %v; --ploidy settles it", a))
	}
	summary := stage.Summary{Line: "genome of about " + e.String()}
	if o.JSON {
		return summary, writeJSON(out, e)
	}
	text := readingText("", &e.Reading)
	if e.Alternative != nil {
		text += readingText("alternative_", e.Alternative)
	}
	_, err = io.WriteString(out, text)
	return summary, err
}

func readingText(prefix string, r *genome.Reading) string {
	errorRate := accuracy.Undefined
	if r.ErrorRate != nil {
		errorRate = fmt.Sprintf("%.6f", *r.ErrorRate)
	}
	var text strings.Builder
	add := func(name, value string) { text.WriteString(prefix + name + "\t" + value + "\n") }
	add("genome_size", fmt.Sprint(r.Size))
	add("heterozygosity", fmt.Sprintf("%.6f", r.Heterozygosity))
	add("coverage", fmt.Sprintf("%.2f", r.Coverage))
	add("error_rate", errorRate)
	add("repeat_share", fmt.Sprintf("%.4f", r.RepeatShare))
	add("fit", fmt.Sprintf("%.4f", r.Fit))
	add("ploidy", fmt.Sprint(r.Ploidy))
	return text.String()
}

func readReads(ctx context.Context, in stage.Input, o Options) (genome.Reads, error) {
	input, isText, err := sniff(in)
	if err != nil {
		return genome.Reads{}, err
	}
	if isText {
		defer input.Close()
		return readHistogram(in.Name, input, o)
	}
	s, err := open(stage.Input{Name: in.Name, Open: func() (io.ReadCloser, error) { return input, nil }}, o.Common)
	if err != nil {
		return genome.Reads{}, err
	}
	defer s.close()
	if o.K != 0 && o.K != s.K {
		return genome.Reads{}, stage.UsageError{Err: fmt.Errorf("%s has k=%d, not %d; leave -k out", s.name, s.K, o.K)}
	}
	if err := s.oneGenome(); err != nil {
		return genome.Reads{}, fmt.Errorf("%s: %w", s.name, err)
	}
	bins, err := s.fullestSpectrum(ctx, o)
	return s.reads(bins), err
}

// sniff opens an input, and reports whether it is neither a stream nor a folder.
func sniff(in stage.Input) (input io.ReadCloser, isText bool, err error) {
	if input, err = in.Open(); err != nil {
		return nil, false, err
	}
	start := make([]byte, 8)
	if file, ok := input.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return file, false, nil
		}
		if _, err := file.ReadAt(start, 0); err == nil && frame.IsStream(start) {
			return file, false, nil // it stays a file, so that its trailer can be reached
		}
	}
	buffered := bufio.NewReader(input)
	start, _ = buffered.Peek(len(start)) // a fault shows again in reading
	// An empty input is a pipe whose writer died, as the stream's reader will say.
	return struct {
		io.Reader
		io.Closer
	}{buffered, input}, len(start) > 0 && !frame.IsStream(start), nil
}

func readHistogram(name string, input io.Reader, o Options) (genome.Reads, error) {
	if o.Partitions != nil {
		return genome.Reads{}, stage.UsageError{Err: fmt.Errorf("%s is no stream or collection, so it has no partitions", name)}
	}
	content, err := seqio.Decompress(input, o.Memory)
	if err != nil {
		return genome.Reads{}, fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	bins, err := spectrum.Parse(content)
	if err != nil {
		return genome.Reads{}, fmt.Errorf("%s: %w; give a histogram, a collection or a counted stream", name, err)
	}
	if o.K == 0 {
		o.Warn(fmt.Sprintf("%s does not say its k, so the rates per base are for k=%d; give -k", name, usualK))
	}
	return genome.Reads{Spectrum: bins, K: cmp.Or(o.K, usualK)}, nil
}

// oneGenome says why the source's spectrum cannot be that of a whole genome.
func (s *source) oneGenome() error {
	switch {
	case len(s.Samples) > 1:
		return fmt.Errorf("it has %s samples; choose one with obk-set filter --samples", spectrum.Commas(uint64(len(s.Samples))))
	case !s.whole():
		return fmt.Errorf("partitions %v hold only part of the genome; give all of them", s.Range)
	case strings.HasPrefix(s.Shape, "minimizer:"):
		return errors.New("minimizers are only a sample of the k-mers; count consecutive ones")
	}
	return nil
}

// fullestSpectrum returns the spectrum from before the count bounds, or failing
// that the one of the k-mers held.
func (s *source) fullestSpectrum(ctx context.Context, o Options) ([]stage.Bin, error) {
	bins, recorded, err := s.recordedSpectrum()
	if recorded || err != nil {
		return bins, err
	}
	if err := s.needKmers(); err != nil {
		return nil, err
	}
	// A pipe's trailer comes last, so its k-mers are counted in case it has no spectrum.
	held, err := s.histogram(ctx, Options{Common: o.Common})
	if err != nil {
		return nil, err
	}
	if bins, recorded, err = s.recordedSpectrum(); recorded || err != nil {
		return bins, err
	}
	if s.Presence {
		return nil, fmt.Errorf("%s has no counts, and carries no spectrum from obk-quorum; build it with --mode count", s.name)
	}
	if !s.Samples[0].Complete {
		o.Warn(s.name + " has lost k-mers to a count bound, an import or a set operation; the figures are those of what is left")
	}
	return held, nil
}

// reads describes the source's reads, whose spectrum is given.
func (s *source) reads(bins []stage.Bin) genome.Reads {
	reads := genome.Reads{Spectrum: bins, K: s.K}
	stats, _ := s.stats() // a fault showed when the spectrum was read
	for _, one := range stats {
		if one.Stage == "scatter" && one.KmersOut > 0 && one.KmersOut < one.KmersIn {
			reads.Filtered = 1 - float64(one.KmersOut)/float64(one.KmersIn)
		}
	}
	return reads
}
