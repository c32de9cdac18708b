package tests

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// setTable is the reference for obk-set: the counts of each k-mer by sample.
type setTable map[string][]uint32

func setTableOf(samples ...naive.Counts) setTable {
	table := setTable{}
	for _, sample := range samples {
		for kmer := range sample {
			row := make([]uint32, len(samples))
			for i, other := range samples {
				row[i] = other[kmer]
			}
			table[kmer] = row
		}
	}
	return table
}

// dump is the text of obk-view dump --sorted, once fn has replaced each row.
func (t setTable) dump(header string, fn func(row []uint32) []uint32) string {
	var text strings.Builder
	text.WriteString(header)
	for _, kmer := range slices.Sorted(maps.Keys(t)) {
		if row := fn(slices.Clone(t[kmer])); setSum(row) > 0 {
			text.WriteString(kmer)
			for _, count := range row {
				text.WriteString("\t" + strconv.Itoa(int(count)))
			}
			text.WriteString("\n")
		}
	}
	return text.String()
}

func setSum(row []uint32) (sum uint32) {
	for _, count := range row {
		sum += count
	}
	return sum
}

func setHeld(row []uint32) []uint32 {
	return slices.DeleteFunc(slices.Clone(row), func(count uint32) bool { return count == 0 })
}

func setIf(keep bool, counts ...uint32) []uint32 {
	if !keep {
		return nil
	}
	return counts
}

func setSame(row []uint32) []uint32 { return row }

// setBuild builds a.obk, b.obk and so on from overlapping reads, one for each
// list of flags, and returns the counts that the parameters p give.
func setBuild(s *sandbox, seed int, p naive.Params, flags ...string) (samples []naive.Counts) {
	r := seeded(seed)
	genome := naive.Random(r, 1500) + strings.Join(naive.Awkward(r, p.K), "")
	for i, own := range flags {
		reads := append(naive.Reads(r, genome, 60), naive.Random(r, 100))
		s.write(fmt.Sprintf("%c.fa", 'a'+i), naive.Fasta(reads))
		s.run("obk-build -k %d %s -o %c.obk %[3]c.fa", p.K, own, 'a'+i)
		samples = append(samples, p.Count(reads))
	}
	return samples
}

func setExpect(s *sandbox, command, want string) {
	s.t.Helper()
	sameText(s.t, command, s.run("obk-set %s | obk-view dump --sorted", command), want)
}

func TestSetOperationsEqualPlainSets(t *testing.T) {
	for seed, c := range []struct {
		k     int
		flags []string
	}{
		{31, []string{"-p 3", "-p 3 --layout compact", "-p 3"}},
		{21, []string{"-p 0 --layout compact", "-p 5 --entropy 0", "-p 2 --entropy-word 2"}},
		{11, []string{"-m 5 -p 1", "-m 9 -p 2 --layout compact", "-m 7 -p 4 --entropy 0.5"}},
	} {
		t.Run(fmt.Sprint("k", c.k), func(t *testing.T) {
			t.Parallel()
			s := newSandbox(t)
			table := setTableOf(setBuild(s, seed, naive.Defaults(c.k), c.flags...)...)
			rules := map[string]func([]uint32) uint32{
				"sum": setSum, "max": slices.Max[[]uint32],
				"min":     func(row []uint32) uint32 { return slices.Min(setHeld(row)) },
				"first":   func(row []uint32) uint32 { return cmp.Or(row...) },
				"samples": func(row []uint32) uint32 { return uint32(len(setHeld(row))) },
			}
			for _, op := range []struct {
				command, usual string
				keeps          func(row []uint32) bool
			}{
				{"union", "sum", func([]uint32) bool { return true }},
				{"union --min-samples 2", "sum", func(row []uint32) bool { return len(setHeld(row)) >= 2 }},
				{"union --max-samples 1", "sum", func(row []uint32) bool { return len(setHeld(row)) == 1 }},
				{"intersect", "min", func(row []uint32) bool { return slices.Min(row) > 0 }},
				{"diff", "first", func(row []uint32) bool { return row[1]+row[2] == 0 }},
			} {
				for name, rule := range rules {
					command := op.command + " a.obk b.obk c.obk"
					if name != op.usual {
						if strings.Contains(op.command, " ") || seed > 0 {
							continue
						}
						command += " --counts " + name
					}
					setExpect(s, command, table.dump("", func(row []uint32) []uint32 { return setIf(op.keeps(row), rule(row)) }))
				}
			}
			setExpect(s, "diff --subtract a.obk b.obk c.obk", table.dump("", func(row []uint32) []uint32 {
				return setIf(row[0] > row[1]+row[2], row[0]-row[1]-row[2])
			}))
			setExpect(s, "filter --min-count 2 --max-count 3 a.obk", table.dump("", func(row []uint32) []uint32 {
				return setIf(row[0] == 2 || row[0] == 3, row[0])
			}))
			setExpect(s, "merge a.obk b.obk/ z=c.obk", table.dump("kmer\ta\tb\tz\n", setSame))

			// Merged collections as inputs, in both layouts and routed again.
			s.run("obk-set merge b.obk c.obk | obk-unitig | obk-mphf --layout compact -o bc.obk")
			s.run("obk-set merge a.obk bc.obk | obk-unitig | obk-mphf -o abc.obk")
			s.run("obk-view check abc.obk")
			sameText(t, "abc.obk", s.run("obk-view dump --sorted abc.obk"), table.dump("kmer\ta\tb\tc\n", setSame))
			for name, rule := range rules {
				if name != "first" && seed > 0 {
					setExpect(s, "union --min-samples 2 a.obk bc.obk --counts "+name, table.dump("", func(row []uint32) []uint32 {
						return setIf(len(setHeld(row)) >= 2, rule(row))
					}))
				}
			}
			setExpect(s, "diff bc.obk a.obk", table.dump("kmer\tb\tc\n", func(row []uint32) []uint32 { return setIf(row[0] == 0, row[1:]...) }))
			setExpect(s, "intersect --counts first bc.obk a.obk", table.dump("kmer\tb\tc\n", func(row []uint32) []uint32 { return setIf(row[0] > 0, row[1:]...) }))
			setExpect(s, "filter abc.obk --in a,c --out b --samples c,a", table.dump("kmer\tc\ta\n", func(row []uint32) []uint32 {
				return setIf(row[0] > 0 && row[1] == 0 && row[2] > 0, row[2], row[0])
			}))
			setExpect(s, "filter abc.obk --min-count 2 --out a", table.dump("kmer\ta\tb\tc\n", func(row []uint32) []uint32 {
				return setIf(row[0] < 2, 0, row[1]*min(1, row[1]/2), row[2]*min(1, row[2]/2))
			}))
		})
	}
}

