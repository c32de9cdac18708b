package tests

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// trial is one set of parameters and count bounds.
type trial struct {
	naive.Params
	least, most uint32
}

// trials returns two for every odd k: the defaults, and others that vary with k.
func trials() []trial {
	var all []trial
	for i, k := 0, 11; k <= 31; i, k = i+1, k+2 {
		other := naive.Params{
			K: k, M: []int{5, k - 2, 7, 11}[i%4], P: []int{0, 3, 10, 0, 6}[i%5],
			Entropy: []float64{0, 0, 0.85, 0, 0.5}[i%5], EntropyWord: 1 + i%6,
		}
		all = append(all, trial{naive.Defaults(k), uint32(1 + i%2), 0}, trial{other, uint32(2 - i%2), uint32(i % 3 * 4)})
	}
	return all
}

func (c trial) quorumFlags() string {
	if c.most == 0 {
		return fmt.Sprint("-q ", c.least)
	}
	return fmt.Sprint("-q ", c.least, " --max-count ", c.most)
}

func TestEveryStageAgainstTheNaiveCounter(t *testing.T) {
	t.Parallel()
	for seed, c := range trials() {
		t.Run(fmt.Sprintf("k=%d,m=%d,p=%d,entropy=%g", c.K, c.M, c.P, c.Entropy), func(t *testing.T) {
			t.Parallel()
			s := newSandbox(t)
			reads := sampleReads(seed, c.K)
			all := c.Count(reads)
			kept := all.Between(c.least, c.most)
			s.write("reads.fa", naive.Fasta(reads))
			s.runStages(scatterFlags(c.Params), c.quorumFlags()+" --histogram histogram")

			checkSuperKmers(s, c.Params, reads)
			sameText(t, "histogram", s.read("histogram"), all.Histogram())
			for _, stream := range []string{"counted", "compacted", "unitigs"} {
				sameText(t, stream, s.run("obk-view dump --sorted %s", stream), kept.Dump())
			}
			sameText(t, "occurrences in compacted records", occurrences(s.records("compacted"), c.K).Dump(), kept.Dump())
			checkUnitigs(s, c.Params, kept)

			r := seeded(-seed)
			queries := slices.Concat(reads[100:], naive.Reads(r, strings.Join(reads[:20], ""), 30), []string{naive.Random(r, 500)})
			answers := newAnswers(s, c.Params, queries)
			s.write("reverse.fa", naive.Fasta(naive.ReverseStrand(reads)))
			s.run("obk-scatter %s reverse.fa | obk-derep | obk-quorum %s | obk-compact | obk-unitig >reverse",
				scatterFlags(c.Params), c.quorumFlags())
			for _, layout := range layouts {
				s.run("obk-mphf --layout %[1]s -o %[1]s unitigs; obk-view check %[1]s; obk-mphf --layout %[1]s -o %[1]s.reverse reverse", layout)
				sameText(t, layout+" from the other strand", s.snapshot(layout+".reverse"), s.snapshot(layout))
				answers.check(layout, layout, kept)
			}
		})
	}
}

func checkSuperKmers(s *sandbox, p naive.Params, reads []string) {
	want := map[naive.SuperKmer]uint32{}
	for _, read := range reads {
		for _, superKmer := range p.SuperKmers(read) {
			want[superKmer]++
		}
	}
	for _, stream := range []string{"scattered", "dereplicated"} {
		got, records := map[naive.SuperKmer]uint32{}, s.records(stream)
		for _, r := range records {
			got[r.SuperKmer] += r.count
		}
		if !maps.Equal(got, want) {
			list := func(m map[naive.SuperKmer]uint32) string {
				return sortedLines(strings.ReplaceAll(fmt.Sprint(m), " {", "\n{"))
			}
			sameText(s.t, stream+" super-k-mers", list(got), list(want))
		}
		ascending := slices.IsSortedFunc(records, func(a, b streamRecord) int { return a.Partition - b.Partition })
		if stream == "dereplicated" && (len(records) != len(want) || !ascending) {
			s.t.Errorf("%d dereplicated records, want %d; partitions ascend: %v", len(records), len(want), ascending)
		}
	}
}

// occurrences counts each record's k-mers COUNT times.
func occurrences(records []streamRecord, k int) naive.Counts {
	counts := naive.Counts{}
	for _, r := range records {
		for _, kmer := range naive.Kmers(r.Sequence, k) {
			counts[kmer] += r.count
		}
	}
	return counts
}

func checkUnitigs(s *sandbox, p naive.Params, want naive.Counts) {
	byPartition, total := map[int][]string{}, 0
	for _, unitig := range naive.ParseFasta(s.run("obk-view fasta unitigs")) {
		partition := p.Partition(unitig[:p.K])
		byPartition[partition] = append(byPartition[partition], unitig)
		for _, kmer := range naive.Kmers(unitig, p.K) {
			if total++; want[kmer] == 0 || p.Partition(kmer) != partition {
				s.t.Fatalf("%s does not belong in unitig %s", kmer, unitig)
			}
		}
	}
	if total != len(want) {
		s.t.Errorf("the unitigs hold %d k-mers, want %d", total, len(want))
	}
	for _, unitigs := range byPartition {
		s.check(naive.CheckUnitigs(unitigs, p.K))
	}
}

