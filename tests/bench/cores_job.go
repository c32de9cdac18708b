package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

func init() {
	register(job{"cores", "What 64 threads cost on two cores, and an estimate of the cores that a build can use", coresJob})
}

func coresJob(b *bench) {
	for _, c := range []struct {
		name, scatter string
		minCount      int
	}{{"meta", "data/meta.fq", 2}, {"chrx at -p 5", "data/chrx.fa -p 5", 1}} {
		few, many := indexing(c.name+", 2 threads", "few.obk", c.scatter, c.minCount), indexing(c.name+", 64 threads", "many.obk", c.scatter, c.minCount)
		few.setup, many.setup = "export OBK_THREADS=2", "export OBK_THREADS=64"
		b.warm(strings.Fields(c.scatter)[0])
		b.race(few, many)
		b.sameBytes(few, many)
		b.atMost(c.name+", CPU time with 64 threads ÷ 2", many.total(cpu)/few.total(cpu), 1.3, 1.1)
		printWaits(many.name, b.accounts(many))
		b.estimateCores(c.name, few)
	}
	bgzf := b.cached("cores-bgzf", "bgzip -l 1 -@ 2 -c data/meta.fq >$out/meta.fq.gz") + "/meta.fq.gz"
	packed := indexing("meta as BGZF", "packed.obk", bgzf, 2)
	packed.setup = "export OBK_THREADS=2"
	b.warm(bgzf)
	b.estimateCores(packed.name, packed)
}

// account is what a program's --stats says of its use of the cores.
type account struct {
	Program    string
	Workers    int
	CPU        float64            `json:"cpu_seconds"`
	TurnWait   float64            `json:"turn_wait_seconds"`
	MemoryWait float64            `json:"memory_wait_seconds"`
	Serial     map[string]float64 `json:"serial_cpu_seconds"`
}

// accounts runs an entrant once more, for those of its programs.
func (b *bench) accounts(e *entrant) []account {
	commands := strings.Split(e.pipe, " | ")
	for i := range commands {
		commands[i] = fmt.Sprintf("taskset -c %s %s --stats stats%d.json", b.CPUs, commands[i], i)
	}
	b.shell("rm -rf %s; %s; %s; rm -r %[1]s", e.output, e.setup, strings.Join(commands, " | "))
	all := make([]account, len(commands))
	for i := range all {
		text, err := os.ReadFile(b.path(fmt.Sprintf("stats%d.json", i)))
		must(err)
		must(json.Unmarshal(text, &all[i]))
		demand(all[i].Workers > 0 && len(all[i].Serial) > 0, "%s reports no workers or no serial step", all[i].Program)
	}
	return all
}

func printWaits(name string, all []account) {
	var rows [][]string
	for _, a := range all {
		rows = append(rows, []string{a.Program, fmt.Sprint(a.Workers), rounded(a.TurnWait), rounded(a.MemoryWait)})
	}
	printTable([]string{name, "most workers at once", "s waited for a turn", "s waited for memory"}, rows)
}

// estimateCores divides the processor time of a build by the least wall time
// that its serial steps allow. Steps of one half of the build run side by side,
// so the longest counts. The halves meet where obk-derep has read all its input.
func (b *bench) estimateCores(name string, e *entrant) {
	all := b.accounts(e)
	var total float64
	for _, a := range all {
		total += a.CPU
	}
	var longest [2]float64
	var rows [][]string
	for _, a := range all {
		step := ""
		for _, other := range slices.Sorted(maps.Keys(a.Serial)) {
			half := 1
			if a.Program == "obk-scatter" || a.Program == "obk-derep" && other == "read" {
				half = 0
			}
			if longest[half] = max(longest[half], a.Serial[other]); a.Serial[other] >= a.Serial[step] {
				step = other
			}
		}
		spent := a.Serial[step]
		rows = append(rows, []string{a.Program, rounded(a.CPU), step, rounded(100 * spent / a.CPU), rounded(a.CPU / spent), rounded(total / spent)})
	}
	printTable([]string{name + ", estimated", "CPU s", "longest serial step", "its % of the CPU time", "cores it allows the stage alone", "and the whole build"}, rows)
	b.atLeast(name+", cores that a build can use (estimate)", total/(longest[0]+longest[1]), 64)
}