func TestSetWritesSuperKmersOfTheResultsParameters(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Params{K: 21, M: 9, P: 2, Entropy: 0.8, EntropyWord: 6}
	samples := setBuild(s, 4, p, "-m 9 -p 0 --entropy 0", "-m 11 -p 2 --entropy 0.8")
	o := s.try("obk-set union a.obk b.obk | obk-view records")
	if !strings.Contains(o.stderr, "warning: a.obk: built with a weaker entropy filter") {
		t.Errorf("no warning in %q", o.stderr)
	}
	kmers := 0
	for _, line := range lines(o.stdout) {
		var got naive.SuperKmer
		if _, err := fmt.Sscan(line, &got.Partition, &got.Sequence); err != nil || !slices.Equal(p.SuperKmers(got.Sequence), []naive.SuperKmer{got}) {
			t.Fatalf("%q is not a super-k-mer in its partition", line)
		}
		kmers += len(got.Sequence) - p.K + 1
	}
	if want := len(setTableOf(samples...)); kmers != want || len(lines(o.stdout)) > kmers/3 {
		t.Errorf("%d k-mers in %d records, want %d in long records", kmers, len(lines(o.stdout)), want)
	}
	setExpect(s, "filter --entropy 0.8 a.obk", samples[0].Dump())
}

func TestSetUnionEqualsCountingTogether(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"-p 4", "-p 1 --shape minimizer:20", "-p 2 --shape gapped:11101101110110111"} {
		s := newSandbox(t)
		setBuild(s, 5, naive.Defaults(13), flags, flags)
		s.run("obk-build -k 13 %s -o both.obk a.fa b.fa; obk-set union a.obk b.obk | obk-unitig | obk-mphf -o union.obk", flags)
		sameText(t, flags, s.run("obk-view fasta union.obk"), s.run("obk-view fasta both.obk"))
	}
}

func TestSetWithoutCountsOrKmers(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	table := setTableOf(setBuild(s, 6, naive.Defaults(31), "-p 2", "-p 2 --mode presence")...)
	s.run("obk-build -p 2 -o none.obk /dev/null")
	setExpect(s, "union a.obk b.obk none.obk", table.dump("", func([]uint32) []uint32 { return []uint32{1} }))
	setExpect(s, "union --counts samples a.obk b.obk", table.dump("", func(row []uint32) []uint32 { return []uint32{uint32(len(setHeld(row)))} }))
	setExpect(s, "intersect none.obk a.obk", "")
	s.run("obk-set merge none.obk a.obk | obk-unitig | obk-mphf -o two.obk")
	setExpect(s, "merge two.obk b.obk", table.dump("kmer\tnone\ta\tb\n", func(row []uint32) []uint32 { return []uint32{0, min(1, row[0]), min(1, row[1])} }))
}

