package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// kernels are the values of OBK_CPU. A processor that lacks one uses a lesser one.
var kernels = []string{"generic", "avx2", "avx512"}

func TestSameBytesHoweverBuilt(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"-k 31", "-k 17 -m 9 -p 2"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			s, r := newSandbox(t), seeded(4)
			genome := naive.Random(r, 60_000)
			// The last sequence is longer than a chunk of input.
			reads := slices.Concat(sampleReads(4, 31), naive.Reads(r, genome, 6000), []string{strings.Repeat(genome[:45_000]+strings.Repeat("TTAGGG", 200), 16)})
			s.write("reads.fa", naive.Fasta(reads))
			s.write("reverse.fa", naive.Fasta(naive.ReverseStrand(reads)))
			r.Shuffle(len(reads), func(i, j int) { reads[i], reads[j] = reads[j], reads[i] })
			s.write("first.fa", naive.Fasta(reads[:1000]))
			s.write("second.fa", naive.Fasta(reads[1000:]))

			scatter := "obk-scatter " + flags
			usual := scatter + " reads.fa | obk-derep"
			ways := []struct{ name, environment, dereplicate string }{
				{"one thread", "OBK_THREADS=1", usual},
				{"seven threads", "OBK_THREADS=7", usual},
				{"portable kernels", "OBK_CPU=generic", usual},
				{"AVX2 kernels", "OBK_CPU=avx2", usual},
				{"least memory", "OBK_MEMORY=64M OBK_THREADS=3", usual},
				{"shuffled", "", scatter + " second.fa - <first.fa | obk-derep"},
				{"compressed", "", scatter + " --compress zstd reads.fa | obk-derep --compress gzip"},
				{"merged streams", "", fmt.Sprintf("obk-derep <(%[1]s first.fa) <(%[1]s second.fa | obk-derep)", scatter)},
				{"other strand", "", scatter + " reverse.fa | obk-derep"},
			}
			var want map[string]string
			for i, way := range ways {
				s.run(`mkdir %[1]d; export %s LC_ALL
					%s | tee %[1]d/dereplicated | obk-quorum -q 2 | tee %[1]d/counted | obk-compact | tee %[1]d/compacted | obk-unitig >%[1]d/unitigs`,
					i, way.environment, way.dereplicate)
				got := map[string]string{}
				for _, stream := range []string{"dereplicated", "counted", "compacted", "unitigs"} {
					if way.name != "other strand" || stream == "unitigs" {
						got[stream] = s.run("obk-view records %d/%s", i, stream)
					}
				}
				for _, layout := range layouts {
					s.run("%s obk-mphf --layout %s -o %d/%[2]s %[3]d/unitigs", way.environment, layout, i)
					got[layout] = s.snapshot(fmt.Sprint(i, "/", layout))
					if i < 4 {
						got[layout+" answers"] = s.run("%s obk-query 0/%s reads.fa", way.environment, layout)
					}
				}
				if i == 0 {
					want = got
				}
				for what := range got {
					sameText(t, way.name+": "+what, got[what], want[what])
				}
			}
		})
	}
}

func TestRangesOfPartitionsAddUp(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Defaults(21)
	p.P = 5
	reads := sampleReads(5, p.K)
	s.write("reads.fa", naive.Fasta(reads))
	s.runStages(scatterFlags(p), "")
	counts := p.Count(reads)
	for _, r := range [][2]int{{0, 16}, {17, 17}, {18, 31}} {
		want := naive.Counts{}
		for kmer, n := range counts {
			if i := p.Partition(kmer); r[0] <= i && i <= r[1] {
				want[kmer] = n
			}
		}
		flag := fmt.Sprintf("--partitions %d-%d", r[0], r[1])
		for _, script := range []string{
			"obk-scatter " + scatterFlags(p) + " %s reads.fa | obk-derep | obk-quorum",
			"obk-derep %s scattered | obk-quorum",
			"obk-derep %s dereplicated | obk-quorum",
			"obk-quorum %s dereplicated",
			"cat dereplicated | obk-quorum %s",
			"obk-compact %s counted",
			"obk-unitig %s compacted",
		} {
			script = fmt.Sprintf(script, flag)
			sameText(t, script, s.run("%s | obk-view dump --sorted", script), want.Dump())
		}
	}
}

func TestJumpToARecord(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate short --length 200k --bases 1M >reads.fa")
	s.runStages("-p 3", "")
	for _, step := range streamSteps[:4] {
		all := lines(s.run("obk-view records %s", step.output))
		for _, from := range []int{0, 1, len(all) / 2, len(all) - 3} {
			want := strings.Join(all[from:from+3], "\n") + "\n"
			for _, source := range []string{step.output, "<(cat " + step.output + ")"} {
				script := fmt.Sprintf("obk-view records --from %d --limit 3 %s", from, source)
				sameText(t, script, s.run("%s", script), want)
			}
		}
	}
}
