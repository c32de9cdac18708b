package tests

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// newMates builds host.obk and writes 1.fq and 2.fq, with mates of very unequal
// length. The first mates of the even pairs come from the host. It returns the
// records by pair's parity and side.
func newMates(s *sandbox, pairs int) (records [2][2]string) {
	r := seeded(31)
	host, other := naive.Random(r, 2000), naive.Random(r, 2000)
	var files [2]strings.Builder
	var parts [2][2]strings.Builder
	for i := range pairs {
		for side, bases := range []string{[]string{host, other}[i%2][r.IntN(1000):][:40], other[r.IntN(1000):][:600]} {
			fmt.Fprintf(io.MultiWriter(&files[side], &parts[i%2][side]), "@r%d_R%d\n%s\n+\n%s\n", i, side+1, bases, strings.Repeat("I", len(bases)))
		}
	}
	s.write("1.fq", files[0].String())
	s.write("2.fq", files[1].String())
	s.write("host.fa", naive.Fasta([]string{host}))
	s.run("obk-build -p 2 --entropy 0 -o host.obk host.fa")
	return [2][2]string{{parts[0][0].String(), parts[0][1].String()}, {parts[1][0].String(), parts[1][1].String()}}
}

func TestQueryWritesTheRestAndCountsPairs(t *testing.T) {
	s := newSandbox(t)
	want := newMates(s, 2401)
	o := s.try("obk-query --drop --paired -o a --output2 b --rest c --rest2 d host.obk 1.fq 2.fq")
	sameText(t, "summary", o.stderr, "obk-query: 2,401 pairs: 1,200 (50.0%) kept, 1,201 (50.0%) removed\n")
	for name, records := range map[string]string{"a": want[1][0], "b": want[1][1], "c": want[0][0], "d": want[0][1]} {
		sameText(t, name, s.read(name), records)
	}
	s.run("obk-query --keep --paired --rest rest.gz host.obk 1.fq 2.fq >/dev/null; obk-query --drop --paired host.obk 1.fq 2.fq | cmp - <(gzip -dc rest.gz)")
	s.refuses(1, "obk-query --keep --paired -o e --rest /dev/full host.obk 1.fq 2.fq", "/dev/full")
	if s.exists("e") {
		t.Error("an output is left although another failed")
	}
}

func TestQueryRefusesOneFileAsBothMates(t *testing.T) {
	s := newSandbox(t)
	newMates(s, 1500)
	s.run("gzip -k 1.fq; ln 1.fq hard.fq; ln -s 1.fq soft.fq; mkfifo pipe; sed 's/^@r/@x/' 2.fq >renamed.fq")
	for _, files := range []string{
		"1.fq 1.fq", "1.fq ./hard.fq", "soft.fq 1.fq", "1.fq - <1.fq", "/dev/stdin 1.fq <1.fq", "- /dev/stdin < <(head -n 4 1.fq)", "pipe pipe",
		"1.fq 1.fq.gz", "<(cat 2.fq) <(cat 2.fq)", "<(head -n 4 1.fq) <(head -n 4 1.fq)",
	} {
		if s.refuses(2, "obk-query --keep --paired -o out host.obk "+files, "same", "not mates"); s.exists("out") {
			t.Errorf("%s leaves output", files)
		}
	}
	s.refuses(1, "obk-query --keep --paired host.obk 1.fq renamed.fq", "out of step", "--no-mate-check")
	sameText(t, "unchecked", s.run("obk-query --keep --paired --no-mate-check host.obk 1.fq renamed.fq | wc -l | tr -d ' '"), "6000\n")
	for flags, warns := range map[string]bool{
		"--keep 1.fq 2.fq": true, "--split d 1.fq renamed.fq <(cat 2.fq)": true,
		"--keep 1.fq renamed.fq": false, "--keep --no-mate-check 1.fq 2.fq": false, "1.fq 2.fq": false,
	} {
		if o := s.try("obk-query host.obk %s", flags); o.status != 0 || strings.Contains(o.stderr, "--paired") != warns {
			t.Errorf("%s: status %d and %s", flags, o.status, o.stderr)
		}
	}
}

func TestQueryWritesMatesToPipesInStep(t *testing.T) {
	s := newSandbox(t)
	want := newMates(s, 4000)
	s.run("mkfifo a b c d")
	for _, c := range []struct{ flags, first, second string }{
		{"--keep -o a --output2 b", "a", "b"}, {"--keep -o a --output2 b", "b", "a"}, {"--drop -o /dev/null --rest a --rest2 b", "b", "a"},
	} {
		s.run(`paste %s %s >both & obk-query --paired %s host.obk 1.fq 2.fq; wait $!`, c.first, c.second, c.flags)
		column := map[string]int{c.first: 1, c.second: 2}
		sameText(t, c.flags, s.run("cut -f %d both; cut -f %d both", column["a"], column["b"]), want[0][0]+want[0][1])
	}
	s.run(`paste d c b a >all & obk-query --keep --paired -o a --output2 b --rest c --rest2 d host.obk 1.fq 2.fq; wait $!`)
	sameText(t, "four pipes", s.run("cut -f 1 all; cut -f 4 all"), want[1][1]+want[0][0])
	s.run(`mkfifo a.gz b.gz; paste <(gzip -dc <b.gz) <(gzip -dc <a.gz) >both & obk-query --keep --paired -o a.gz --output2 b.gz host.obk 1.fq 2.fq; wait $!`)
	sameText(t, "compressed pipes", s.run("cut -f 2 both; cut -f 1 both"), want[0][0]+want[0][1])

	// A reader with a large buffer waits for the end of one pipe before it turns to the other.
	query := s.command("obk-query --keep --paired -o a --output2 b host.obk 1.fq 2.fq")
	s.check(query.Start())
	sameText(t, "a, then b", s.run("cat a b"), want[0][0]+want[0][1])
	s.check(query.Wait())
}

func TestQueryReadsPipesOfOneWriter(t *testing.T) {
	s := newSandbox(t)
	want := newMates(s, 6000)
	s.run("mkfifo a b")
	for _, order := range []string{`print $1 >"a"; print $2 >"b"`, `print $2 >"b"; print $1 >"a"`} {
		for _, flags := range []string{"-t 1", "-t 3", "-t 1 --paired --output2 /dev/null"} {
			sameText(t, flags, s.run(`paste 1.fq 2.fq | awk -F '\t' '{ %s }' & obk-query --keep %s host.obk a b; wait $!`, order, flags), want[0][0])
		}
	}
}

func TestQueryFiltersBAM(t *testing.T) {
	needsTools(t, "samtools")
	s := newSandbox(t)
	want := newMates(s, 600)
	s.run(`sed 's/_R[12]$//' 1.fq >a.fq; sed 's/_R[12]$//' 2.fq >b.fq
		samtools import -1 a.fq -2 b.fq -o pairs.bam; samtools import -0 1.fq -o 1.bam`)
	sameText(t, "--keep", s.run("obk-query --keep host.obk 1.bam"), want[0][0])
	sameText(t, "--drop", s.run("obk-query --drop host.obk <1.bam"), want[1][0])
	sameText(t, "pairs", s.run("obk-query --drop --interleaved --output2 second.fq host.obk pairs.bam; cat second.fq"),
		strings.ReplaceAll(want[1][0]+want[1][1], "_R", "/"))
}
