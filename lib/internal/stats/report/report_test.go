package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
)

func TestNamesStayTextAtAnyNumberOfSamples(t *testing.T) {
	const name = `<b>x"'&`
	for _, n := range []int{2, maxCellSamples + 1} {
		p := Page{Title: name, Source: name, Facts: []Fact{{name, name}}, Files: []File{{name, 1}}, Kmers: 1, Partitions: []uint64{1},
			Stages: []contract.Stats{{Stage: name, KmersIn: 4, KmersOut: 3}}, BySamples: []contract.Bin{{Count: 2, Kmers: 1}}}
		for i := range n {
			p.Samples = append(p.Samples, Sample{Name: fmt.Sprint(name, i)})
			p.Distances = append(p.Distances, make([]float64, n))
		}
		var page strings.Builder
		if err := Write(&page, p); err != nil {
			t.Fatal(err)
		}
		html := page.String()
		if strings.Contains(html, "<b>") || !strings.Contains(html, "&lt;b&gt;x&#34;&#39;&amp;1") {
			t.Errorf("%d samples: a name is not escaped", n)
		}
		if strings.Contains(html, "ZgotmplZ") || !strings.Contains(html, "width: 75.0%") {
			t.Errorf("%d samples: the template refused a style or an address", n)
		}
		if strings.Contains(html, "data:image/png") != (n > maxCellSamples) {
			t.Errorf("%d samples: the wrong kind of heat map", n)
		}
	}
}

func TestSpectraAtTheExtremes(t *testing.T) {
	for _, bin := range []contract.Bin{{Count: 1, Kmers: 1}, {Count: math.MaxUint32, Kmers: 1 << 50}} {
		svg, err := spectrumChart(Page{Spectrum: []contract.Bin{bin}, MinCount: 500})
		if err != nil || strings.Contains(string(svg), "NaN") || !strings.Contains(string(svg), "quorum 500") {
			t.Errorf("%v: %v\n%s", bin, err, svg)
		}
		bins := []contract.Bin{bin}
		svg, err = copiesChart(Assessment{Solid: 2, Spectrum: bins, Classes: []Class{{"read-only", nil}, {"1", bins}}})
		if err != nil || strings.Contains(string(svg), "NaN") {
			t.Errorf("%v: %v\n%s", bin, err, svg)
		}
	}
}

func TestSimilarSamplesEndUpTogether(t *testing.T) {
	places := []float64{0, 0.9, 0.5, 0.01, 0.91, 0.51}
	var distances [][]float64
	for _, a := range places {
		var row []float64
		for _, b := range places {
			row = append(row, math.Abs(a-b))
		}
		distances = append(distances, row)
	}
	if got, want := similarFirst(distances), []int{0, 3, 2, 5, 1, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
