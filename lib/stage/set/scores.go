package set

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"obikmer/lib/internal/stats/accuracy"
	"obikmer/lib/internal/stats/report"
	"obikmer/lib/internal/stats/spectrum"
)

// rows returns the names and scores of the table.
func (a *assessment) rows() ([]string, []accuracy.Score) {
	scores := a.Scores(max(1, a.solid))
	if len(a.names) == 1 {
		return a.names, scores[:1]
	}
	return append(slices.Clip(a.names), together), scores
}

// table returns the lines of the result.
func (a *assessment) table() []string {
	lines := []string{"assembly\t" + accuracy.Columns + "\tsolid_found\tsolid\tcompleteness"}
	names, scores := a.rows()
	for i, s := range scores {
		found, solid, completeness := accuracy.Undefined, accuracy.Undefined, accuracy.Undefined
		if a.solid > 0 {
			found, solid = fmt.Sprint(s.SolidFound), fmt.Sprint(s.Solid)
		}
		if a.solid > 0 && s.Solid > 0 {
			completeness = fmt.Sprintf("%.4f", 100*float64(s.SolidFound)/float64(s.Solid))
		}
		lines = append(lines, strings.Join([]string{names[i], string(s.Append(nil, a.header.K)), found, solid, completeness}, "\t"))
	}
	return lines
}

func (a *assessment) line() string {
	_, scores := a.rows()
	all := scores[len(scores)-1]
	line := fmt.Sprintf("assess: the reads lack %s of %s assembled k-mers", spectrum.Commas(all.Missing), spectrum.Commas(all.Total))
	if a.solid > 0 {
		line += fmt.Sprintf("; %s of theirs are solid, from a count of %d", spectrum.Commas(all.Solid), a.solid)
	}
	return line
}

func (a *assessment) writeSpectra(out io.Writer) error {
	w := bufio.NewWriter(out)
	w.WriteString("Copies\tkmer_multiplicity\tCount\n")
	for i, bins := range a.Spectra() {
		for _, b := range bins {
			if b.Count > 0 {
				fmt.Fprintf(w, "%s\t%d\t%d\n", accuracy.Copies[i], b.Count, b.Kmers)
			}
		}
	}
	return w.Flush()
}

func (a *assessment) writeReport(out io.Writer, table []string, version string) error {
	page := report.Assessment{
		Reads: strings.ToValidUTF8(a.sources[0].Path, "\ufffd"), Version: version,
		K: a.header.K, Solid: a.solid, Spectrum: a.Reads(),
	}
	for _, line := range table {
		page.Table = append(page.Table, strings.Split(line, "\t"))
	}
	for _, warning := range a.warnings {
		page.Warnings = append(page.Warnings, strings.ToValidUTF8(warning, "\ufffd"))
	}
	for i, bins := range a.Spectra() {
		page.Classes = append(page.Classes, report.Class{Name: accuracy.Copies[i], Bins: bins})
	}
	return report.WriteAssessment(out, page)
}
