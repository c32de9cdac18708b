package spectrum

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/contract"
)

const plotRows = 40

// Plot draws bins as horizontal bars, in lines of at most width characters.
// countName heads the first column.
func Plot(bins []contract.Bin, width int, countName string) string {
	if len(bins) == 0 {
		return "no k-mers\n"
	}
	rows := group(bins)
	labelWidth, numberWidth, most := len(countName), len("k-mers"), uint64(0)
	for _, r := range rows {
		labelWidth = max(labelWidth, len(r.label))
		numberWidth = max(numberWidth, len(Commas(r.kmers)))
		most = max(most, r.kmers)
	}
	room := max(10, width-labelWidth-numberWidth-4)
	var b strings.Builder
	fmt.Fprintf(&b, "%*s  %*s  log scale\n", labelWidth, countName, numberWidth, "k-mers")
	for _, r := range rows {
		eighths := int(math.Log1p(float64(r.kmers)) / math.Log1p(float64(most)) * float64(8*room))
		bar := strings.Repeat("█", eighths/8) + string([]rune(" ▏▎▍▌▋▊▉")[eighths%8])
		line := fmt.Sprintf("%*s  %*s  %s", labelWidth, r.label, numberWidth, Commas(r.kmers), bar)
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

type row struct {
	label string
	kmers uint64
}

// group cuts the counts into rows of equal width. The long thin tail of
// repeats, a thousandth of the k-mers seen more than once, shares the last row.
func group(bins []contract.Bin) []row {
	last := uint64(bins[len(bins)-1].Count)
	end := last
	if last > plotRows {
		tail := sum(bins, 2, math.MaxUint32).kmers / 1000
		i := len(bins) - 1
		for ; i > 0 && tail >= float64(bins[i].Kmers); i-- {
			tail -= float64(bins[i].Kmers)
		}
		end = max(plotRows, uint64(bins[i].Count))
	}
	step := (end + plotRows - 1) / plotRows
	var rows []row
	for from := uint64(1); from <= last; {
		to := min(last, from+step-1)
		if from > end {
			to = last
		}
		r := row{label: fmt.Sprint(from)}
		if to > from {
			r.label = fmt.Sprintf("%d-%d", from, to)
		}
		for ; len(bins) > 0 && uint64(bins[0].Count) <= to; bins = bins[1:] {
			r.kmers += bins[0].Kmers
		}
		rows, from = append(rows, r), to+1
	}
	return rows
}

// Commas groups the digits of n in threes.
func Commas(n uint64) string { return humanize.Comma(int64(n)) }

// Advice says in a sentence or two what the peak suggests.
func Advice(bins []contract.Bin) string {
	p, found := FindPeak(bins)
	if !found {
		return "No clear coverage peak, so no -q or genome size is suggested."
	}
	text := fmt.Sprintf("Coverage peak at %d, error valley at %d: try -q %[2]d.", p.Count, p.Valley)
	if p.GenomeSize == 0 {
		return text + "\nNo one peak dominates, so no genome size is given; a rare genome may lie below that -q."
	}
	size, prefix := humanize.ComputeSI(float64(p.GenomeSize))
	return text + fmt.Sprintf("\nGenome size: about %.2f %sbases, if the peak is that of homozygous k-mers.", size, prefix)
}
