package view

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/stats/report"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// maxListed is the most samples that the text lists in full.
const maxListed = 20

// facts lists the parameters and totals, for the text and the report alike.
func (d *info) facts() (facts []report.Fact) {
	add := func(name, format string, args ...any) {
		facts = append(facts, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
	}
	if d.Layout == "" {
		add("kind", "%s stream", d.Kind)
	} else {
		add("kind", "collection")
		add("layout", "%s", d.Layout)
	}
	add("format version", "%d", d.Version)
	if d.FalsePositiveRate != nil {
		add("false positives", "%.3g measured; about %.3g at most with %d bits", *d.FalsePositiveRate, 1/float64(uint64(1)<<d.FingerprintBits), d.FingerprintBits)
	}
	add("k", "%d", d.K)
	add("m", "%d", d.M)
	add("p", "%d", d.P)
	add("shape", "%s", plain(d.Shape))
	if d.Entropy == 0 {
		add("entropy filter", "off")
	} else {
		add("entropy filter", "%v, words up to %d", d.Entropy, d.EntropyWord)
	}
	add("mode", "%s", d.Mode)
	if d.CountBits > 0 {
		add("count bits", "%d", d.CountBits)
	}
	if d.MaxCount > 0 {
		add("counts kept", "%d to %d", max(1, d.MinCount), d.MaxCount)
	} else if d.MinCount > 1 {
		add("counts kept", "%d or more", d.MinCount)
	}
	complete := uint64(0)
	for _, sample := range d.Samples {
		if sample.Complete {
			complete++
		}
	}
	add("samples", "%s (%s complete)", spectrum.Commas(uint64(len(d.Samples))), spectrum.Commas(complete))
	if d.distinct() {
		add("k-mers", "%s", spectrum.Commas(d.Kmers))
	} else {
		add("k-mers", "%s, with every copy", spectrum.Commas(d.Kmers))
	}
	switch {
	case d.Layout == layout.Fingerprint:
		add("sequences", "0 (only fingerprints are stored)")
	case d.Layout == layout.Compact:
		add("sequences", "%s (pieces of unitigs)", spectrum.Commas(d.Records))
	case d.Layout != "" || d.Kind == frame.Unitigs.String():
		add("sequences", "%s (unitigs)", spectrum.Commas(d.Records))
	default:
		add("records", "%s", spectrum.Commas(d.Records))
	}
	if d.Occurrences != nil && d.Mode == "count" {
		add("occurrences", "%s", spectrum.Commas(*d.Occurrences))
	}
	if d.Parts > 1 {
		add("parts", "%d", d.Parts)
	}
	add("partitions", "%v", stage.Range{First: d.Balance.First, Last: d.Balance.Last})
	return facts
}

// distinct reports whether no k-mer is stored twice: in a stream before
// unitigs, whether it stores no more than the last stage to tell them apart gave out.
func (d *info) distinct() bool {
	for _, one := range slices.Backward(d.Stages) {
		if one.DistinctOut > 0 && one.DistinctOut == d.Kmers {
			return true
		} else if one.DistinctOut > 0 {
			break
		}
	}
	return d.Kmers == 0 || d.Layout != "" || d.Kind == frame.Unitigs.String()
}

func (d *info) text() []byte {
	var text bytes.Buffer
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, fact := range d.facts() {
		fmt.Fprintf(w, "%s\t%s\n", fact.Name, fact.Value)
	}
	if b := d.Balance; b.Most > 0 {
		fmt.Fprintf(w, "balance\t%s to %s k-mers; the fullest has %.2f times the mean\n",
			spectrum.Commas(b.Least), spectrum.Commas(b.Most), float64(b.Most)/b.Mean)
	}
	fmt.Fprintf(w, "\nfile\t%15s\t%14s\n", "bytes", "bits per k-mer")
	files := d.Files
	if len(files) > 1 {
		files = append(files, fileInfo{"all", d.size})
	}
	for _, f := range files {
		bits := "-"
		if d.Kmers > 0 {
			bits = fmt.Sprintf("%.2f", f.BitsPerKmer)
		}
		fmt.Fprintf(w, "%s\t%15s\t%14s\n", plain(f.Name), spectrum.Commas(f.Bytes), bits)
	}
	if len(d.Samples) > 1 {
		listed := d.Samples
		if len(listed) > maxListed {
			listed = listed[:maxListed/4]
		}
		fmt.Fprint(w, "\nsample\tcomplete\n")
		for _, sample := range listed {
			fmt.Fprintf(w, "%s\t%s\n", plain(sample.Name), map[bool]string{true: "yes", false: "no"}[sample.Complete])
		}
		if more := len(d.Samples) - len(listed); more > 0 {
			fmt.Fprintf(w, "and %s more, up to %s; --json lists all\n", spectrum.Commas(uint64(more)), plain(d.Samples[len(d.Samples)-1].Name))
		}
	}
	w.Flush()
	return text.Bytes()
}

// plain quotes a name that would break a table or steer a terminal.
func plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsControl(r) || r == unicode.ReplacementChar }) {
		return strconv.Quote(name)
	}
	return name
}
