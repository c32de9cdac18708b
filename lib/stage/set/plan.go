package set

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// plan is what a run will do, settled before any k-mer is read.
type plan struct {
	Options
	sources  []*source
	header   frame.Header // of the result
	columns  columns      // of Filter on many samples
	refilter bool         // some input has k-mers that the result's entropy filter drops
	routed   []routedPartition
}

func newPlan(inputs []Input, o Options) (p *plan, err error) {
	p = new(plan)
	if p.Options, err = o.normal(len(inputs)); err != nil {
		return nil, err
	}
	if p.sources, err = describe(inputs); err != nil {
		return nil, err
	}
	if err := p.settleParams(); err != nil {
		return nil, err
	}
	switch p.Operation {
	case Merge:
		err = p.settleMerge()
	case Filter:
		err = p.settleFilter()
	default:
		err = p.settleCounting()
	}
	return p, err
}

func (p *plan) close() {
	for _, s := range p.sources {
		if s.open != nil {
			s.open.Close()
		}
	}
}

func (p *plan) settleParams() error {
	h, first := &p.header, p.sources[0]
	h.Kind, h.Params = frame.Compacted, first.Params
	for _, s := range p.sources {
		h.P, h.Entropy, h.EntropyWord = max(h.P, s.P), max(h.Entropy, s.Entropy), max(h.EntropyWord, s.EntropyWord)
		h.Presence = h.Presence || s.Presence && p.Counts != Samples
	}
	h.P = min(h.P, 2*h.M)
	if p.Entropy != nil {
		if *p.Entropy < h.Entropy {
			return misuse("%s was built with --entropy %v, and %v cannot bring back what that dropped", first.Path, h.Entropy, *p.Entropy)
		}
		h.Entropy = *p.Entropy
	}
	var err error
	if h.Range, err = contract.Narrow("the result", stage.Range{Last: 1<<h.P - 1}, p.Partitions); err != nil {
		return err
	}
	p.refilter = slices.ContainsFunc(p.sources, p.laxer)
	return nil
}

// laxer reports whether s may hold k-mers that the result's entropy filter drops.
func (p *plan) laxer(s *source) bool {
	return s.Entropy < p.header.Entropy || s.Entropy > 0 && s.EntropyWord < p.header.EntropyWord
}

// warnOfChanges names the first input of each kind that loses something.
func (p *plan) warnOfChanges(countsMatter bool) {
	warn := func(applies func(*source) bool, what string) {
		hit := slices.DeleteFunc(slices.Clone(p.sources), func(s *source) bool { return !applies(s) })
		if len(hit) == 1 {
			p.Warn(hit[0].Path + ": " + what)
		} else if len(hit) > 1 {
			p.Warn(fmt.Sprintf("%s and %d more: %s", hit[0].Path, len(hit)-1, what))
		}
	}
	h := p.header
	if p.Operation != Filter {
		warn(p.laxer, fmt.Sprintf("built with a weaker entropy filter; the result is filtered at entropy %v, word size %d", h.Entropy, h.EntropyWord))
	}
	if countsMatter && h.Presence && slices.ContainsFunc(p.sources, func(s *source) bool { return !s.Presence }) {
		warn(func(s *source) bool { return s.Presence }, "built without counts, so the result has none")
	}
}

func (p *plan) settleCounting() error {
	h, first := &p.header, p.sources[0]
	complete, samples := p.Operation == Union && p.MinSamples <= 1, uint32(0)
	for _, s := range p.sources {
		if s.Name != "" {
			return misuse("%s=%s: %s has no use for a sample's name", s.Name, s.Path, p.Operation)
		}
		if s.Presence && p.Subtract {
			return misuse("%s has no counts to subtract; leave --subtract out, or build it with --mode count", s.Path)
		}
		for _, sample := range s.Samples {
			complete, samples = complete && sample.Complete, samples+1
		}
	}
	if p.MinSamples > samples {
		return misuse("--min-samples is %d, but the inputs have only %d", p.MinSamples, samples)
	}
	if p.Operation != Union && len(p.sources) == 1 && samples > 1 {
		return misuse("%s compares collections, and %s is only one; to compare its samples, use obk-set filter --in and --out", p.Operation, first.Path)
	}
	h.Samples = []frame.Sample{{Complete: complete && upper(p.MaxSamples) >= samples}}
	if first.Rows && p.Operation != Union && p.Counts == First && !p.Subtract {
		h.Rows, h.Samples = true, incomplete(first)
	}
	return nil
}

// incomplete returns the samples of s, as they are once k-mers are removed.
func incomplete(s *source) (samples []frame.Sample) {
	for _, sample := range s.Samples {
		samples = append(samples, frame.Sample{Name: sample.Name})
	}
	return samples
}

func (p *plan) settleFilter() (err error) {
	h, s := &p.header, p.sources[0]
	switch {
	case s.Presence && (p.MinCount > 1 || p.MaxCount > 0):
		return misuse("%s has no counts to bound; build it with --mode count", s.Path)
	case !s.Rows && len(p.In)+len(p.Out)+len(p.Keep) > 0:
		return misuse("%s has no named samples; --in, --out and --samples are for what --each, --sheet or obk-set merge made", s.Path)
	}
	h.Rows, h.Samples = s.Rows, incomplete(s)
	h.MinCount, h.MaxCount = max(p.MinCount, s.MinCount), s.MaxCount
	if upper(p.MaxCount) < upper(s.MaxCount) {
		h.MaxCount = p.MaxCount
	}
	if len(p.Keep) > 0 {
		h.Samples = nil
		for _, name := range p.Keep {
			h.Samples = append(h.Samples, frame.Sample{Name: name})
		}
	}
	p.columns, err = newColumns(s, p.Options)
	return err
}

func (p *plan) settleMerge() error {
	h, owner := &p.header, map[string]*source{}
	h.Rows = true
	for _, s := range p.sources {
		if s.Name != "" && len(s.Samples) > 1 {
			return misuse("%s=%s: it holds %d samples, which keep their names", s.Name, s.Path, len(s.Samples))
		}
		for _, sample := range s.Samples {
			name, err := s.sampleName(sample.Name)
			if err != nil {
				return err
			}
			if other := owner[name]; other != nil {
				return misuse("%s and %s both have a sample named %q; give one another name with NAME=PATH", other.Path, s.Path, name)
			}
			owner[name] = s
			h.Samples = append(h.Samples, frame.Sample{Name: name, Complete: sample.Complete})
		}
	}
	if len(h.Samples) > frame.MaxSamples {
		return misuse("the inputs have %d samples; the most is %d", len(h.Samples), frame.MaxSamples)
	}
	return nil
}

// sampleName returns the name of a sample that is stored under the given one.
func (s *source) sampleName(stored string) (string, error) {
	name := s.Name
	if name == "" && stored != "" {
		return stored, nil
	}
	if name == "" {
		path, err := filepath.Abs(s.Path)
		if err != nil {
			return "", err
		}
		name = strings.TrimSuffix(filepath.Base(path), ".obk")
	}
	// Tabs, line ends and commas separate samples in tables and flags.
	if name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return r == ',' || unicode.IsControl(r) }) {
		return "", misuse("%q cannot name a sample: a name is UTF-8 text without commas or control characters; give another with NAME=PATH", name)
	}
	return name, nil
}
