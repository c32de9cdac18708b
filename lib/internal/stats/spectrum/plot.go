package spectrum

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/contract"
)

// Mark names a count in a plot.
type Mark struct {
	Name  string
	Count uint32
}

// Plot says how to draw a histogram in a terminal.
type Plot struct {
	Width, Lines int    // the most characters in a line, and lines
	CountName    string // heads the first column
	Peak         Peak   // unless zero, the scale is linear and fits it; otherwise it is logarithmic
	Marks        []Mark
}

// Draw draws bins as horizontal bars.
func (p Plot) Draw(bins []contract.Bin) string {
	if len(bins) == 0 {
		return "no k-mers\n"
	}
	rows := p.group(bins)
	labelWidth, numberWidth, markWidth, most := len(p.CountName), len("k-mers"), 0, uint64(1)
	for _, r := range rows {
		labelWidth = max(labelWidth, len(r.label))
		numberWidth = max(numberWidth, len(Commas(r.kmers)))
		markWidth = max(markWidth, len(r.marks))
		if r.inScale {
			most = max(most, r.kmers)
		}
	}
	scale, heading := math.Log1p, "log scale"
	if p.Peak.Count > 0 {
		scale, heading = func(x float64) float64 { return x }, "linear scale"
	}
	room := max(10, p.Width-labelWidth-numberWidth-markWidth-5)
	var b strings.Builder
	fmt.Fprintf(&b, "%*s  %*s  %s\n", labelWidth, p.CountName, numberWidth, "k-mers", heading)
	for _, r := range rows {
		bar := strings.Repeat("█", room-1) + "»"
		if r.kmers <= most {
			eighths := int(scale(float64(r.kmers)) / scale(float64(most)) * float64(8*room))
			bar = strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
		}
		line := fmt.Sprintf("%*s  %*s  %s%s", labelWidth, r.label, numberWidth, Commas(r.kmers), bar, r.marks)
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

type row struct {
	label, marks string
	kmers        uint64
	inScale      bool // the scale must fit it
}

// group cuts the counts into rows of equal width, and one for the tail.
func (p Plot) group(bins []contract.Bin) []row {
	last, even := uint64(bins[len(bins)-1].Count), uint64(p.Lines-2)
	end := max(even, p.extent(bins))
	if last <= even+1 {
		end = even
	}
	step := (end + even - 1) / even
	if p.Peak.Count > 0 { // finer rows are worth a longer tail
		step = (end + even*4/5) / even
	}
	var rows []row
	for from := uint64(1); from <= last; {
		to, tail := min(last, from+step-1), from > min(end, step*even)
		if tail {
			to = last
		}
		holds := func(count uint32) bool { return from <= uint64(count) && uint64(count) <= to }
		amongPeaks := from >= uint64(p.Peak.Valley) && !tail || holds(p.Peak.Count)
		r := row{label: fmt.Sprint(from), inScale: p.Peak.Count == 0 || amongPeaks}
		if to > from {
			r.label = fmt.Sprintf("%d-%d", from, to)
		}
		r.kmers = Sum(bins, uint32(from), uint32(to)).Kmers
		for _, m := range p.Marks {
			if !tail && holds(m.Count) {
				r.marks += " < " + m.Name
			}
		}
		rows, from = append(rows, r), to+1
	}
	return rows
}

// extent returns the count at which the tail starts. Without a peak, the tail
// is a thousandth of the k-mers seen more than once.
func (p Plot) extent(bins []contract.Bin) uint64 {
	if p.Peak.Count > 0 {
		return uint64(p.Peak.Extent(bins))
	}
	return uint64(beforeTail(bins, From(bins, 2).Kmers/1000))
}

// Commas groups the digits of n in threes.
func Commas(n uint64) string { return humanize.Comma(int64(n)) }
