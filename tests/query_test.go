package tests

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"

	"obikmer/lib/stage"
	"obikmer/lib/stage/query"
	"obikmer/tests/naive"
)

const queryMask = "111011010110111011010110111" // 19 ones

// queryKmers returns, for each position of a sequence, the canonical k-mer that
// the shape takes there, or "". It follows obk-search(7) to the letter.
func queryKmers(sequence, shape string, k int) []string {
	kind, argument, _ := strings.Cut(shape, ":")
	argument, lex := strings.CutSuffix(argument, ":lex")
	number, _ := strconv.Atoi(argument)
	all := naive.Kmers(sequence, k)
	taken := make([]string, len(all))
	switch kind {
	case "consecutive":
		return all
	case "offset":
		for i := 0; i < len(all); i += number {
			taken[i] = all[i]
		}
	case "minimizer":
		order := make([]uint64, len(all))
		for i, kmer := range all {
			if order[i] = naive.Number(kmer); !lex {
				order[i] = naive.Hash(order[i])
			}
		}
		for from, to := 0, number-k+1; to <= len(all); from, to = from+1, to+1 {
			if !slices.Contains(all[from:to], "") {
				least := slices.Min(order[from:to])
				for i := from; i < to; i++ {
					if order[i] == least {
						taken[i] = all[i]
					}
				}
			}
		}
	case "gapped":
		taken = nil
		for text := naive.Normal(sequence); len(text) >= len(argument); text = text[1:] {
			var word []byte
			for i := range argument {
				if argument[i] == '1' {
					word = append(word, text[i])
				}
			}
			if taken = append(taken, ""); !strings.Contains(text[:len(argument)], "N") {
				taken[len(taken)-1] = naive.Canonical(string(word))
			}
		}
	}
	return taken
}

// queryBins is some genomes, as a collection and as naive counts.
type queryBins struct {
	naive.Params
	names  []string
	counts []naive.Counts
	kept   map[string]bool
}

// newQueryBins builds NAME.obk for each genome, and merges them into all.obk.
func newQueryBins(s *sandbox, genomes []string, p naive.Params, shape, layout string) *queryBins {
	b := &queryBins{Params: p, kept: map[string]bool{}}
	for i, genome := range genomes {
		name, counts := fmt.Sprint("g", i), naive.Counts{}
		for _, kmer := range queryKmers(genome, shape, p.K) {
			if b.looksUp(kmer) {
				counts[kmer]++
			}
		}
		b.names, b.counts = append(b.names, name), append(b.counts, counts)
		s.write(name+".fa", naive.Fasta([]string{genome}))
		s.run("obk-build -k %d -p 3 --entropy %v --shape %s --layout %s -o %s.obk %[5]s.fa", p.K, p.Entropy, shape, layout, name)
	}
	s.run("obk-set merge %s.obk | obk-unitig | obk-mphf --layout %s -o all.obk", strings.Join(b.names, ".obk "), layout)
	return b
}

func (b *queryBins) looksUp(kmer string) bool {
	kept, known := b.kept[kmer]
	if !known {
		kept = kmer != "" && b.Keeps(kmer)
		b.kept[kmer] = kept
	}
	return kept
}

// hits returns how many of the k-mers are looked up, and how many each sample holds.
func (b *queryBins) hits(kmers []string) (n int, bySample []int) {
	bySample = make([]int, len(b.names))
	for _, kmer := range kmers {
		if b.looksUp(kmer) {
			n++
			for i, counts := range b.counts {
				bySample[i] += int(min(1, counts[kmer]))
			}
		}
	}
	return n, bySample
}

func (b *queryBins) reaching(threshold int, bySample []int) string {
	var listed []string
	for i, hits := range bySample {
		if hits >= threshold {
			listed = append(listed, fmt.Sprintf("%s:%d", b.names[i], hits))
		}
	}
	return strings.Join(listed, ",")
}

