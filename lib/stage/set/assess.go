package set

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/stats/accuracy"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// AssessOptions configure Assess.
type AssessOptions struct {
	stage.Common
	Solid   uint32    // the least count of a solid k-mer; 0 for the valley of the reads' spectrum
	Spectra io.Writer // unless nil, gets the reads' spectrum by copies in the assemblies
	Report  io.Writer // unless nil, gets an HTML page
	Version string    // of the program, for the page
}

// together names the row of all assemblies at once.
const together = "all"

// assessment is the outcome of comparing assemblies with reads.
type assessment struct {
	*plan
	*accuracy.Ledger
	names    []string // of the assemblies
	solid    uint32   // 0 if unknown
	warnings []string
}

// Assess writes a table of each assembly's QV and completeness against the
// reads, as Merqury defines them. Each sample of the assemblies has a row, and
// the samples of the reads are summed.
func Assess(ctx context.Context, reads Input, assemblies []Input, out io.Writer, o AssessOptions) (stage.Summary, error) {
	a, err := newAssessment(reads, assemblies, o.Common)
	if err != nil {
		return stage.Summary{}, err
	}
	defer a.close()
	a.warnOfBiases()
	summary, err := a.compare(ctx)
	if err != nil {
		return stage.Summary{}, err
	}
	a.settleSolid(o.Solid)
	table := a.table()
	summary.Line = a.line()
	if o.Spectra != nil {
		if err := a.writeSpectra(o.Spectra); err != nil {
			return summary, err
		}
	}
	if o.Report != nil {
		if err := a.writeReport(o.Report, table, o.Version); err != nil {
			return summary, err
		}
	}
	_, err = io.WriteString(out, strings.Join(table, "\n")+"\n")
	return summary, err
}

func newAssessment(reads Input, assemblies []Input, common stage.Common) (*assessment, error) {
	if len(assemblies) == 0 {
		return nil, misuse("name the reads and at least one assembly")
	}
	first, err := describe([]Input{reads})
	if err != nil {
		return nil, err
	}
	readSamples := len(first[0].Samples)
	if readSamples == 1 {
		reads.Name = "(reads)" // so that an assembly may have the name of their folder
	}
	p, err := newPlan(append([]Input{reads}, assemblies...), Options{Common: common, Operation: Merge})
	if err != nil {
		return nil, err
	}
	for _, s := range p.sources {
		if s.Presence {
			return nil, misuse("%s has no counts; build it with --mode count", s.Path)
		}
	}
	a := &assessment{plan: p}
	for _, sample := range p.header.Samples[readSamples:] {
		a.names = append(a.names, sample.Name)
	}
	if len(a.names) > 1 && slices.Contains(a.names, together) {
		return nil, misuse("%q names the row of all assemblies together; give that assembly another name with NAME=PATH", together)
	}
	a.Ledger = accuracy.NewLedger(readSamples, len(a.names))
	return a, nil
}

func (a *assessment) warn(messages ...string) {
	for _, message := range messages {
		a.warnings = append(a.warnings, message)
		a.Warn(message)
	}
}

func (a *assessment) warnOfBiases() {
	reads, assemblies := a.sources[0], a.sources[1:]
	a.warn(accuracy.Biases(reads.Path, &reads.Settings)...)
	if i := slices.IndexFunc(assemblies, func(s *source) bool { return s.Entropy == a.header.Entropy }); reads.Entropy < a.header.Entropy {
		a.warn(accuracy.Biases(assemblies[i].Path, &store.Settings{Content: frame.Content{Params: kmer.Params{Entropy: a.header.Entropy}}})...)
	}
	if i := slices.IndexFunc(assemblies, func(s *source) bool { return !accuracy.Complete(&s.Settings) }); i >= 0 {
		a.warn(assemblies[i].Path + " may have lost k-mers to a count bound, an import or a set operation; only the others are judged, and completeness may be too low; build an assembly without bounds")
	}
	if r := a.header.Range; r != (stage.Range{Last: 1<<a.header.P - 1}) {
		a.warn(fmt.Sprintf("the figures are those of partitions %v alone", r))
	}
}

// compare merges the inputs, and enters the rows in the ledger in place of writing them.
func (a *assessment) compare(ctx context.Context) (stage.Summary, error) {
	var sum totals
	var ledger sync.Mutex
	spilled, err := a.run(ctx, schedule.Plan{Common: a.Common}, func() func(*schedule.Job, *combiner) error {
		return func(_ *schedule.Job, c *combiner) error {
			sum.add(c)
			ledger.Lock()
			defer ledger.Unlock()
			c.eachRow(a.Add)
			return nil
		}
	})
	return sum.summary(a.plan, spilled), err
}

func (a *assessment) settleSolid(asked uint32) {
	reads := a.sources[0]
	peak, _ := spectrum.FindPeak(a.Reads())
	switch a.solid = cmp.Or(asked, peak.Valley); {
	case a.solid == 0:
		a.warn(reads.Path + " has no clear valley in its spectrum, so there is no completeness; give the least solid count with --solid")
	case reads.MinCount > a.solid || reads.MaxCount > 0:
		a.warn(reads.Path + " has count bounds that leave out solid k-mers; completeness covers only the others")
	case asked == 0 && reads.MinCount > 1 && reads.MinCount == a.solid:
		a.warn(fmt.Sprintf("%s has its valley at its count bound, %d, or below; completeness covers only the k-mers from there on", reads.Path, a.solid))
	}
}
