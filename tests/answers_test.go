package tests

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"obikmer/tests/naive"
)

// answers checks what collections say about the sequences in queries.fa.
type answers struct {
	*sandbox
	queries []string
	kmers   [][]string      // by query and position; "" at a cut
	dropped map[string]bool // by the entropy filter
}

func newAnswers(s *sandbox, p naive.Params, queries []string) answers {
	s.write("queries.fa", naive.Fasta(queries))
	a := answers{s, queries, nil, map[string]bool{}}
	for _, query := range queries {
		kmers := naive.Kmers(query, p.K)
		a.kmers = append(a.kmers, kmers)
		for _, kmer := range kmers {
			if kmer != "" && !p.Keeps(kmer) {
				a.dropped[kmer] = true
			}
		}
	}
	return a
}

// check compares a collection with the counts that it should hold.
func (a answers) check(collection, layout string, want naive.Counts) {
	a.t.Helper()
	perKmer := a.run("obk-query --per-kmer %s queries.fa", collection)
	if slices.Contains(exactLayouts, layout) {
		sameText(a.t, collection+" dump", a.run("obk-view dump --sorted %s", collection), want.Dump())
	} else {
		want = a.withFalsePositives(want, perKmer)
	}
	var wantPerKmer, wantProfile strings.Builder
	rows := lines(a.run("obk-query %s queries.fa", collection))
	if len(rows) != 1+len(a.queries) || rows[0] != "id\tlength\tkmers\tfound\tmean_count" {
		a.t.Fatalf("%s: %d rows for %d queries: %.300s", collection, len(rows), len(a.queries), fmt.Sprint(rows))
	}
	for i, kmers := range a.kmers {
		var cells []string
		looked, found, sum := 0, 0, 0.0
		for _, kmer := range kmers {
			cell := "NA"
			if kmer != "" && !a.dropped[kmer] {
				cell = strconv.Itoa(int(want[kmer]))
				looked, found, sum = looked+1, found+int(min(1, want[kmer])), sum+float64(want[kmer])
			}
			if cells = append(cells, cell); kmer != "" {
				wantPerKmer.WriteString(kmer + "\t" + cell + "\n")
			}
		}
		fmt.Fprintf(&wantProfile, "s%d\t%s\n", i, strings.Join(cells, ","))
		start := fmt.Sprintf("s%d\t%d\t%d\t%d\t", i, len(a.queries[i]), looked, found)
		rest, ok := strings.CutPrefix(rows[1+i], start)
		mean, _ := strconv.ParseFloat(rest, 64)
		if !ok || found > 0 && math.Abs(mean-sum/float64(found)) > 0.006 {
			a.t.Fatalf("%s: row %q, want %q and a mean of %g/%d", collection, rows[1+i], start, sum, found)
		}
	}
	sameText(a.t, collection+" --per-kmer", perKmer, wantPerKmer.String())
	sameText(a.t, collection+" --profile", a.run("obk-query --profile %s queries.fa", collection), wantProfile.String())
}

// withFalsePositives adds the absent k-mers that a fingerprint collection
// claims, which must be about one in 256 at most.
func (a answers) withFalsePositives(exact naive.Counts, perKmer string) naive.Counts {
	a.t.Helper()
	counts, absent := exact.Between(0, 0), map[string]bool{}
	for _, line := range lines(perKmer) {
		kmer, cell, _ := strings.Cut(line, "\t")
		if n, err := strconv.ParseUint(cell, 10, 32); err == nil && exact[kmer] == 0 {
			if absent[kmer] = true; n > 0 {
				counts[kmer] = uint32(n)
			}
		}
	}
	expected := float64(len(absent)) / 256
	if claimed := len(counts) - len(exact); float64(claimed) > expected+5*math.Sqrt(expected)+2 {
		a.t.Errorf("%d false positives among %d absent k-mers", claimed, len(absent))
	}
	return counts
}