// tables returns the outputs of obk-query by flag, for all.obk or for g0.obk.
func (b *queryBins) tables(sequences []string, shape string, merged bool) map[string]string {
	var totals, perKmer, profile, fraction strings.Builder
	samples := b.counts[:1]
	totals.WriteString("id\tlength\tkmers\tfound\tmean_count")
	if merged {
		samples = b.counts
		for _, name := range b.names {
			fmt.Fprintf(&totals, "\tfound:%s\tmean_count:%[1]s", name)
		}
		perKmer.WriteString("kmer\t" + strings.Join(b.names, "\t") + "\n")
		profile.WriteString("id\t" + strings.Join(b.names, "\t") + "\n")
	}
	totals.WriteString("\n")
	fraction.WriteString("id\tkmers\tthreshold\tlossless\tsamples\n")
	for id, sequence := range sequences {
		kmers := queryKmers(sequence, shape, b.K)
		columns := make([][]string, len(samples))
		found, sums := make([]int64, 1+len(samples)), make([]int64, 1+len(samples))
		for _, kmer := range kmers {
			row, total := kmer, int64(0)
			for i, counts := range samples {
				entry := "NA"
				if count := int64(counts[kmer]); b.looksUp(kmer) {
					entry = strconv.FormatInt(count, 10)
					found[1+i], sums[1+i], total = found[1+i]+min(1, count), sums[1+i]+count, total+count
				}
				if columns[i] = append(columns[i], entry); kmer != "" {
					row += "\t" + entry
				}
			}
			found[0], sums[0] = found[0]+min(1, total), sums[0]+total
			if kmer != "" {
				perKmer.WriteString(row + "\n")
			}
		}
		n, bySample := b.hits(kmers)
		fmt.Fprintf(&totals, "s%d\t%d\t%d", id, len(sequence), n)
		fmt.Fprintf(&profile, "s%d", id)
		for i := range found {
			if i == 0 || merged {
				fmt.Fprintf(&totals, "\t%d\t%s", found[i], big.NewRat(sums[i], max(1, found[i])).FloatString(2))
			}
		}
		for _, column := range columns {
			profile.WriteString("\t" + strings.Join(column, ","))
		}
		totals.WriteString("\n")
		profile.WriteString("\n")
		threshold := max(1, (7*n+99)/100)
		fmt.Fprintf(&fraction, "s%d\t%d\t%d\tno\t%s\n", id, n, threshold, b.reaching(threshold, bySample[:len(samples)]))
	}
	return map[string]string{"": totals.String(), "--per-kmer": perKmer.String(), "--profile": profile.String(), "--min-fraction 0.07": fraction.String()}
}

// queryGenomes returns genomes that share stretches, and have repeats and plain ones.
func queryGenomes(seed int) []string {
	r := seeded(seed)
	shared, repeat := naive.Random(r, 600), naive.Random(r, 150)
	genomes := make([]string, 3)
	for i := range genomes {
		genomes[i] = naive.Random(r, 400) + shared[100*i:] + strings.Repeat("A", 40) + naive.Random(r, 200) +
			strings.Repeat(repeat, i+1) + strings.Repeat("CT", 25) + naive.Random(r, 300) + strings.Repeat("TTAGGG", 12) + naive.Random(r, 100)
	}
	return genomes
}

// queryShapes pairs the shape of a collection with those of its queries.
var queryShapes = map[string][]string{
	"consecutive":         {"consecutive", "offset:4", "offset:25", "minimizer:24", "minimizer:30:lex"},
	"minimizer:24":        {"minimizer:24", "minimizer:29"},
	"minimizer:23:lex":    {"minimizer:23:lex"},
	"gapped:" + queryMask: {"gapped:" + queryMask},
}

func TestQueryTablesAgainstNaiveCounts(t *testing.T) {
	genomes, r := queryGenomes(1), seeded(2)
	queries := slices.Concat(naive.Reads(r, strings.Join(genomes, ""), 60), naive.Awkward(r, 19), []string{"", genomes[0][:118]})
	// The reader cuts this one into chunks; blanks bring the cuts into copies of a genome.
	long := strings.Repeat("N", 1<<16)
	for _, end := range []int{1 << 18, 2 << 18} {
		long += strings.Repeat(" ", end-len(long)-len(naive.Fasta(queries[:30]))-1000) + genomes[1]
	}
	queries = slices.Insert(queries, 30, long)
	fasta := naive.Fasta(queries)
	queries[30] = strings.ReplaceAll(long, " ", "")
	for built, shapes := range queryShapes {
		t.Run(built, func(t *testing.T) {
			s := newSandbox(t)
			b := newQueryBins(s, genomes, naive.Defaults(19), built, exactLayouts[len(built)%2])
			s.write("q.fa", fasta)
			for _, shape := range shapes {
				for collection, merged := range map[string]bool{"g0.obk": false, "all.obk": true} {
					for flag, want := range b.tables(queries, shape, merged) {
						command := fmt.Sprintf("obk-query -t 3 --shape %s %s %s q.fa", shape, flag, collection)
						sameText(t, command, s.run("%s", command), want)
					}
				}
			}
		})
	}
}

