package tests

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// acrossChunks returns a sequence that the reader cuts more than once, with a
// part between each two stretches of N.
func acrossChunks(parts ...string) string { return strings.Join(parts, strings.Repeat("N", 140_000)) }

// naiveBED paints the bases under the chosen k-mers, and reads the spans off.
func naiveBED(id string, kmers []string, width int, chosen func(kmer string) bool) string {
	painted := make([]bool, len(kmers)+width)
	for i, kmer := range kmers {
		if chosen(kmer) {
			copy(painted[i:], slices.Repeat([]bool{true}, width))
		}
	}
	var bed strings.Builder
	for at := 0; at < len(painted); at++ {
		if painted[at] {
			end := at + slices.Index(painted[at:], false)
			fmt.Fprintf(&bed, "%s\t%d\t%d\n", id, at, end)
			at = end
		}
	}
	return bed.String()
}

func TestQueryWhereAndWhichSample(t *testing.T) {
	genomes, r := queryGenomes(11), seeded(12)
	queries := slices.Concat(naive.Reads(r, strings.Join(genomes, ""), 40), naive.Awkward(r, 19), []string{"", genomes[0]})
	// Blanks bring the reader's first cut into a genome.
	long := strings.Repeat("N", 1<<16)
	long += strings.Repeat(" ", 1<<18-len(long)-len(naive.Fasta(queries))-300) + genomes[1] + genomes[2]
	fasta := naive.Fasta(append(queries, long, genomes[2]))
	queries = append(queries, strings.ReplaceAll(long, " ", ""), genomes[2])
	for _, c := range []struct {
		built, shape string
		width        int
	}{{"consecutive", "consecutive", 19}, {"consecutive", "offset:25", 19}, {"minimizer:24", "minimizer:29", 19}, {"gapped:" + queryMask, "gapped:" + queryMask, len(queryMask)}} {
		s := newSandbox(t)
		b := newQueryBins(s, genomes, naive.Defaults(19), c.built, exactLayouts[c.width%2])
		s.write("q.fa", fasta)
		want := map[string]string{
			"--per-kmer --positions": "id\toffset\tkmer\tg0\tg1\tg2\n",
			"--format long":          "id\tsample\thits\tkmers\tfraction\n",
			"--format long --min-hits 3 --min-fraction 0.25": "id\tsample\thits\tkmers\tfraction\n",
			"--min-hits 3": "id\tkmers\tthreshold\tlossless\tsamples\n",
		}
		qv := lines(s.run("obk-query -t 3 --shape %s --qv --sample g1 all.obk q.fa", c.shape))
		sameText(t, "--qv", qv[0], "id\tmissing\ttotal\tqv\terror_rate")
		for i, sequence := range queries {
			id, kmers := fmt.Sprint("s", i), queryKmers(sequence, c.shape, 19)
			for sample, holders := range map[string][]naive.Counts{"": b.counts, " --sample g1": b.counts[1:2]} {
				for which, found := range map[string]bool{"found": true, "missing": false} {
					want["--bed "+which+sample] += naiveBED(id, kmers, c.width, func(kmer string) bool {
						return kmer != "" && b.looksUp(kmer) && found == slices.ContainsFunc(holders, func(c naive.Counts) bool { return c[kmer] > 0 })
					})
				}
			}
			var rows strings.Builder
			for at, kmer := range kmers {
				if kmer != "" && b.looksUp(kmer) {
					fmt.Fprintf(&rows, "%s\t%d\t%s\t%d\t%d\t%d\n", id, at, kmer, b.counts[0][kmer], b.counts[1][kmer], b.counts[2][kmer])
				} else if kmer != "" {
					fmt.Fprintf(&rows, "%s\t%d\t%s\tNA\tNA\tNA\n", id, at, kmer)
				}
			}
			want["--per-kmer --positions"] += rows.String()
			n, bySample := b.hits(kmers)
			want["--min-hits 3"] += fmt.Sprintf("%s\t%d\t3\tno\t%s\n", id, n, b.reaching(3, bySample))
			for flags, threshold := range map[string]int{"--format long": 1, "--format long --min-hits 3 --min-fraction 0.25": max(3, (n+3)/4)} {
				for sample, hits := range bySample {
					if hits >= threshold {
						want[flags] += fmt.Sprintf("%s\tg%d\t%d\t%d\t%s\n", id, sample, hits, n, big.NewRat(int64(hits), int64(n)).FloatString(4))
					}
				}
			}
			row, rate := strings.Split(qv[1+i], "\t"), 1-math.Pow(float64(bySample[1])/float64(n), 1.0/19)
			gotQV, _ := strconv.ParseFloat(row[3], 64)
			gotRate, _ := strconv.ParseFloat(row[4], 64)
			if row[0] != id || row[1] != strconv.Itoa(n-bySample[1]) || row[2] != strconv.Itoa(n) || (row[3] == "NA") != (n == 0) ||
				math.Abs(gotRate-rate) > 1e-5*rate || math.Abs(gotQV+10*math.Log10(rate)) > 1e-4 {
				t.Errorf("%s: --qv gives %q for %d of %d k-mers found", c.shape, row, bySample[1], n)
			}
		}
		for flags, text := range want {
			command := fmt.Sprintf("obk-query -t 3 --shape %s %s all.obk q.fa", c.shape, flags)
			sameText(t, command, s.run("%s", command), text)
		}
		for _, flags := range []string{"q.fa", "--profile q.fa", "--per-kmer --positions q.fa", "--errors 1 q.fa", "--keep q.fa", "--kmer " + genomes[1][:19] + "," + genomes[0][:19]} {
			sameText(t, "--sample with "+flags, s.run("obk-query --sample g1 all.obk %s", flags), s.run("obk-query g1.obk %s", flags))
		}
	}
}

