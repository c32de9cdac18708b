package query

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/stage"
)

// view is the collection as the reports see it: whole, or as if it held only
// the sample that the options name.
type view struct {
	*store.Collection
	Rows    bool // a value stands for a row, not for a count
	Samples []store.Sample
	sample  uint32 // the one chosen
}

// narrowed reports whether the rows that the searcher gives must become counts.
func (v *view) narrowed() bool { return v.Collection.Rows && !v.Rows }

// appendCells appends the samples that hold a value, with their counts.
func (v *view) appendCells(dst []store.Cell, partition int, value uint32) ([]store.Cell, error) {
	switch {
	case v.Rows:
		return v.AppendRow(dst, partition, value)
	case value == 0:
		return dst, nil
	}
	return append(dst, store.Cell{Count: value}), nil
}

// chooseSamples names the samples, and narrows the view to Sample if it is set.
func (j *job) chooseSamples(c *store.Collection) error {
	j.collection = view{Collection: c, Rows: c.Rows, Samples: c.Samples}
	for _, sample := range c.Samples {
		j.samples = append(j.samples, cmp.Or(sample.Name, folderName(j.Collection)))
	}
	if j.Sample != "" {
		i := slices.Index(j.samples, j.Sample)
		if i < 0 {
			const shown = 5
			names := strings.Join(j.samples[:min(shown, len(j.samples))], ", ")
			if len(j.samples) > shown {
				names += " and others, which its metadata.toml lists"
			}
			return stage.UsageError{Err: fmt.Errorf("--sample %.100q: %s has no such sample; it has %s", j.Sample, j.Collection, names)}
		}
		j.collection, j.samples = view{Collection: c, Samples: c.Samples[i : i+1], sample: uint32(i)}, j.samples[i:i+1]
	}
	j.complete = !slices.ContainsFunc(j.collection.Samples, func(s store.Sample) bool { return !s.Complete })
	return nil
}

// folderName names a lone sample after its folder, as obk-set merge would,
// but replaces the characters that merge refuses.
func folderName(path string) string {
	folder, _ := filepath.Abs(path)
	return strings.Map(func(r rune) rune {
		if r == ',' || unicode.IsControl(r) {
			return '_'
		}
		return r
	}, strings.TrimSuffix(filepath.Base(folder), ".obk"))
}

// several reports whether tables have a header and columns by sample.
func (j *job) several() bool { return len(j.samples) > 1 }