func TestQueryWithNoMemoryForRows(t *testing.T) {
	s, genomes := newSandbox(t), queryGenomes(2)
	b := newQueryBins(s, genomes, naive.Defaults(19), "consecutive", "refs")
	s.write("q.fa", naive.Fasta(genomes))
	for _, memory := range []int64{1, 2000} {
		var out strings.Builder
		o := query.Options{Common: stage.Common{Threads: 1, Memory: memory}, Collection: s.path("all.obk")}
		_, err := query.Run(t.Context(), []stage.Input{stage.File(s.path("q.fa"))}, &out, o)
		s.check(err)
		sameText(t, "totals", out.String(), b.tables(genomes, "consecutive", true)[""])
	}
}

func TestQueryLosslessRowsNameTheSource(t *testing.T) {
	genomes := queryGenomes(3)
	for built, shapes := range queryShapes {
		t.Run(built, func(t *testing.T) {
			s, r := newSandbox(t), seeded(4)
			b := newQueryBins(s, genomes, naive.Defaults(19), built, exactLayouts[1-len(built)%2])
			kinds := 4 // substitution, N, insertion, deletion
			if strings.HasPrefix(built, "gapped") {
				kinds = 2
			}
			for _, errors := range []int{0, 1, 2, 4} {
				reads := make([]string, 300)
				for i := range reads {
					genome, length := genomes[i%3], 15+r.IntN(250)
					read := genome[r.IntN(len(genome)-length):][:length]
					for range errors - r.IntN(errors+1)*r.IntN(2) {
						at, base := r.IntN(len(read)), naive.Random(r, 1)
						read = read[:at] + []string{base, "N", base + read[at:at+1], ""}[r.IntN(kinds)] + read[at+1:]
					}
					if reads[i] = read; r.IntN(2) == 0 {
						reads[i] = naive.ReverseComplement(read)
					}
				}
				s.write("reads.fa", naive.Fasta(reads))
				for _, shape := range shapes {
					rows, lossless := lines(s.run("obk-query --errors %d --shape %s all.obk reads.fa", errors, shape))[1:], 0
					for i, read := range reads {
						row := strings.Split(rows[i], "\t")
						n, bySample := b.hits(queryKmers(read, shape, 19))
						threshold, _ := strconv.Atoi(row[2])
						bound := n - errors*19
						switch {
						case row[1] != strconv.Itoa(n) || row[4] != b.reaching(threshold, bySample) || threshold < max(1, bound):
							t.Fatalf("%s, %d errors: %s\ngives %q, but has %d k-mers and hits %v", shape, errors, read, row, n, bySample)
						case shape == "consecutive" && (threshold != max(1, bound) || (row[3] == "yes") != (bound > 0)):
							t.Fatalf("%d errors: %q is not the k-mer lemma", errors, row)
						case row[3] == "yes" && bySample[i%3] < threshold:
							t.Fatalf("%s, %d errors: %s\ngives %q without its source g%d", shape, errors, read, row, i%3)
						case row[3] == "yes":
							lossless++
						}
					}
					if lossless < len(reads)/10 {
						t.Errorf("%s, %d errors: only %d rows are lossless", shape, errors, lossless)
					}
				}
			}
		})
	}
}