func TestQueryFilterAgreesWithTheTable(t *testing.T) {
	genomes, r := queryGenomes(13), seeded(14)
	reads := naive.Awkward(r, 19)
	for range 300 {
		// Stretches of different samples: many hits in all, but fewer in any one.
		read := ""
		for range 1 + r.IntN(4) {
			source := append(genomes[:3:3], naive.Random(r, 600))[r.IntN(4)]
			read += source[r.IntN(400):][:10+r.IntN(190)]
		}
		reads = append(reads, read)
	}
	a, b, other := genomes[0][:400], genomes[1][:400], naive.Random(r, 400)
	reads = slices.Insert(reads, 150, acrossChunks(other, other, a), acrossChunks(a[:40], b[:40], a[100:140]), acrossChunks(a, other, a),
		acrossChunks(a, a, a), acrossChunks(a, b, a), acrossChunks(other, other, other), acrossChunks(a[:40], b[:40], other))
	// A chunk that starts with unrelated reads is looked up in one pass.
	for range 30 {
		reads = slices.Insert(reads, 0, naive.Random(r, 100))
	}
	records := make([]string, len(reads))
	for i, read := range reads {
		records[i] = fmt.Sprintf(">s%d\n%s\n", i, read)
	}
	for built, shapes := range map[string][]string{"consecutive": {"consecutive", "offset:4"}, "minimizer:24": {"minimizer:24"}, "gapped:" + queryMask: {"gapped:" + queryMask}} {
		s := newSandbox(t)
		newQueryBins(s, genomes, naive.Defaults(19), built, exactLayouts[1-len(built)%2])
		s.write("q.fa", strings.Join(records, ""))
		for _, shape := range shapes {
			for _, collection := range []string{"g0.obk", "all.obk"} {
				for _, rule := range []string{"--min-hits 1", "--min-hits 30", "--min-fraction 0.6 --min-hits 12", "--errors 3"} {
					query := fmt.Sprintf("obk-query -t 3 --shape %s %s %s q.fa", shape, rule, collection)
					var kept, rest strings.Builder
					for i, row := range lines(s.run("%s", query))[1:] {
						if strings.HasSuffix(row, "\t") {
							rest.WriteString(records[i])
						} else {
							kept.WriteString(records[i])
						}
					}
					sameText(t, query+" --keep", s.run("%s --keep --rest rest.fa", query), kept.String())
					sameText(t, query+" --rest", s.read("rest.fa"), rest.String())
				}
			}
		}
	}
}

