package tests

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"obikmer/lib/stage"
	"obikmer/lib/stage/query"
	"obikmer/tests/naive"
)

// holds compares all files of a folder, but for the table of them, with want.
func (s *sandbox) holds(dir string, files int, want map[string]string) {
	s.t.Helper()
	entries, err := os.ReadDir(s.path(dir))
	if s.check(err); len(entries) != files+1 {
		s.t.Errorf("%s has %d files, want %d and their table", dir, len(entries), files)
	}
	for name := range want {
		if !s.exists(dir + "/" + name) {
			s.t.Errorf("%s lacks %s", dir, name)
		}
	}
	for _, row := range lines(s.read(dir + "/files.tsv"))[1:] {
		cells := strings.Split(row, "\t")
		sameText(s.t, dir+"/"+cells[0], s.read(dir+"/"+cells[0]), want[cells[0]])
		sameText(s.t, row, cells[2], fmt.Sprint(strings.Count(want[cells[0]], ">")))
	}
}

func TestQuerySplitsByMostHits(t *testing.T) {
	s, genomes, r := newSandbox(t), queryGenomes(21), seeded(22)
	b := newQueryBins(s, genomes, naive.Defaults(19), "consecutive", "compact")
	var sequences, records [2][]string
	for i := range 400 {
		for side := range 2 {
			read := append(genomes[:3:3], naive.Random(r, 1000))[r.IntN(4)][r.IntN(900):][:20+r.IntN(40)]
			if i == 200 {
				read = acrossChunks(genomes[side][:30], genomes[2][:50], genomes[side][100:130])
			}
			sequences[side], records[side] = append(sequences[side], read), append(records[side], fmt.Sprintf(">r%d/%d\n%s\n", i, side+1, read))
		}
	}
	s.write("1.fa", strings.Join(records[0], ""))
	s.write("2.fa", strings.Join(records[1], ""))
	s.run(`paste -d '\n' <(paste - - <1.fa) <(paste - - <2.fa) | tr '\t' '\n' >both.fa`)
	hits := make([][2][]int, len(records[0]))
	for i := range hits {
		for side := range 2 {
			_, hits[i][side] = b.hits(queryKmers(sequences[side][i], "consecutive", 19))
		}
	}
	for n, c := range []struct {
		flags            string
		suffixes         []string
		threshold, mates int // that must reach it
		files            int
	}{
		{"1.fa", []string{".fa"}, 1, 1, 5},
		{"--min-hits 15 1.fa", []string{".fa"}, 15, 1, 5},
		{"--paired --min-hits 15 1.fa 2.fa", []string{"_1.fa", "_2.fa"}, 15, 1, 10},
		{"--interleaved --both-mates both.fa", []string{".fa", ".fa"}, 1, 2, 5},
	} {
		want := map[string]string{}
		for i := range hits {
			bin, most := "unmatched", 0
			for sample, name := range b.names {
				sum, reaching := 0, 0
				for side := range c.suffixes {
					if sum += hits[i][side][sample]; hits[i][side][sample] >= c.threshold {
						reaching++
					}
				}
				if reaching >= c.mates && sum > most {
					bin, most = name, sum
				} else if reaching >= c.mates && sum == most {
					bin = "ties"
				}
			}
			for side, suffix := range c.suffixes {
				want[bin+suffix] += records[side][i]
			}
		}
		s.run("obk-query -t 3 --split d%d all.obk %s", n, c.flags)
		if s.holds(fmt.Sprint("d", n), c.files, want); len(want) != c.files {
			t.Errorf("%s: the reads fill only %d files", c.flags, len(want))
		}
		if n == 0 {
			o := query.Options{Common: stage.Common{Memory: 10_000}, Collection: s.path("all.obk"), Report: query.Split, SplitDir: s.path("tight")}
			_, err := query.Run(t.Context(), []stage.Input{stage.File(s.path("1.fa"))}, nil, o)
			s.check(err)
			s.holds("tight", c.files, want)
		}
	}
	s.run("mkdir empty; (cd empty; obk-query --split . ../all.obk </dev/null); head -n 700 2.fa >short.fa")
	s.holds("empty", 5, nil)
	s.refuses(1, "obk-query --split d0 all.obk 1.fa", "d0", "not empty")
	s.refuses(1, "obk-query --split 2.fa all.obk 1.fa", "2.fa", "not a directory")
	s.refuses(1, "obk-query --split failed --paired all.obk 1.fa short.fa", "out of step")
	s.refuses(1, `obk-query --split failed all.obk 1.fa <(printf '@x\nA\n+\nI\n')`, "another format")
	sameText(t, "what failed runs leave", s.run("ls -A | grep failed || true"), "")
}

func TestQuerySplitKeepsSamplesApart(t *testing.T) {
	s, r := newSandbox(t), seeded(23)
	long := strings.Repeat("x", 220)
	stems := [][2]string{
		{"../up", "_._up~0"}, {"..", "_.~1"}, {"a b", "a_b~2"}, {"a_b", "a_b"}, {"Mum", "Mum~4"}, {"mum", "mum~5"}, {"Ties", "Ties~6"},
		{"unmatched", "unmatched~7"}, {"mum~5", "mum_5~8"}, {"é", "é~9"}, {long + "a", long[:200] + "~10"}, {long + "b", long[:200] + "~11"},
	}
	for i := len(stems); i < 70; i++ {
		stems = append(stems, [2]string{fmt.Sprint("s.", i), fmt.Sprint("s.", i)})
	}
	want, sheet := map[string]string{}, "sample\tfile\n"
	for i, stem := range stems {
		want[stem[1]+".fa"] = naive.Fasta([]string{naive.Random(r, 100)})
		s.write(fmt.Sprintf("in/%d.fa", i), want[stem[1]+".fa"])
		sheet += fmt.Sprintf("%s\tin/%d.fa\n", stem[0], i)
	}
	s.write("sheet.tsv", sheet)
	s.run("obk-build -p 1 --sheet sheet.tsv -o all.obk; ulimit -n 64; cat in/*.fa | obk-query --split out all.obk")
	s.holds("out", len(stems)+2, want)
}
