package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// agreeWithDatabase compares a collection with a KMC database. About one k-mer
// in 64 is looked up, and must have KMC's count unless the entropy filter drops
// it; the numbers of k-mers must differ by the share so dropped.
func (b *bench) agreeWithDatabase(collection, database string) {
	const stride, kmcCeiling = 64, 65535
	file, err := os.Create(b.path("sample.tsv"))
	must(err)
	defer file.Close()
	sample := bufio.NewWriter(file)
	var theirs, sampled, dropped float64
	for line := range b.lines("kmc_tools -hp transform %s dump /dev/stdout", database) {
		if theirs++; int64(theirs)%stride == 0 {
			fmt.Fprintf(sample, "%s\n", line)
		}
	}
	must(sample.Flush())
	for line := range b.lines("cut -f 1 sample.tsv | obk-query --per-kmer %s | paste sample.tsv -", collection) {
		f := strings.Fields(string(line))
		demand(len(f) == 4 && f[0] == f[2], "KMC and %s: %s", collection, line)
		if sampled++; f[3] == "NA" {
			dropped++
			continue
		}
		ours, err := strconv.Atoi(f[3])
		demand(err == nil && strconv.Itoa(min(ours, kmcCeiling)) == f[1], "KMC and %s: %s", collection, line)
	}
	lacking := theirs - b.kmers(collection)
	demand(sampled > 0 && lacking >= 0 && math.Abs(lacking/stride-dropped) <= 5*math.Sqrt(lacking/stride)+2,
		"%s lacks %.0f of KMC's %.0f k-mers, yet the filter drops %.0f of %.0f", collection, lacking, theirs, dropped, sampled)
}

// kmcEntrant returns KMC counting a file into the database kmc.
func kmcEntrant(name, arguments string, minCount int) *entrant {
	return &entrant{name: name, output: "kmc.*", pipe: fmt.Sprintf("%s -ci%d -jkmc.json %s kmc tmp", kmc, minCount, arguments)}
}

type kmcTotals struct {
	Total    uint64 `json:"#Total no. of k-mers"`
	Distinct uint64 `json:"#Unique_k-mers"`
}

// kmcReport returns what the last run of kmcEntrant counted.
func (b *bench) kmcReport() kmcTotals {
	var report struct{ Stats kmcTotals }
	must(json.Unmarshal([]byte(b.shell("cat kmc.json")), &report))
	return report.Stats
}

// agreeWithKMC compares the collection that an entrant built with the last run of kmcEntrant.
func (b *bench) agreeWithKMC(e *entrant) {
	ours, theirs := e.stats("scatter").KmersIn, b.kmcReport().Total
	demand(ours == theirs, "%s read %d k-mers and KMC %d", e.name, ours, theirs)
	b.agreeWithDatabase(e.output, "kmc")
}

// sameBytes demands that entrants wrote the same file or folder as the first.
func (b *bench) sameBytes(first *entrant, others ...*entrant) {
	for _, e := range others {
		b.shell("diff -rq %s %s >&2", first.output, e.output)
	}
}

// sameCounts demands that entrants counted what the first did.
func sameCounts(first *entrant, others ...*entrant) {
	for _, e := range others {
		demand(reflect.DeepEqual(first.stats("quorum"), e.stats("quorum")), "%s and %s have different spectra", first.name, e.name)
	}
}

// binComparison counts the pairs of a read and a bin that only one of two searches reports.
type binComparison struct{ both, onlyFirst, onlySecond float64 }

func commaList(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r == ',' })
}

// compareBins reads lines of two lists of bins, each with commas, and a tab between.
func (b *bench) compareBins(format string, args ...any) (c binComparison) {
	for line := range b.lines(format, args...) {
		left, right, _ := bytes.Cut(line, []byte("\t"))
		first, second := commaList(string(left)), commaList(string(right))
		shared := 0
		for _, bin := range first {
			if slices.Contains(second, bin) {
				shared++
			}
		}
		c.both += float64(shared)
		c.onlyFirst += float64(len(first) - shared)
		c.onlySecond += float64(len(second) - shared)
	}
	return c
}
