package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"

	chart "github.com/go-analyze/charts/chartdraw"
	"github.com/go-analyze/charts/chartdraw/drawing"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/spectrum"
)

// spectrumChart draws k-mers by count, both on log scales, with the count bounds marked.
func spectrumChart(p Page) (template.HTML, error) {
	dots := chart.ContinuousSeries{Style: chart.Style{StrokeWidth: chart.Disabled, DotWidth: 2.5, DotColor: blue}}
	for _, b := range p.Spectrum {
		x, y := math.Log10(float64(b.Count)), math.Log10(float64(b.Kmers))
		// The tail has thousands of counts to a pixel: leave out dots that others cover.
		if n := len(dots.XValues); n == 0 || x-dots.XValues[n-1] > 0.002 || math.Abs(y-dots.YValues[n-1]) > 0.31 {
			dots.XValues, dots.YValues = append(dots.XValues, x), append(dots.YValues, y)
		}
	}
	m := marker{top: math.Floor(slices.Max(dots.YValues)) + 1}
	right := max(slices.Max(dots.XValues), math.Log10(float64(max(p.MinCount, p.MaxCount))))
	if p.MinCount > 1 {
		m.mark(fmt.Sprint("quorum ", p.MinCount), math.Log10(float64(p.MinCount)), red)
	}
	if p.MaxCount > 0 {
		m.mark(fmt.Sprint("max count ", p.MaxCount), math.Log10(float64(p.MaxCount)), red)
	}
	return render(320, "count", logTicks(math.Floor(right)+1), "distinct k-mers", logTicks(m.top), m.over([]chart.Series{dots})...)
}

// peaksChart draws the coverage peaks on linear scales, with the fitted curve.
func peaksChart(p Page) (template.HTML, error) {
	a := p.Answer
	f := newLinearFrame(p.Spectrum, a.Peak)
	series := []chart.Series{f.bars(p.Spectrum, chart.Style{StrokeColor: blue, StrokeWidth: 1, FillColor: blue.WithAlpha(90)})}
	if a.Model != nil {
		curve := chart.ContinuousSeries{Style: chart.Style{StrokeColor: black, StrokeWidth: 2}}
		for x := float64(a.Peak.Valley); x <= f.right; x += f.right / maxBars {
			curve.XValues, curve.YValues = append(curve.XValues, x), append(curve.YValues, min(f.top, a.Model(x)))
		}
		series = append(series, curve)
	}
	m, colour := marker{top: f.top}, orange
	for _, mark := range a.Marks {
		if float64(mark.Count) < f.right {
			m.mark(fmt.Sprint(mark.Name, " ", mark.Count), float64(mark.Count), colour)
		}
		colour = green // the valley comes first, and then the peaks
	}
	return f.render("count", m.over(series))
}

// marker draws labelled vertical lines. Each label stands below the one before.
type marker struct {
	top    float64
	lines  []chart.Series
	labels chart.AnnotationSeries
}

func (m *marker) mark(label string, x float64, colour drawing.Color) {
	m.labels.Annotations = append(m.labels.Annotations, chart.Value2{
		XValue: x, YValue: m.top * (0.96 - 0.075*float64(len(m.lines))), Label: label,
		Style: chart.Style{StrokeColor: colour, Padding: labelPadding, FontStyle: chart.FontStyle{FontColor: colour}}})
	m.lines = append(m.lines, chart.ContinuousSeries{XValues: []float64{x, x}, YValues: []float64{0, m.top},
		Style: chart.Style{StrokeColor: colour, StrokeWidth: 1.5, StrokeDashArray: []float64{5, 3}}})
}

// over returns the series with the marks on top.
func (m *marker) over(series []chart.Series) []chart.Series {
	if len(m.lines) == 0 {
		return series
	}
	return append(append(series, m.lines...), m.labels)
}

// maxBars is as many bars as a chart can tell apart.
const maxBars = 400

// linearFrame is the part of a spectrum that a chart on linear scales shows.
type linearFrame struct {
	across, up []chart.Tick
	right, top float64
}

// newLinearFrame fits the peak, with room for labels. Without one, it fits the
// tallest bar and nineteen k-mers in twenty.
func newLinearFrame(bins []contract.Bin, peak spectrum.Peak) (f linearFrame) {
	right, top := 10.0, 0.0
	if peak.Count > 0 {
		right, top = 1.15*float64(peak.Extent(bins)), 1.3*peak.Height
	} else {
		left := spectrum.From(bins, 0).Kmers * 19 / 20
		for _, b := range bins {
			if top = max(top, float64(b.Kmers)); left > 0 {
				right, left = max(right, float64(b.Count)+1), left-min(left, b.Kmers)
			}
		}
	}
	f.across, f.up = linearTicks(right, 16), linearTicks(top, 10)
	f.right, f.top = f.across[len(f.across)-1].Value, f.up[len(f.up)-1].Value
	return f
}

// bars draws a bar for each count, or where they are many their mean, cut off at the frame.
func (f linearFrame) bars(bins []contract.Bin, style chart.Style) chart.Series {
	bars, width := chart.ContinuousSeries{Style: style}, math.Ceil(f.right/maxBars)
	for from := 0.0; from <= f.right; from += width {
		kmers := 0.0
		for ; len(bins) > 0 && float64(bins[0].Count) < from+width; bins = bins[1:] {
			kmers += float64(bins[0].Kmers)
		}
		height := min(f.top, kmers/width)
		bars.XValues = append(bars.XValues, max(0, from-0.5), min(f.right, from+width-0.5))
		bars.YValues = append(bars.YValues, height, height)
	}
	return bars
}

func (f linearFrame) render(xName string, series []chart.Series) (template.HTML, error) {
	return render(400, xName, f.across, "distinct k-mers", f.up, series...)
}
