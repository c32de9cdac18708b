package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// figure is a result, with the bounds that it should keep. A bound of 0 is none.
type figure struct {
	job, what           string
	value, target, goal float64
	atLeast             bool // the bounds are floors
}

func (b *bench) note(what string, value float64) { b.atMost(what, value, 0, 0) }

func (b *bench) atMost(what string, value, target, goal float64) {
	b.figures = append(b.figures, figure{b.job, what, value, target, goal, false})
}

func (b *bench) atLeast(what string, value, target float64) {
	b.figures = append(b.figures, figure{b.job, what, value, target, 0, true})
}

// ratio notes an entrant's median wall time over another's.
func (b *bench) ratio(e, base *entrant, target, goal float64) {
	b.atMost(fmt.Sprintf("%s ÷ %s", e.name, base.name), e.wall()/base.wall(), target, goal)
}

// keeps is false for a value that is no number.
func (f figure) keeps(bound float64) bool {
	if f.atLeast {
		return f.value >= bound
	}
	return f.value <= bound
}

func (f figure) missed() bool { return f.target != 0 && !f.keeps(f.target) }

func (f figure) verdict() string {
	switch {
	case f.target == 0:
		return ""
	case f.missed():
		return "**missed**"
	case f.goal != 0 && f.keeps(f.goal):
		return "goal met"
	}
	return "met"
}

func (f figure) bound(x float64) string {
	switch {
	case x == 0:
		return ""
	case f.atLeast:
		return fmt.Sprint("≥ ", x)
	}
	return fmt.Sprint("≤ ", x)
}

// rounded gives three significant digits, and every digit of a whole part.
func rounded(x float64) string {
	if x == math.Trunc(x) || math.IsNaN(x) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'f', min(4, max(0, 2-int(math.Floor(math.Log10(x))))), 64)
}

func printTable(header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	fmt.Println()
	for _, row := range slices.Concat([][]string{header, slices.Repeat([]string{"---"}, len(header))}, rows) {
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
	}
}

func printFigures(figures []figure) {
	var rows [][]string
	for _, f := range figures {
		rows = append(rows, []string{f.job, f.what, rounded(f.value), f.bound(f.target), f.bound(f.goal), f.verdict()})
	}
	printTable([]string{"job", "figure", "measured", "target", "goal", "verdict"}, rows)
}

func printTimings(entrants []*entrant) {
	var rows [][]string
	var programs []string
	for _, e := range entrants {
		least, most := math.Inf(1), 0.0
		for _, t := range e.runs {
			least, most = min(least, t.Wall), max(most, t.Wall)
		}
		disk := ""
		if strings.Contains(e.pipe, "obk-") {
			disk = rounded(e.total(spilled))
		}
		rows = append(rows, []string{
			e.name, fmt.Sprint(len(e.runs)), rounded(e.wall()), rounded(least) + "–" + rounded(most),
			rounded(e.total(cpu)), rounded(e.total(peak)), disk,
		})
		for _, u := range e.runs[0].Processes {
			if len(e.runs[0].Processes) > 1 && !slices.Contains(programs, u.Program) {
				programs = append(programs, u.Program)
			}
		}
	}
	printTable([]string{"median of", "runs", "wall s", "range", "CPU s", "summed peaks MiB", "temporary disk MiB"}, rows)

	rows = nil
	for _, e := range entrants {
		if len(e.runs[0].Processes) == 1 {
			continue
		}
		row := make([]string, len(programs))
		for i, u := range e.runs[0].Processes {
			row[slices.Index(programs, u.Program)] = fmt.Sprintf("%s / %.0f",
				rounded(e.median(func(t timing) float64 { return t.Processes[i].CPU })),
				e.median(func(t timing) float64 { return t.Processes[i].Peak }))
		}
		rows = append(rows, append([]string{e.name}, row...))
	}
	printTable(append([]string{"CPU s / peak MiB"}, programs...), rows)

	fmt.Print("\n```text\n")
	for _, e := range entrants {
		setup := e.setup
		if setup != "" {
			setup += "; "
		}
		fmt.Printf("%s: %s%s\n", e.name, setup, e.pipe)
	}
	fmt.Print("```\n")
}

func printMachine(b *bench) {
	fmt.Printf("# Benchmarks\n\n%s, on processors %s of %s.\n", b.shell("obk-scatter --version"), b.CPUs,
		b.shell(`lscpu | sed -n 's/^Model name: *//p'`))
	fmt.Print("Peaks are of resident memory, and cannot read less than the timing process's own 10 to 15 MiB.\n")
	if b.Small {
		fmt.Print("\nThe data is tiny: these figures mean nothing.\n")
	}
}