func TestQueryFilterStopsEarly(t *testing.T) {
	s, r := newSandbox(t), seeded(15)
	host := naive.Random(r, 300_000)
	var reads []string
	for range 500 {
		reads = append(reads, host[r.IntN(290_000):][:150])
	}
	s.write("host.fa", naive.Fasta([]string{host}))
	s.write("reads.fa", naive.Fasta(reads))
	s.run("obk-build -p 3 -o host.obk host.fa; obk-set merge a=host.obk b=host.obk | obk-unitig | obk-mphf -o two.obk")
	// Every k-mer is present, so those found are those looked up.
	for flags, most := range map[string]float64{"reads.fa": 0.15, "--min-hits 20 reads.fa": 0.3, "--errors 3 reads.fa": 0.35, "--min-fraction 0.1 reads.fa": 0.25, "host.fa": 0.01} {
		for _, collection := range []string{"host.obk", "two.obk"} {
			var all, found float64
			_, err := fmt.Sscan(s.run(`obk-query --drop --stats stats.json %s %s; grep -E '"kmers_(in|out)"' stats.json | tr -dc '0-9\n'`, collection, flags), &all, &found)
			if s.check(err); found > most*all {
				t.Errorf("--drop %s %s looks up %v of %v k-mers", collection, flags, found, all)
			}
		}
	}
}

func TestQueryCountsPresenceAsOne(t *testing.T) {
	s, genomes := newSandbox(t), queryGenomes(17)
	s.write("g.fa", naive.Fasta(genomes[:1]))
	s.write("q.fa", naive.Fasta(genomes))
	want := s.run(`obk-build -p 2 -o counts.obk g.fa; obk-query counts.obk q.fa | sed -E 's/[0-9.]+$/1.00/'`)
	for _, layout := range exactLayouts {
		sameText(t, layout, s.run("obk-build -p 2 --mode presence --layout %s -o %[1]s.obk g.fa; obk-query %[1]s.obk q.fa", layout), want)
	}
}

func TestQueryRefusesFlagsThatDoNotFit(t *testing.T) {
	s := newSandbox(t)
	s.write("q.fa", naive.Fasta(queryGenomes(16)))
	s.run("obk-build -q 2 -o g.obk q.fa")
	for flags, cause := range map[string]string{
		"--bed all":                      "missing",
		"--bed found --min-hits 2":       "no threshold",
		"--qv --errors 1":                "no threshold",
		"--qv --bed found":               "together",
		"--qv --format long":             "no other report",
		"--positions":                    "--per-kmer",
		"--sample h":                     "it has g",
		"--min-hits 0":                   "1 or more",
		"--min-hits 2 --errors 1":        "give one",
		"--rest r":                       "--keep or --drop",
		"--keep --rest r --rest2 s":      "--paired",
		"--keep --interleaved --rest2 s": "--rest ",
		"--keep -o r --rest r":           "two outputs",
		"--keep --rest q.fa":             "its own input",
		"--split d -o r":                 "-o",
		"--split d --rest r":             "--keep or --drop",
	} {
		s.refuses(2, "obk-query g.obk q.fa "+flags, cause)
	}
	if o := s.try("obk-query --qv g.obk q.fa"); !strings.Contains(o.stderr, "QV is too low") {
		t.Errorf("no warning of the count bound in %s", o.stderr)
	}
}
