package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	chart "github.com/go-analyze/charts/chartdraw"
	"github.com/go-analyze/charts/chartdraw/drawing"

	"obikmer/lib/internal/contract"
)

var (
	blue   = drawing.Color{R: 0x1f, G: 0x6f, B: 0xb2, A: 255}
	red    = drawing.Color{R: 0xc0, G: 0x39, B: 0x2b, A: 255}
	orange = drawing.Color{R: 0xb8, G: 0x6e, B: 0x00, A: 255}
	green  = drawing.Color{R: 0x1e, G: 0x84, B: 0x49, A: 255}
	purple = drawing.Color{R: 0x7d, G: 0x3c, B: 0x98, A: 255}
	black  = drawing.Color{R: 0x1d, G: 0x25, B: 0x30, A: 255}
	grey   = drawing.Color{R: 0xe4, G: 0xe7, B: 0xeb, A: 255}
)

// labelPadding leaves room for a browser's font to be wider than the one measured.
var labelPadding = chart.Box{Top: 5, Left: 5, Right: 22, Bottom: 5}

func partitionsChart(p Page) (template.HTML, error) {
	return stepChart("partition", p.FirstPartition, p.Partitions)
}

func bySamplesChart(bins []contract.Bin, samples []Sample) (template.HTML, error) {
	kmers := make([]uint64, len(samples))
	for _, b := range bins {
		kmers[b.Count-1] = b.Kmers
	}
	return stepChart("samples that hold the k-mer", 1, kmers)
}

// stepChart draws a bar of k-mers for each whole number from first on.
func stepChart(name string, first int, kmers []uint64) (template.HTML, error) {
	bars := chart.ContinuousSeries{Style: chart.Style{StrokeColor: blue, StrokeWidth: 1, FillColor: blue.WithAlpha(90)}}
	for i, n := range kmers {
		x := float64(first + i)
		bars.XValues = append(bars.XValues, x-0.5, x+0.5)
		bars.YValues = append(bars.YValues, float64(n), float64(n))
	}
	last := first + len(kmers) - 1
	across := []chart.Tick{{Value: float64(first) - 0.5}}
	step := int(tickStep(float64(len(kmers)), 16))
	for x := (first + step - 1) / step * step; x <= last; x += step {
		across = append(across, chart.Tick{Value: float64(x), Label: fmt.Sprint(x)})
	}
	across = append(across, chart.Tick{Value: float64(last) + 0.5})

	return render(260, name, across, "k-mers", linearTicks(float64(slices.Max(kmers)), 5), bars)
}

// linearTicks goes from 0 to most, or a little further, in at most n steps.
func linearTicks(most, n float64) (ticks []chart.Tick) {
	most = max(1, most)
	for y, step := 0.0, tickStep(most, n); y < most+step; y += step {
		ticks = append(ticks, chart.Tick{Value: y, Label: short(y)})
	}
	return ticks
}

// tickStep returns the least of 1, 2, 5, 10, 20... that covers span in at most n steps.
func tickStep(span, n float64) float64 {
	for decade := 1.0; ; decade *= 10 {
		for _, step := range []float64{decade, 2 * decade, 5 * decade} {
			if step*n >= span {
				return step
			}
		}
	}
}

func logTicks(decades float64) (ticks []chart.Tick) {
	for d := range int(decades) + 1 {
		for _, n := range []float64{1, 2, 5} {
			if n == 1 || decades <= 3 && d < int(decades) {
				ticks = append(ticks, chart.Tick{Value: float64(d) + math.Log10(n), Label: short(n * math.Pow10(d))})
			}
		}
	}
	return ticks
}

func short(n float64) string { return strings.ReplaceAll(humanize.SIWithDigits(n, 1, ""), " ", "") }

func render(height int, xName string, xTicks []chart.Tick, yName string, yTicks []chart.Tick, series ...chart.Series) (template.HTML, error) {
	grid := chart.Style{StrokeColor: grey, StrokeWidth: 1}
	c := chart.Chart{
		Width: 920, Height: height,
		Background:     chart.Style{Padding: chart.Box{Top: 16, Left: 16, Right: 16, Bottom: 8}},
		XAxis:          chart.XAxis{Name: xName, Ticks: xTicks, GridMajorStyle: chart.Hidden(), GridMinorStyle: chart.Hidden()},
		YAxis:          chart.YAxis{Name: yName, Ticks: yTicks, GridMajorStyle: grid, GridMinorStyle: grid},
		YAxisSecondary: chart.YAxis{Style: chart.Hidden()},
		Series:         series,
	}
	var svg strings.Builder
	err := c.Render(chart.SVG, &svg)
	return template.HTML(svg.String()), err
}
