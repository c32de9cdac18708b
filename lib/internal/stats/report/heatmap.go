package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/png"
	"slices"
	"strings"

	chart "github.com/go-analyze/charts/chartdraw"
	"github.com/go-analyze/charts/chartdraw/drawing"
)

// maxCellSamples is the most samples drawn as a table with a value in each
// cell. More become an image with a pixel for each pair.
const maxCellSamples = 24

type heatMap struct {
	Rows  []heatRow
	Image template.URL
	Scale template.CSS
}

type heatRow struct {
	Number int
	Sample
	Cells []heatCell
}

type heatCell struct {
	Other    string
	Distance float64
	Style    template.CSS
}

func newHeatMap(samples []Sample, distances [][]float64) (heatMap, error) {
	var stops []string
	for i := range 11 {
		stops = append(stops, css(heatColour(float64(i)/10)))
	}
	h := heatMap{Scale: template.CSS("background:linear-gradient(90deg," + strings.Join(stops, ",") + ")")}
	order := similarFirst(distances)
	pixels := image.NewRGBA(image.Rect(0, 0, len(order), len(order)))
	for y, a := range order {
		row := heatRow{Number: y + 1, Sample: samples[a]}
		for x, b := range order {
			d := distances[a][b]
			pixels.Set(x, y, heatColour(d))
			if len(order) <= maxCellSamples {
				text := "#000"
				if d > 0.5 {
					text = "#fff"
				}
				row.Cells = append(row.Cells, heatCell{samples[b].Name, d, template.CSS("color:" + text + ";background:" + css(heatColour(d)))})
			}
		}
		h.Rows = append(h.Rows, row)
	}
	if len(order) > maxCellSamples {
		var file bytes.Buffer
		if err := png.Encode(&file, pixels); err != nil {
			return h, err
		}
		h.Image = template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes()))
	}
	return h, nil
}

func heatColour(distance float64) drawing.Color { return chart.Viridis(1-distance, 0, 1) }

func css(c drawing.Color) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// similarFirst orders the samples as Prim's algorithm adds them to a minimum
// spanning tree, which keeps every single-linkage cluster together.
func similarFirst(distances [][]float64) []int {
	nearest := slices.Clone(distances[0])
	placed := make([]bool, len(distances))
	var order []int
	for next := 0; next >= 0; {
		order, placed[next] = append(order, next), true
		from := distances[next]
		next = -1
		for i := range nearest {
			nearest[i] = min(nearest[i], from[i])
			if !placed[i] && (next < 0 || nearest[i] < nearest[next]) {
				next = i
			}
		}
	}
	return order
}