func TestPresenceModeAndCountBits(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Defaults(25)
	p.P = 2
	reads := sampleReads(1, p.K)
	r := seeded(2)
	for _, copies := range []int{6, 7, 8, 254, 255, 256, 257, 1000} {
		reads = append(reads, slices.Repeat([]string{naive.Random(r, 40)}, copies)...)
	}
	s.write("reads.fa", naive.Fasta(reads))
	s.runStages(scatterFlags(p), "")
	counts, ones := p.Count(reads), naive.Counts{}
	for kmer := range counts {
		ones[kmer] = 1
	}
	answers := newAnswers(s, p, append(slices.Compact(reads), naive.Random(r, 2000)))
	for _, layout := range layouts {
		for flags, want := range map[string]naive.Counts{
			"--mode presence": ones, "--count-bits 2": counts, "--count-bits 3": counts, "--count-bits 8": counts, "--count-bits 32": counts,
		} {
			name := layout + strings.ReplaceAll(flags, " ", "-")
			s.run("obk-mphf --layout %s %s -o %s unitigs", layout, flags, name)
			answers.check(name, layout, want)
		}
	}
}

// Partition i holds i k-mers, so every size of perfect hash to 300 is built.
func TestPartitionsOfEverySmallSize(t *testing.T) {
	t.Parallel()
	p, r := naive.Params{K: 15, M: 13, P: 9, EntropyWord: 6}, seeded(3)
	var kmers []string
	seen, sizes := map[string]bool{}, make([]int, 1<<p.P)
	for len(kmers) < 300*301/2 {
		kmer := naive.Canonical(naive.Random(r, p.K))
		if i := p.Partition(kmer); i <= 300 && sizes[i] < i && !seen[kmer] {
			sizes[i]++
			seen[kmer] = true
			kmers = append(kmers, kmer)
		}
	}
	checkLoneKmers(t, p, kmers)
}

func TestRegularKeys(t *testing.T) {
	t.Parallel()
	var kmers []string
	for i := range 1 << 12 {
		word := make([]byte, 6)
		for j := range word {
			word[j] = "ACGT"[i>>(2*j)&3]
		}
		kmers = append(kmers, strings.Repeat("A", 25)+string(word), string(word)+strings.Repeat("C", 25))
	}
	checkLoneKmers(t, naive.Params{K: 31, M: 13, EntropyWord: 6}, kmers)
}

// checkLoneKmers counts each k-mer a few times and looks it and a near miss up in every layout.
func checkLoneKmers(t *testing.T, p naive.Params, kmers []string) {
	s := newSandbox(t)
	reads := slices.Concat(kmers, kmers[:len(kmers)/2], kmers[:len(kmers)/5])
	s.write("reads.fa", naive.Fasta(reads))
	s.runStages(scatterFlags(p), "")
	var queries []string
	for _, kmer := range kmers {
		queries = append(queries, kmer+"G")
	}
	answers, want := newAnswers(s, p, queries), p.Count(reads)
	for _, layout := range layouts {
		s.run("obk-mphf --layout %[1]s -o %[1]s unitigs", layout)
		answers.check(layout, layout, want)
	}
}

func TestCountPast24BitsInOneSuperKmer(t *testing.T) {
	t.Parallel()
	const kmer, copies = "ACGGTCATTGC", 1<<24 + 4096
	s := newSandbox(t)
	s.write("block", strings.Repeat(kmer+"\n", copies/256)) // 256 blocks, as one stream, 256 times
	s.run(`obk-scatter -k 11 --entropy 0 block -o once
		obk-derep $(printf 'once %%.0s' {1..256}) | tee dereplicated | obk-quorum | obk-compact | obk-unitig >unitigs`)
	want := naive.Counts{kmer: copies}.Dump()
	sameText(t, "dereplicated records", occurrences(s.records("dereplicated"), 11).Dump(), want)
	for _, layout := range layouts {
		sameText(t, layout, s.run("obk-mphf --layout %[1]s -o %[1]s unitigs; obk-query --kmer %s %[1]s", layout, kmer), want)
	}
}

func TestCountsStopAt32Bits(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	const past, under = "ACGGTCATTGC", "AGCTTGACCAG"
	s.write("counts", past+" 4000000000\n"+past+" 4000000000\n"+under+" 4294967294\n")
	for _, layout := range layouts {
		o := s.try("obk-build -k 11 --entropy 0 --counts --layout %[1]s -o %[1]s counts; obk-query --kmer %s --kmer %s %[1]s", layout, past, under)
		sameText(t, layout, o.stdout, naive.Counts{past: 1<<32 - 1, under: 1<<32 - 2}.Dump())
		if o.status != 0 || !strings.Contains(o.stderr, "warning") {
			t.Errorf("status %d, want success with a warning:\n%s", o.status, o.stderr)
		}
	}
}