func TestQueryForms(t *testing.T) {
	s, genomes := newSandbox(t), queryGenomes(5)
	newQueryBins(s, genomes, naive.Defaults(19), "consecutive", "refs")
	own, shared, absent := genomes[1][:100], genomes[0][700:800], naive.Random(seeded(6), 100)
	s.write("q.fa", ">own a\tb\n"+own+"\n>\n"+shared+"\n>absent\n"+absent+"\n")
	const header = "id\tkmers\tthreshold\tlossless\tsamples\n"
	polyA, word := strings.Repeat("A", 19), naive.Canonical(own[:19])
	s.run("obk-build -k 19 -q 2 --entropy 0 -o 'tw,ice.obk' g1.fa g1.fa")
	s.run("cp -r tw,ice.obk a:b.obk; obk-set merge a:b.obk | obk-unitig | obk-mphf -o merged.obk")
	// One sample gives the same tables, merged or not, as it does in obk-view dump.
	for _, flags := range []string{"", "--per-kmer", "--profile", "--errors 1"} {
		sameText(t, flags, s.run("obk-query %s merged.obk q.fa", flags), s.run("obk-query %s a:b.obk q.fa", flags))
	}
	for command, want := range map[string]string{
		"--errors 2 --format raptor all.obk q.fa":                                        "#0\tg0\n#1\tg1\n#2\tg2\n#QUERY_NAME\tUSER_BINS\nown a b\t1\n2\t0,1,2\nabsent\t\n",
		"--errors 2 tw,ice.obk/ q.fa":                                                    header + "own\t82\t44\tno\ttw_ice:82\n2\t82\t44\tno\ttw_ice:82\nabsent\t82\t44\tno\t\n",
		"--errors 2 all.obk </dev/null":                                                  header,
		"all.obk --kmer " + strings.ToLower(naive.ReverseComplement(word)) + "," + polyA: "kmer\tg0\tg1\tg2\n" + word + "\t0\t1\t0\n" + polyA + "\tNA\tNA\tNA\n",
	} {
		sameText(t, command, s.run("obk-query %s", command), want)
	}
	for command, warning := range map[string]string{
		"obk-query all.obk </dev/null":                         "holds no sequence",
		"echo ACGT | obk-query all.obk":                        "enough bases in a row",
		"echo " + polyA + " | obk-query all.obk":               "drops them all",
		"echo " + polyA + polyA + own + " | obk-query all.obk": "--entropy 0",
		"obk-query --drop --errors 9 all.obk q.fa":             "missed for 3 of 3",
		"obk-query --drop --errors 1 tw,ice.obk q.fa":          "a sample lacks k-mers",
	} {
		if o := s.try("%s", command); o.status != 0 || !strings.Contains(o.stderr, warning) {
			t.Errorf("%s: status %d and no warning %q in %s", command, o.status, warning, o.stderr)
		}
	}
	for flags, cause := range map[string]string{
		"--kmer ACGT":                           "k=19",
		"--kmer " + polyA[1:] + "N":             "position 19",
		"--kmer " + polyA + " q.fa":             "no file",
		"--errors 1 --min-fraction 1 q.fa":      "give one",
		"--errors -1 q.fa":                      "0 or more",
		"--min-fraction 50 q.fa":                "from 0 to 1",
		"--profile --errors 1 q.fa":             "no threshold",
		"--keep --drop q.fa":                    "together",
		"--format raptor q.fa":                  "--errors",
		"--paired q.fa q.fa":                    "--keep or --drop",
		"--keep --paired q.fa":                  "two files",
		"--keep --output2 out q.fa":             "--paired",
		"--shape gapped:" + queryMask + " q.fa": "no gapped k-mers",
	} {
		s.refuses(2, "obk-query all.obk "+flags, cause)
	}
}

