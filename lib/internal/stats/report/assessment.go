package report

import (
	"fmt"
	"html/template"
	"io"
	"slices"

	chart "github.com/go-analyze/charts/chartdraw"
	"github.com/go-analyze/charts/chartdraw/drawing"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/spectrum"
)

// Assessment is the page about assemblies.
type Assessment struct {
	Reads, Version string
	K              int
	Table          [][]string // its header first
	Solid          uint32     // the least solid count; 0 if unknown
	Warnings       []string
	Spectrum       []contract.Bin // of the reads
	Classes        []Class
}

// Class is the k-mers that the assemblies hold some number of times.
type Class struct {
	Name string
	Bins []contract.Bin // by their count in the reads
}

// classColours are in the order that readers of such plots know.
var classColours = []drawing.Color{{R: 0x70, G: 0x78, B: 0x82, A: 255}, red, blue, green, purple, orange}

// WriteAssessment renders the page.
func WriteAssessment(out io.Writer, a Assessment) error {
	return execute(out, "assessment.html", a, template.FuncMap{
		"copiesChart": copiesChart,
		"key": func(class int) template.CSS {
			c := classColours[class]
			return template.CSS(fmt.Sprintf("background: #%02x%02x%02x", c.R, c.G, c.B))
		},
	})
}

// copiesChart stacks the classes: each is drawn with all before it, and then covered by them.
func copiesChart(a Assessment) (template.HTML, error) {
	var stack spectrum.Tally
	var layers [][]contract.Bin
	for _, class := range a.Classes {
		stack.AddBins(class.Bins)
		layers = append(layers, stack.Bins())
	}
	peak, _ := spectrum.FindPeak(a.Spectrum)
	f := newLinearFrame(stack.Bins(), peak)
	var series []chart.Series
	for i, layer := range slices.Backward(layers) {
		series = append(series, f.bars(layer, chart.Style{StrokeColor: classColours[i], StrokeWidth: 0.5, FillColor: classColours[i]}))
	}
	m := marker{top: f.top}
	if a.Solid > 0 && float64(a.Solid) < f.right {
		m.mark(fmt.Sprint("solid from ", a.Solid), float64(a.Solid)-0.5, black)
	}
	return f.render("count in the reads", m.over(series))
}
