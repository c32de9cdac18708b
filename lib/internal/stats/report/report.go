// Package report writes one self-contained HTML page about a set of k-mers.
//
// The page has no script and loads nothing. Charts are inline SVG and hold no
// text of the user's: names appear only in HTML, which the template escapes.
package report

import (
	_ "embed"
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
	Title string
	Facts []Fact
	Kmers uint64 // what bits per k-mer are counted over

	Spectrum           []contract.Bin
	SpectrumNote       string // what the spectrum covers, or why there is none
	FromReads          bool   // the spectrum is all of them, errors too, so its valley and peak mean something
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

// Fact is a line of the page's opening table.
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

//go:embed page.html
var pageTemplate string

// Write renders the page.
func Write(out io.Writer, p Page) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"commas": spectrum.Commas,
		"bytes":  humanize.IBytes,
		"advice": spectrum.Advice,
		"bits":   func(bytes uint64) string { return ratio(8*bytes, p.Kmers, "%.2f") },
		"share": func(part, whole uint64) string {
			return ratio(100*part, whole, "%.1f%%")
		},
		"flows":           flows,
		"totalBytes":      totalBytes,
		"balance":         balance,
		"spectrumChart":   spectrumChart,
		"partitionsChart": partitionsChart,
		"bySamplesChart":  bySamplesChart,
		"heatMap":         newHeatMap,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return t.Execute(out, p)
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
			{Unit: "sequences", In: s.Sequences, onlyIn: true},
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
