package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/dustin/go-humanize"

	"obikmer/tests/naive"
)

// viewSources builds the streams counted, compacted and unitigs, and a
// collection named after each layout, with counts from 2 to 30. It returns the
// parameters and the counts before those bounds.
func viewSources(t *testing.T) (*sandbox, naive.Params, naive.Counts) {
	t.Parallel()
	s, p, r := newSandbox(t), naive.Defaults(21), seeded(90)
	p.P = 2
	reads := append(naive.Reads(r, naive.Random(r, 3000), 500), naive.Awkward(r, p.K)...)
	s.write("reads.fa", naive.Fasta(reads))
	s.run(`obk-scatter -k 21 -p 2 reads.fa | obk-derep | obk-quorum -q 2 --max-count 30 -o counted
		obk-compact counted | tee compacted | obk-unitig -o unitigs
		for layout in %s; do obk-mphf --layout $layout -o $layout unitigs; done`, strings.Join(layouts, " "))
	return s, p, p.Count(reads)
}

func TestViewHistograms(t *testing.T) {
	s, p, all := viewSources(t)
	kept := all.Between(2, 30)
	for _, source := range []string{"counted", "< <(cat counted)"} {
		sameText(t, source, s.run("obk-view histo %s", source), all.Histogram())
	}
	for _, source := range append([]string{"compacted", "unitigs", "< <(cat unitigs)"}, layouts...) {
		sameText(t, source, s.run("obk-view histo %s", source), kept.Histogram())
		sameText(t, source+" unfiltered", s.run("obk-view histo --unfiltered %s", source), all.Histogram())
	}

	part := naive.Counts{}
	for word, count := range kept {
		if n := p.Partition(word); n == 1 || n == 2 {
			part[word] = count
		}
	}
	for _, source := range append([]string{"counted", "< <(cat compacted)", "unitigs"}, exactLayouts...) {
		o := s.try("obk-view histo --partitions 1-2 %s", source)
		sameText(t, source+" in part", o.stdout, part.Histogram())
		if strings.Contains(o.stderr, "warning") != (source == "counted") {
			t.Errorf("%s in part: %q", source, o.stderr)
		}
		sameText(t, source+" dump in part", s.run("obk-view dump --partitions 1-2 %s | sort", source), part.Dump())
	}
	s.refuses(1, "obk-view histo --unfiltered --partitions 1 refs", "no spectrum")
	s.refuses(1, "obk-view histo --by-samples fingerprint", "fingerprint")
	s.refuses(2, "obk-view dump --partitions 4 refs", "0-3")
	s.refuses(1, "obk-scatter --quiet reads.fa -o scattered; obk-view dump scattered", "obk-derep and obk-quorum")
}

func TestViewFastaTags(t *testing.T) {
	s, p, all := viewSources(t)
	for _, source := range append([]string{"unitigs"}, exactLayouts...) {
		text, kmers := lines(s.run("obk-view fasta %s", source)), 0
		for i := 0; i < len(text); i += 2 {
			words, sum := naive.Kmers(text[i+1], p.K), 0.0
			for _, word := range words {
				sum += float64(all[word])
			}
			kmers += len(words)
			mean := math.Round(10*sum/float64(len(words))) / 10
			sameText(t, source, text[i], fmt.Sprintf(">%d LN:i:%d KC:i:%.0f km:f:%.1f pt:i:%d", i/2, len(text[i+1]), sum, mean, p.Partition(words[0])))
		}
		if want := len(all.Between(2, 30)); kmers != want {
			t.Errorf("%s: %d k-mers, want %d", source, kmers, want)
		}
		sameText(t, source+" from 200", s.run("obk-view fasta --from 200 --limit 2 %s", source), strings.Join(text[400:404], "\n")+"\n")
		sameText(t, source+" limit 0", s.run("obk-view fasta --limit 0 %s", source), "")
	}
}