func TestSetCountsSaturate(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.write("big.txt", "ACCGATTGCAT\t4000000000\n")
	o := s.try("obk-build -k 11 --entropy 0 --counts -o big.obk big.txt; obk-set union big.obk big.obk | obk-view dump")
	if o.stdout != "ACCGATTGCAT\t4294967295\n" || !strings.Contains(o.stderr, "obk-set: warning: some counts passed") {
		t.Errorf("got %+v", o)
	}
}

func TestSetCompleteness(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	setBuild(s, 7, naive.Defaults(31), "-p 0", "-p 0", "-p 0 -q 2")
	s.write("read.fa", naive.Fasta([]string{naive.Random(seeded(8), 100)}))
	for command, want := range map[string]string{
		"union a.obk b.obk": "yes", "merge a.obk b.obk": "yes", "union a.obk c.obk": "no", "merge a.obk c.obk": "no",
		"union --min-samples 2 a.obk b.obk": "no", "intersect a.obk b.obk": "no", "diff a.obk b.obk": "no", "filter a.obk": "no",
	} {
		got := s.run("obk-set %s | obk-unitig | obk-mphf --force -o out.obk; obk-query --errors 1 out.obk read.fa | cut -f 4", command)
		sameText(t, command, got, "lossless\n"+want+"\n")
	}
}

// At 64M some inputs are routed; at 4G all that can be are read in place.
func TestSetOutputIgnoresThreadsMemoryAndShards(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	setBuild(s, 9, naive.Defaults(31), "-p 4", "-p 4", "-p 4 --layout compact", "-p 4", "-p 1", "-m 11 -p 3")
	s.run("obk-set merge x=a.obk y=d.obk | obk-unitig | obk-mphf -o xy.obk")
	for _, op := range []string{"merge", "union", "intersect", "diff", "distance --metric bray-curtis"} {
		s.run("obk-set %s ?.obk xy.obk -t 1 --memory 4G -o one; obk-set %[1]s ?.obk xy.obk -t 5 --memory 64M -o two; cmp one two", op)
	}
	s.run(`obk-set merge ?.obk xy.obk | obk-unitig | obk-mphf -o whole.obk
		for range in 0-2 3 4-15; do obk-set merge --partitions $range ?.obk xy.obk | obk-unitig | obk-mphf --part -o parts.obk; done
		obk-mphf --finish -o parts.obk`)
	sameText(t, "shards", s.run("obk-set filter parts.obk | obk-view dump"), s.run("obk-set filter whole.obk | obk-view dump"))
}

func TestSetManyInputsWithinLimits(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	samples := setBuild(s, 10, naive.Defaults(31), "-p 4", "-p 4")
	table := setTableOf(samples...)
	var arguments strings.Builder
	for i := range 500 {
		fmt.Fprintf(&arguments, " s%d=%c.obk", i, 'a'+i%2)
	}
	s.run("(ulimit -n 64; peak rss obk-set merge --memory 64M %s) | obk-unitig | obk-mphf -o all.obk", &arguments)
	if peak, _ := strconv.Atoi(s.read("rss")); peak > 128<<20 {
		t.Errorf("the merge took %d MiB", peak>>20)
	}
	setExpect(s, "filter --samples s499,s0 all.obk", table.dump("kmer\ts499\ts0\n", func(row []uint32) []uint32 { return []uint32{row[1], row[0]} }))
	setExpect(s, "union all.obk", table.dump("", func(row []uint32) []uint32 { return []uint32{250 * setSum(row)} }))
}

// One partition larger than a batch, than the table's room for k-mers of no
// use, and at last than the memory.
func TestSetLargePartition(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Params{K: 31}
	genome := naive.Random(seeded(11), 900_000)
	s.write("big.fa", naive.Fasta([]string{genome}))
	s.write("small.fa", naive.Fasta([]string{genome[:10_000], genome[880_000:], "A" + naive.ReverseComplement(genome[:100])}))
	s.run("for x in big small; do obk-build -p 0 --entropy 0 -o $x.obk $x.fa; done")
	setExpect(s, "intersect --counts max --memory 64M small.obk big.obk", p.Count([]string{genome[:10_000], genome[880_000:], genome[:100]}).Dump())
	if withinLimit(s, "obk-set union", "-o out.obs big.obk small.obk") == 0 {
		t.Error("the union did not spill")
	}
	s.run("obk-set union big.obk small.obk | cmp - out.obs >&2; obk-set merge big.obk small.obk | obk-unitig | obk-mphf -o both.obk")
	withinLimit(s, "obk-set merge", "-o out.obs both.obk x=small.obk")
	s.run("obk-set merge both.obk x=small.obk | cmp - out.obs >&2")
}

