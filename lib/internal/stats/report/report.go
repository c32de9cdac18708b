// Package report writes a self-contained HTML page about a set of k-mers, or
// about assemblies.
//
// The page has no script and loads nothing. Charts are inline SVG and hold no
// text of the user's: names appear only in HTML, which the template escapes.
package report

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/spectrum"
)

// Page is what a report shows. A section without data is left out.
type Page struct {
	Title   string // the sample
	Source  string // the file or folder
	Version string // of the program; may be empty
	Facts   []Fact
	Kmers   uint64 // what bits per k-mer are counted over

	Answer *Answer // nil unless the spectrum is that of one sample's reads

	Spectrum           []contract.Bin
	SpectrumNote       string // what the spectrum covers, or why there is none
	MinCount, MaxCount uint32 // the bounds to mark; at most 1, and 0, for none

	Stages         []contract.Stats
	FirstPartition int
	Partitions     []uint64 // k-mers in each
	Files          []File

	Samples       []Sample
	BySamples     []contract.Bin // k-mers by the number of samples that hold them
	Distances     [][]float64    // from 0 to 1, by sample
	DistancesNote string         // which distance it is, or why there is none
}

// Answer is what a spectrum says of the genome.
type Answer struct {
	Figures []Fact
	Text    string
	Peak    spectrum.Peak // zero if there is none
	Marks   []spectrum.Mark
	Model   func(count float64) float64 // the fitted k-mers; nil if nothing fits
}

// Fact is a named value.
type Fact struct{ Name, Value string }

// File is a file, or files of one name in several parts.
type File struct {
	Name  string
	Bytes uint64
}

// Sample is a column of a table of many samples.
type Sample struct {
	Name  string
	Kmers uint64
}

//go:embed *.html
var templates embed.FS

// Write renders the page.
func Write(out io.Writer, p Page) error {
	return execute(out, "page.html", p, template.FuncMap{
		"commas": spectrum.Commas,
		"bytes":  humanize.IBytes,
		"bits":   func(bytes uint64) string { return ratio(8*bytes, p.Kmers, "%.2f") },
		"share": func(part, whole uint64) string {
			return ratio(100*part, whole, "%.1f%%")
		},
		"flows":           flows,
		"totalBytes":      totalBytes,
		"balance":         balance,
		"peaksChart":      peaksChart,
		"spectrumChart":   spectrumChart,
		"partitionsChart": partitionsChart,
		"bySamplesChart":  bySamplesChart,
		"heatMap":         newHeatMap,
	})
}

func execute[P Page | Assessment](out io.Writer, name string, page P, funcs template.FuncMap) error {
	t, err := template.New(name).Funcs(funcs).ParseFS(templates, name, "head.html")
	if err != nil {
		return err
	}
	return t.Execute(out, page)
}

func ratio(a, b uint64, format string) string {
	if b == 0 {
		return "–"
	}
	return fmt.Sprintf(format, float64(a)/float64(b))
}

func totalBytes(files []File) (total uint64) {
	for _, f := range files {
		total += f.Bytes
	}
	return total
}

func balance(kmers []uint64) string {
	var total uint64
	for _, n := range kmers {
		total += n
	}
	most := slices.Max(kmers)
	return fmt.Sprintf("The fullest of %s holds %s k-mers, %s times the mean; the emptiest holds %s.",
		spectrum.Commas(uint64(len(kmers))), spectrum.Commas(most),
		ratio(most*uint64(len(kmers)), total, "%.2f"), spectrum.Commas(slices.Min(kmers)))
}

// flow is one kind of thing that a stage took in or gave out.
type flow struct {
	Stage, Unit string
	In, Out     uint64
	onlyIn      bool
}

// Compares reports whether Out is a share of In.
func (f flow) Compares() bool { return !f.onlyIn && f.In > 0 && f.Out <= f.In }

func (f flow) Dropped() uint64 { return f.In - f.Out }

func flows(stages []contract.Stats) (rows []flow) {
	for _, s := range stages {
		if s.Stage == "set-inputs" { // it identifies obk-set's inputs, and is no stage
			continue
		}
		name := s.Stage
		for _, f := range []flow{
			{Unit: "reads or contigs", In: s.Sequences, onlyIn: true},
			{Unit: "bases", In: s.Bases, onlyIn: true},
			{Unit: "k-mer occurrences", In: s.KmersIn, Out: s.KmersOut},
			{Unit: "distinct k-mers", In: s.DistinctIn, Out: s.DistinctOut},
			{Unit: "records", In: s.RecordsIn, Out: s.RecordsOut},
		} {
			if f.In > 0 || f.Out > 0 {
				f.Stage, name = name, ""
				rows = append(rows, f)
			}
		}
	}
	return rows
}