func TestViewInfo(t *testing.T) {
	s, p, all := viewSources(t)
	kept := all.Between(2, 30)
	inPartition := make([]int, 1<<p.P)
	for word := range kept {
		inPartition[p.Partition(word)]++
	}
	for _, source := range append([]string{"unitigs", "< <(cat unitigs)"}, layouts...) {
		var got struct {
			K, P, Kmers, Bytes int
			MinCount           int     `json:"min_count"`
			FalsePositives     float64 `json:"false_positive_rate"`
			Partitions         struct {
				Most int `json:"max_kmers"`
			}
		}
		s.check(json.Unmarshal([]byte(s.run("obk-view info --json --partitions 3 %s", source)), &got))
		files := source + "/part_*/*"
		if strings.Contains(source, "unitigs") {
			files = "unitigs"
		}
		if got.K != p.K || got.P != p.P || got.MinCount != 2 || got.Kmers != len(kept) || got.Partitions.Most != inPartition[3] ||
			got.Bytes != len(s.run("cat %s", files)) {
			t.Errorf("%s: %+v", source, got)
		}
		if rate := got.FalsePositives; (source == "fingerprint") != (rate > 0.5/256 && rate < 1.3/256) {
			t.Errorf("%s: false positives at %v", source, rate)
		}
		if text := s.run("obk-view info %s", source); !regexp.MustCompile(`(?m)^counts kept +2 to 30$`).MatchString(text) {
			t.Errorf("%s:\n%s", source, text)
		}
	}
}

func TestViewExportsComeBack(t *testing.T) {
	s, _, all := viewSources(t)
	for _, export := range []string{"kff -o table counted", "dump -o table.gz refs; mv table.gz table", "dump --sorted compact >table"} {
		s.run("obk-view %s", export)
		got := s.run("obk-scatter -k 21 --counts table | obk-derep | obk-quorum | obk-view dump --sorted")
		sameText(t, export, got, all.Between(2, 30).Dump())
	}
	s.refuses(1, "obk-view kff --quiet -o table refs; obk-scatter --counts -o out table", "table", "-k 21")
}

func TestViewManySamples(t *testing.T) {
	t.Parallel()
	s, p, r := newSandbox(t), naive.Defaults(21), seeded(91)
	genome := naive.Random(r, 2000)
	samples := make([]naive.Counts, 3)
	sums, holders := naive.Counts{}, naive.Counts{}
	for i := range samples {
		reads := naive.Reads(r, genome[400*i:][:1200], 60)
		s.write("reads.fa", naive.Fasta(reads))
		s.run("obk-build -k 21 -p 3 -o %d.obk reads.fa", i)
		samples[i] = p.Count(reads)
		for word, count := range samples[i] {
			sums[word] += count
			holders[word]++
		}
	}
	table, shared, either := "", 0.0, 0.0
	for _, line := range lines(sums.Dump()) {
		word := line[:p.K]
		a, b := samples[0][word], samples[1][word]
		table += fmt.Sprintf("%s\t%d\t%d\t%d\n", word, a, b, samples[2][word])
		shared, either = shared+float64(min(a, b, 1)), either+float64(min(a+b, 1))
	}
	const header = "kmer\t<b>x\t1\t2\n"
	s.run(`obk-set merge '<b>x=0.obk' 1.obk 2.obk | tee compacted | obk-unitig -o unitigs
		for layout in %s; do obk-mphf --layout $layout -o $layout unitigs; done`, strings.Join(layouts, " "))
	for _, source := range append([]string{"compacted", "unitigs"}, exactLayouts...) {
		sameText(t, source+" sorted", s.run("obk-view dump --sorted %s", source), header+table)
		sameText(t, source, s.run("obk-view dump %s >dump; head -n 1 dump; tail -n +2 dump | sort", source), header+table)
		sameText(t, source+" histo", s.run("obk-view histo %s", source), sums.Histogram())
		sameText(t, source+" by samples", s.run("obk-view histo --by-samples %s", source), holders.Histogram())
		page := s.run("obk-view report %s", source)
		if cell := fmt.Sprintf("&lt;b&gt;x and 1: %.6f", 1-shared/either); strings.Contains(page, "<b>") || !strings.Contains(page, cell) {
			t.Errorf("%s: the report lacks %q, or has a name as markup", source, cell)
		}
		s.refuses(1, "obk-view kff -o out.kff "+source, "3 samples")
	}
	if page := s.run("obk-view report fingerprint"); !strings.Contains(page, "cannot list its k-mers") {
		t.Error("the report of a fingerprint collection does not say what it lacks")
	}
}

