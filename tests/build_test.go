package tests

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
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
		flags=(-k21 -m 11 -p=3 --entropy=0.8 --min-count 2 --max-count 9 --layout compact -t 3 --memory 256M --quiet)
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
	s.run("obk-scatter -o scattered r.fa; gzip -c r.fa >r.gz; head -c 2000 r.gz >cut.gz")
	for _, c := range []struct {
		arguments, stage string
		status           int
	}{
		{"-o new.obk cut.gz", "obk-scatter", 1},
		{"-o new.obk --work w cut.gz", "obk-scatter", 1},
		{"-o new.obk < <(head -c -9 scattered)", "obk-derep", 1},
		{"-o new.obk --histogram /dev/full r.fa", "obk-quorum", 1},
		{"-o new.obk --files <(echo -) - <r.fa", "obk-scatter", 2},
	} {
		if strings.Contains(c.arguments, "/dev/full") && s.try("test -c /dev/full").status != 0 {
			continue
		}
		o := s.try("obk-build --quiet %s", c.arguments)
		said := lines(o.stderr)
		if o.status != c.status || len(said) != 2 ||
			!strings.HasPrefix(said[0], c.stage+": ") || said[1] != "obk-build: "+c.stage+" failed" || s.exists("new.obk") {
			t.Errorf("%s: status %d and\n%s", c.arguments, o.status, o.stderr)
		}
	}
	sameText(t, "left over", s.run("ls -A tmp"), "")
}

// The input never comes, so whatever waits for it hangs.
func TestBuildTellsMistakesBeforeReading(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "r.fa", 1)
	s.run("obk-build -o old.obk r.fa; mkfifo idle; mkdir empty w; echo r.fa >list")
	check := s.unchanged()
	for _, c := range []struct {
		arguments string
		status    int
		word      string
	}{
		{"", 2, "-o DIR"},
		{"-o", 2, "needs a value"},
		{"-o new --layuot compact", 2, `did you mean "--layout"`},
		{"-o new --partitions 0-3", 2, "unknown flag"},
		{"-o new -k 30", 2, "k must be odd"},
		{"-o new --shape gapped:1", 2, "gapped"},
		{"-o new -q many", 2, "whole number"},
		{"-o new -q 5 --max-count 2", 2, "above"},
		{"-o new --layout compcat", 2, "--layout"},
		{"-o new --mode presense", 2, "--mode"},
		{"-o new --fingerprint-bits 8", 2, "needs --layout"},
		{"-o new --compress rar", 2, "zstd"},
		{"-o new --memory 1M", 2, "64M"},
		{"-o new --tmp none", 2, "--tmp"},
		{"-o new --from count", 2, "--"},
		{"-o old.obk", 1, "--force"},
		{"-o r.fa --force", 1, "not a collection"},
		{"-o none/new", 1, "make its folder"},
		{"-o new --histogram none/h", 1, "none/h"},
		{"-o new --stats none/s", 1, "none/s"},
		{"-o new --stats empty", 1, "directory"},
		{"-o new --stats s.zip", 2, ".zip"},
		{"-o new --stats s --histogram ./s", 2, "two outputs"},
		{"-o new --stats new", 2, "in the collection"},
		{"-o empty --histogram empty/h", 2, "in the collection"},
		{"-o new idle r.fa --histogram ./r.fa", 2, "own input"},
		{"-o new idle --files list --stats r.fa", 2, "own input"},
		{"-o new idle none.fa", 1, "none.fa"},
	} {
		for _, work := range []string{"", "--work w"} {
			s.refuses(c.status, "obk-build "+work+" "+c.arguments+" <>idle", c.word)
		}
		check(c.arguments)
	}
}