func TestQueryFiltersReadsAndPairs(t *testing.T) {
	s, r := newSandbox(t), seeded(7)
	host := naive.Random(r, 5000)
	s.write("host.fa", naive.Fasta([]string{host}))
	s.run("obk-build --entropy 0 -o host.obk host.fa")
	// The mates differ in length and spelling, so their files' chunks do not line up.
	type mate struct {
		record string
		host   bool
	}
	pairs := make([][2]mate, 3200)
	for i := range pairs {
		for side := range 2 {
			length, fromHost := 60+90*side, r.IntN(2) == 0
			bases := naive.Random(r, length)
			if fromHost {
				bases = host[r.IntN(4000):][:length]
			}
			if i == 1234 {
				bases += strings.Repeat("N", 300000)
			}
			record := fmt.Sprintf("@r%d/%d text\n%s\n+\n%s\n", i, side+1, bases, strings.Repeat("@", len(bases)))
			if side == 1 {
				record = strings.ReplaceAll(record, "\n", "\r\n")
			}
			pairs[i][side] = mate{record, fromHost}
		}
	}
	join := func(wanted func(a, b bool) bool, sides ...int) string {
		var text strings.Builder
		for _, pair := range pairs {
			for _, side := range sides {
				if wanted(pair[0].host, pair[1].host) {
					text.WriteString(pair[side].record)
				}
			}
		}
		return text.String()
	}
	all := func(_, _ bool) bool { return true }
	s.write("1.fq", strings.TrimSuffix(join(all, 0), "\n"))
	s.write("2.fq", join(all, 1))
	s.write("both.fq", join(all, 0, 1))
	for flags, keep := range map[string]bool{"-t 1 --keep": true, "-t 4 --drop --errors 0": false} {
		command := "obk-query host.obk " + flags
		first := join(func(a, _ bool) bool { return a == keep }, 0)
		second := join(func(_, b bool) bool { return b == keep }, 1)
		sameText(t, command, s.run("%s 1.fq <(gzip -1 <2.fq)", command), first+second)
		for rule, wanted := range map[string]func(a, b bool) bool{
			"":             func(a, b bool) bool { return (a || b) == keep },
			"--both-mates": func(a, b bool) bool { return (a && b) == keep },
		} {
			sameText(t, command+" --interleaved "+rule, s.run("%s --interleaved %s <both.fq", command, rule), join(wanted, 0, 1))
			sameText(t, command+" --paired "+rule, s.run("%s --paired %s 1.fq 2.fq --output2 out.gz; gzip -dc out.gz", command, rule), join(wanted, 0)+join(wanted, 1))
		}
	}
	s.run("head -n 12000 1.fq >short.fq; sed 41,44d 2.fq >gap.fq; head -n 12 both.fq >odd.fq; head -c 700000 2.fq >cut.fq")
	for files, cause := range map[string]string{
		"--paired short.fq 2.fq": `record 3001 of 2.fq ("r3000/2") has no mate, as short.fq ends first`,
		"--paired 2.fq short.fq": `record 3001 of 2.fq ("r3000/2") has no mate, as short.fq ends first`,
		"--paired 1.fq gap.fq":   `record 11 of 1.fq ("r10/1") is paired with record 11 of gap.fq ("r11/2")`,
		"--paired 1.fq cut.fq":   "cut short",
		"--interleaved odd.fq":   "record 3 of odd.fq",
		"--interleaved 1.fq":     "out of step",
	} {
		if s.refuses(1, "obk-query --keep host.obk -o a --output2 b "+files, cause); s.exists("a") || s.exists("b") {
			t.Errorf("%s leaves output", files)
		}
	}
}

func TestQueryWritesMoreThanAWorkerHolds(t *testing.T) {
	s := newSandbox(t)
	genome := naive.Random(seeded(8), 1000)
	s.write("g.fa", naive.Fasta([]string{genome}))
	s.write("q.fa", naive.Fasta([]string{genome, strings.Repeat(genome+"N", 140), genome}))
	merge := ""
	for i := range 70 {
		merge += fmt.Sprintf(" s%d=g.obk", i)
	}
	s.run("obk-build --entropy 0 -o g.obk g.fa; obk-set merge %s | obk-unitig | obk-mphf -o all.obk", merge)
	s.run("cmp <(obk-query --per-kmer g.obk q.fa) <(obk-query -t 3 --per-kmer all.obk q.fa | tail -n +2 | cut -f 1,71)")
	s.run("cmp <(obk-query --profile g.obk q.fa) <(obk-query -t 3 --profile all.obk q.fa | tail -n +2 | cut -f 1,71)")
	if got := s.run("obk-query --errors 1 all.obk q.fa | tail -n 1"); !strings.HasSuffix(got, ",s63:970,s64:970,s65:970,s66:970,s67:970,s68:970,s69:970\n") {
		t.Errorf("samples past the 64th: %s", got)
	}
}
