package tests

import (
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// buildReads writes seeded reads to a file and returns them.
func buildReads(s *sandbox, name string, seed int) []string {
	r := seeded(seed)
	reads := naive.Reads(r, naive.Random(r, 3000), 200)
	s.write(name, naive.Fasta(reads))
	return reads
}

func TestBuildIsThePipe(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "a b.fa", 1)
	buildReads(s, "-k", 2)
	s.run(`obk-scatter -k 21 -m 11 -p 3 --entropy 0.8 'a b.fa' ./-k | obk-derep | obk-quorum -q 2 --max-count 9 --histogram want.txt |
			obk-compact | obk-unitig | obk-mphf --layout compact -o want.obk
		flags=(-k21 -m 11 -p=3 --entropy=0.8 --min-count 2 --max-count 9 --layout compact -t 3 --memory 64M --quiet)
		obk-build 'a b.fa' "${flags[@]}" --histogram got.txt -o 'a b.obk' -- -k 2>said
		cat 'a b.fa' ./-k | obk-build "${flags[@]}" -o stdin.obk 2>>said
		obk-build "${flags[@]}" -o work.obk --work 'w w' --compress zstd --files <(echo 'a b.fa') <(cat ./-k) 2>>said
		for got in 'a b.obk' stdin.obk work.obk; do diff -r want.obk "$got" >&2; done
		cmp want.txt got.txt >&2`)
	sameText(t, "left over", s.read("said")+s.run("ls -A tmp"), "")
}

func TestBuildNamesOnlyTheCause(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "r.fa", 1)
	s.run("obk-build -o old.obk r.fa; gzip -c r.fa >r.gz; head -c 2000 r.gz >cut.gz; mkfifo idle")
	for _, c := range []struct {
		arguments, stage string
		status           int
	}{
		{"-o new.obk -k 30 r.fa", "obk-scatter", 2},
		{"-o new.obk cut.gz", "obk-scatter", 1},
		{"-o new.obk --work w cut.gz", "obk-scatter", 1},
		{"-o new.obk -q many <>idle", "obk-quorum", 2},
		{"-o old.obk <>idle", "obk-mphf", 0},
	} {
		o := s.try("obk-build %s", c.arguments)
		said := lines(o.stderr)
		if o.status == 0 || c.status != 0 && o.status != c.status || len(said) != 2 ||
			!strings.HasPrefix(said[0], c.stage+": ") || said[1] != "obk-build: "+c.stage+" failed" || s.exists("new.obk") {
			t.Errorf("%s: status %d and\n%s", c.arguments, o.status, o.stderr)
		}
	}
	s.refuses(2, "obk-build r.fa", "-o DIR")
	s.refuses(2, "obk-build r.fa -o", "needs a value")
	s.refuses(2, "obk-build r.fa -o new.obk --bogus", "unknown flag --bogus")
	s.refuses(2, "obk-build r.fa -o new.obk --from quorum", "--work")
	s.refuses(2, "obk-build r.fa -o new.obk --work w --from count", "must be one of")
	s.refuses(2, "obk-build r.fa -o new.obk --histogram ./r.fa", "own input")
	s.refuses(2, "obk-build r.fa -o new.obk --tmp none", "--tmp")
	sameText(t, "left over", s.run("ls -A tmp"), "")
}

func TestBuildPassesSignalsOn(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	// More than a pipe holds has gone in before the signal, so the stages are running.
	got := s.run(`mkfifo feed
		obk-build -o new.obk <feed 2>said & build=$!
		exec 3>feed
		{ echo '>a'; head -c 4000000 /dev/zero | tr '\0' N; } >&3
		kill $build
		wait $build || echo $?
		(echo A >&3) 2>/dev/null || echo nobody reads
		cat said; ls -A . tmp`)
	sameText(t, "after SIGTERM", got, "143\nnobody reads\n.:\nfeed\nsaid\ntmp\n\ntmp:\n")
}

func TestBuildSkipsWhatIsDone(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	stages := []string{"scatter", "derep", "quorum", "compact", "unitig", "mphf"}
	expect := func(script string, first int) {
		t.Helper()
		var ran []string
		for _, line := range lines(s.run(`build() { obk-build --work w --force -o r.obk "$@" 2>&1; }; %s`, script)) {
			if name, _, _ := strings.Cut(line, ":"); name != "obk-build" {
				ran = append(ran, strings.TrimPrefix(name, "obk-"))
			}
		}
		if !slices.Equal(slices.Compact(ran), stages[first:]) {
			t.Errorf("%s: ran %v, want %v", script, ran, stages[first:])
		}
	}
	buildReads(s, "r.fa", 1)
	s.write("list", "\uFEFFr.fa\r\n\r\n")
	expect("build r.fa", 0)
	expect("build r.fa -t 1", 6)
	expect("build r.fa -q 2", 2)
	expect("build r.fa -q 2 --from unitig", 4)
	expect("rm -r r.obk; build r.fa -q 2", 5)
	expect(": >w/compact.obs; build r.fa -q 2", 3)
	expect("build --files list", 0)
	expect("build --files list", 6)
	reads := buildReads(s, "r.fa", 2)
	expect("build --files list", 0)
	expect("build <r.fa", 0)
	expect("build <r.fa", 0)
	expect("rm r.fa; build --from quorum -q 3", 2)
	sameText(t, "dump", s.run("obk-view dump --sorted r.obk"), naive.Defaults(31).Count(reads).Between(3, 0).Dump())
	s.refuses(2, "obk-build --work w --force -o r.obk --from quorum -k 21", "--from scatter")
}

func TestBuildKnowsItsStagesFlags(t *testing.T) {
	t.Parallel()
	got := newSandbox(t).run(`flags() { for p; do $p --help; done | sed -n 's/^ *\(-., \)\{0,1\}\(--[a-z-]*\)\(=.*\)\{0,1\}\(  .*\)\{0,1\}$/\2/p' | sort -u; }
		comm -3 <(flags obk-{scatter,derep,quorum,compact,unitig,mphf}) <(flags obk-build)`)
	sameText(t, "flags of only the stages, or only obk-build", got, "--finish\n\t--from\n--part\n--partitions\n\t--work\n")
}