func TestBuildRunsTheStagesThatAreLeft(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "-k 21 -p 2")
	s.run("obk-mphf -o want unitigs; mkfifo fifo")
	kinds := []string{"scattered", "dereplicated", "counted", "compacted", "unitigs"}
	for i, kind := range kinds {
		for _, script := range []string{"b %s", "b <%s", "cat %s | b", "b <(cat %s)", "cat %s >fifo & b fifo", "b -k 21 --work w %s", "cat %s | b --work w"} {
			script = fmt.Sprintf(script, kind)
			said := s.run(`rm -rf got; b() { obk-build -o got "$@" 2>&1; }; %s; diff -r want got >&2`, script)
			if len(lines(said)) != len(kinds)-i {
				t.Errorf("%s said:\n%s", script, said)
			}
		}
	}
	s.run(`obk-build -k 21 -p 2 -q 3 -o twice reads.fa reads.fa
echo scattered >list
obk-build -q 3 -o pooled dereplicated --files list; obk-build -q 3 -o piped <(cat scattered) <(cat dereplicated)
obk-set diff want twice | obk-build -o rest
for got in pooled piped; do cmp <(obk-view dump --sorted twice) <(obk-view dump --sorted $got) >&2; done
obk-view dump --sorted rest | cmp - <(obk-view dump --sorted want | awk '$2 == 1') >&2
obk-derep --partitions 1 scattered -o partial`)
	check := s.unchanged()
	s.refuses(2, "obk-build -o new -k 31 scattered", "--kmer-size=31", "past")
	s.refuses(2, "obk-build -o new -q 2 compacted", "--min-count=2", "past")
	s.refuses(2, "obk-build -o new unitigs unitigs", "obk-set")
	s.refuses(1, "obk-build -o new partial", "only partitions 1")
	s.refuses(1, "head -c 5 unitigs | obk-build -o new", "truncated")
	if runtime.GOOS == "linux" {
		for _, failure := range []string{"obk-set diff want none", "obk-set dif want", "obk-scatter -k 30 reads.fa"} {
			s.refuses(1, failure+" 2>/dev/null | obk-build -o new", "program that writes it failed")
		}
	}
	check("refusals")
	s.run(": | obk-build -o nothing")
}

// A socket cannot be looked into, like every pipe of macOS.
func TestBuildReadsFromASocket(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("obk-mphf -o want unitigs")
	for _, input := range []string{"reads.fa", "counted"} {
		syscall.ForkLock.RLock()
		ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
		s.check(err)
		syscall.CloseOnExec(ends[0])
		syscall.CloseOnExec(ends[1])
		syscall.ForkLock.RUnlock()
		r, w := os.NewFile(uintptr(ends[0]), "r"), os.NewFile(uintptr(ends[1]), "w")
		content := s.read(input)
		go func() {
			w.WriteString(content)
			w.Close()
		}()
		cmd := s.command("obk-build --force -o got; diff -r want got")
		cmd.Stdin = r
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", input, err, out)
		}
		r.Close()
	}
}

func TestBuildSharesItsDescriptors(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "-p 0")
	want := s.run("obk-quorum dereplicated --histogram - -o /dev/null")
	for _, flags := range []string{"/dev/stdout", "-", "/dev/fd/3 3>&1", "/dev/stdout --work w", ">(cat)"} {
		sameText(t, flags, s.run("obk-build -p 0 --force -o got reads.fa --histogram %s", flags), want)
	}
	s.run(`obk-mphf -o want unitigs; ulimit -n 64
for fd in 3 7 {14..20} 63; do
eval "obk-build -p 0 --force -o got /dev/fd/$fd /dev/null $fd<reads.fa"; diff -r want got >&2
done`)
}

func TestBuildUnderALimitOnAddressSpace(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces the limit")
	}
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "r.fa", 1)
	s.refuses(1, `ulimit -v 500000; "$ROOT"/scripts/obk-build -o new r.fa`, "ulimit -v is 500000")
	for limit, memory := range map[int]string{900000: "64M", 1200000: "160M", 2000000: "320M"} {
		o := s.try(`ulimit -v %d; "$ROOT"/scripts/obk-build --quiet --force -o new r.fa`, limit)
		if o.status != 0 || !strings.Contains(o.stderr, "each stage gets --memory "+memory) {
			t.Errorf("ulimit -v %d: %+v", limit, o)
		}
	}
}

func TestBuildReadsRecordsAsBashQuotedThem(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "r.fa", 1)
	said := s.run(`for name in "it's a, b" $'\t\xff é\\'; do
build() { obk-build --work w --force -o r.obk --histogram "$name" -k 21 r.fa "$@"; }
build -q 2
{ printf '%%q ' quorum -q=2 "--histogram=$name"; echo; stat -L -c '%%i %%s %%.9Y' w/derep.obs w/quorum.obs "$name" || tail -n +2 w/quorum.done; } >record
mv record w/quorum.done
build --min-count 2 2>&1
done`)
	if strings.Count(said, "is up to date") != 12 {
		t.Errorf("said:\n%s", said)
	}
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

	// The programs are found on the PATH if none lies beside obk-build.
	s.write("fake/obk-compact", "#!/bin/sh\nkill -KILL $$\n")
	s.refuses(1, `chmod +x fake/*; cp "$(command -v obk-build)" .; echo '>a' | PATH=$PWD/fake:$PATH ./obk-build --quiet -o new.obk 2>&1 | grep -v warning >&2`,
		"obk-compact was killed by SIGKILL")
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
	expect("build --each r.fa", 0)
	expect("build --each r.fa", 6)
	expect("ln r.fa renamed.fa; build --each renamed.fa", 0)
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
	sameText(t, "flags of only the stages, or only obk-build", got, "--finish\n\t--from\n--part\n--partitions\n--presence\n\t--work\n")
}