func TestViewEmptyBins(t *testing.T) {
	s, _, all := viewSources(t)
	kmers, last := map[uint32]int{}, uint32(0)
	for _, count := range all {
		kmers[count]++
		last = max(last, count)
	}
	if len(kmers) == int(last) {
		t.Fatal("no bin is empty")
	}
	var want strings.Builder
	for count := range last {
		fmt.Fprintln(&want, count+1, kmers[count+1])
	}
	sameText(t, "histogram", s.run("obk-view histo --empty-bins --unfiltered refs"), want.String())
	s.run("obk-build -k 21 -o none /dev/null; obk-set merge a=refs b=refs none -o three")
	sameText(t, "by samples", s.run("obk-view histo --empty-bins --by-samples three"), fmt.Sprintf("1 0\n2 %d\n3 0\n", len(all.Between(2, 30))))
}

func TestViewInfoSaysWhatItCounts(t *testing.T) {
	s, _, all := viewSources(t)
	distinct := "k-mers +" + humanize.Comma(int64(len(all.Between(2, 30))))
	s.run("obk-set union refs -o union; obk-set merge $(seq -f 's%%g=refs' 40) -o many")
	for source, want := range map[string][]string{
		"counted": {"k-mers .*, with every copy"},
		"union":   {distinct},
		"unitigs": {distinct, `sequences +[0-9,]+ \(unitigs\)`},
		"refs":    {distinct, `sequences +[0-9,]+ \(unitigs\)`},
		"many":    {`samples +40 \(0 complete\)`, "s5 +no\nand 35 more, up to s40; --json lists all"},
	} {
		text := s.run("obk-view info %s", source)
		for _, line := range want {
			if !regexp.MustCompile("(?m)^" + line + "$").MatchString(text) {
				t.Errorf("%s lacks %q:\n%s", source, line, text)
			}
		}
	}
	if n := strings.Count(s.run("obk-view info --json many"), `"complete"`); n != 40 {
		t.Errorf("the JSON has %d samples of 40", n)
	}
}

func TestViewInfoShowsTheFormatVersion(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run(`cp -r "$ROOT"/formats/samples/stream.fa a.fa; cp a.fa b.fa
		obk-scatter -k 11 -o pooled.obs a.fa; obk-scatter -k 11 --each -o each.obs a.fa b.fa; obk-build -k 11 -o new.obk a.fa`)
	inStream, inFolder := "od -An -tu4 -j8 -N4 %s", "sed -n 's/^version = //p' %s/metadata.toml"
	for source, read := range map[string]string{"pooled.obs": inStream, "each.obs": inStream, "new.obk": inFolder, `"$ROOT"/formats/samples/refs.obk`: inFolder} {
		want := strings.TrimSpace(s.run(read, source))
		sameText(t, source, s.run("obk-view info %s | sed -n 's/^format version  *//p'", source), want+"\n")
		if !strings.Contains(s.run("obk-view info --json %s", source), `"format_version": `+want+",") {
			t.Errorf("the JSON of %s lacks version %s", source, want)
		}
	}
}

// The bounds applied to each sample, and the recorded spectrum is of the sums.
func TestHistoOfBoundedSamplesNeedsTheirKmers(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "a.fa", 1)
	s.run("cp a.fa b.fa; obk-build --each --max-count 1 --layout fingerprint -o f.obk a.fa b.fa")
	s.refuses(1, "obk-view histo f.obk", "fingerprint")
	s.refuses(2, "obk-view histo --unfiltered --ploidy 1 f.obk", "--plot")
}