func TestSetDistance(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	table := setTableOf(setBuild(s, 12, naive.Defaults(21), "-p 3", "-p 1", "-m 9 -p 2 --entropy 0")...)
	s.run("obk-set merge a.obk b.obk | obk-unitig | obk-mphf -o ab.obk")
	for _, metric := range []string{"jaccard", "containment", "bray-curtis", "mash"} {
		tsv, phylip := "sample\ta\tb\tc", "3"
		for a, name := range []string{"a", "b", "c"} {
			tsv, phylip = tsv+"\n"+name, phylip+"\n"+name+"         "
			for b := range 3 {
				var both, either, inA, apart, total float64
				for _, row := range table {
					x, y := float64(row[a]), float64(row[b])
					both, either, inA, apart, total = both+min(1, x, y), either+min(1, x+y), inA+min(1, x), apart+math.Abs(x-y), total+x+y
				}
				j := both / either
				d := map[string]float64{"jaccard": 1 - j, "containment": 1 - both/inA, "bray-curtis": apart / total, "mash": math.Log((1+j)/(2*j)) / 21}[metric]
				tsv, phylip = tsv+fmt.Sprintf("\t%.9f", d), phylip+fmt.Sprintf(" %.9f", d)
			}
		}
		sameText(t, metric, s.run("obk-set distance --metric %s a.obk b.obk c.obk", metric), tsv+"\n")
		sameText(t, metric, s.run("obk-set distance --metric %s --format phylip ab.obk c.obk", metric), phylip+"\n")
	}
}

func TestSetRefusals(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	setBuild(s, 13, naive.Defaults(31), "-p 1", "-p 1 --mode presence", "-p 1 --shape minimizer:40", "-p 1 --layout fingerprint")
	s.run("obk-build -k 21 -p 1 -o k21.obk a.fa; obk-set merge a.obk b.obk | obk-unitig | obk-mphf -o ab.obk")
	for command, words := range map[string][]string{
		"union a.obk k21.obk": {"a.obk has k=31", "k21.obk has k=21"},
		"diff a.obk c.obk":    {"a.obk has shape consecutive", "c.obk has shape minimizer:40"},
		"merge a.obk d.obk":   {"d.obk", "fingerprint"},
		"union a.obk x.obk":   {"x.obk"},
	} {
		if o := s.refuses(1, "obk-set "+command, words...); o.stdout != "" {
			t.Errorf("%s wrote something", command)
		}
	}
	for command, word := range map[string]string{
		"merge ab.obk a.obk": `named "a"`, "merge x=ab.obk": "2 samples", "merge x,y=a.obk": "commas",
		"filter ab.obk --in z": `"z"`, "filter ab.obk --in a --out a": "both", "filter ab.obk --samples a,a": "twice",
		"filter a.obk --in a": "no named samples", "filter a.obk --entropy 0.5": "0.7", "filter b.obk --min-count 2": "no counts",
		"filter a.obk --min-count 3 --max-count 2": "above", "union --min-samples 2 a.obk": "only 1",
		"diff --subtract a.obk b.obk": "no counts", "diff --subtract --counts max a.obk": "--subtract", "union --counts mean a.obk": "mean",
		"filter a.obk --entropy 0": "0.7", "intersect ab.obk": "filter --in", "diff ab.obk": "filter --in",
		"union --partitions 2 a.obk": "0-1", "distance --metric x a.obk": "jaccard", "distance --format phylip 'x y=a.obk'": "spaces",
	} {
		s.refuses(2, "obk-set "+command, word)
	}
}

func TestShardsOfDifferentOperationsAreNoCollection(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "a.fa", 1)
	buildReads(s, "b.fa", 2)
	const shard = "obk-set %s --partitions %d | obk-unitig | obk-mphf --part --force -o mix.obk"
	s.run("obk-build -p 1 -o a.obk a.fa; obk-build -p 1 -o b.obk b.fa")
	for _, pair := range [][2]string{
		{"diff a.obk b.obk", "diff b.obk a.obk"},
		{"diff a.obk b.obk", "intersect a.obk b.obk"},
		{"union a.obk b.obk", "union --counts max a.obk b.obk"},
	} {
		s.run("rm -rf mix.obk; "+shard+"; "+shard, pair[0], 0, pair[1], 1)
		s.refuses(1, "obk-mphf --finish -o mix.obk", "other flags")
	}
	s.run(shard+"; obk-mphf --finish -o mix.obk", "union --min-samples 1 b.obk a.obk", 1)
}
