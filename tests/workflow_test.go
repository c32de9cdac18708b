//go:build cluster

package tests

import (
	"strings"
	"testing"
)

const workflow = `snakemake -s "$ROOT/scripts/workflow/Snakefile"`

// oddSample and oddFile hold what shells, Python and Snakemake treat specially.
const (
	oddSample = `-it's [b] $HOME`
	oddFile   = `b's {0} "$HOME", *.fa`
)

// workflowSamples writes two samples, and their sheet as a spreadsheet would.
func workflowSamples(s *sandbox) {
	buildReads(s, "a1.fa", 1)
	buildReads(s, "a2.fa", 2)
	buildReads(s, oddFile, 1)
	s.write("samples.tsv", "\uFEFFsample,file\r\na,a1.fa\r\n,\r\n\""+oddSample+`","`+strings.ReplaceAll(oddFile, `"`, `""`)+"\"\r\n\r\na,a2.fa\r\n")
}

// workflowEqualsPipe compares what the workflow wrote with what one machine builds.
func workflowEqualsPipe(s *sandbox, out, flags string) {
	s.t.Helper()
	s.write("odd", oddSample)
	s.run(`odd=$(cat odd); rm -rf want; mkdir want
		obk-build %[2]s -o want/a.obk a1.fa a2.fa
		obk-build %[2]s -o "want/$odd.obk" b*.fa
		obk-set merge want/a.obk "want/$odd.obk" | obk-unitig | obk-mphf -o want/merged.obk
		for name in a "$odd" merged; do
			obk-view check "%[1]s/$name.obk"
			obk-view dump --sorted "want/$name.obk" >want.txt
			obk-view dump --sorted "%[1]s/$name.obk" | cmp - want.txt >&2
			test "$(wc -l <want.txt)" -gt 1000
		done
		cmp <(obk-view histo want/a.obk) <(obk-view histo "%[1]s/a.obk") >&2`, out, flags)
}

func TestWorkflowOnLocalCores(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	workflowSamples(s)
	build := func(config string) string {
		return s.run("%s --cores 2 --config samples=samples.tsv 'out=o ut' merge=true %s 2>log || { tail -n 40 log >&2; false; }; cat log", workflow, config)
	}
	build("shards=3 min_count=2")
	workflowEqualsPipe(s, "o ut", "-q 2")
	sameText(t, "a.obk", s.run("ls -A 'o ut/a.obk'"), "metadata.toml\npart_0000\npart_0341\npart_0682\n")
	sameText(t, "left over", s.run("find 'o ut' -type f -path '*/.work/*'"), "")
	if log := build("shards=3 min_count=2"); !strings.Contains(log, "Nothing to be done") {
		t.Errorf("a second run found work:\n%s", log)
	}

	build("shards=2 k=21 p=1 entropy=0 layout=compact compress=zstd memory_mb=64 tmp=tmp")
	workflowEqualsPipe(s, "o ut", "-k 21 -p 1 --entropy 0")
	buildReads(s, "a2.fa", 3)
	build("shards=2 k=21 p=1 entropy=0 layout=compact")
	workflowEqualsPipe(s, "o ut", "-k 21 -p 1 --entropy 0")
}

func TestWorkflowBuildsOnlyTheMerged(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	for i, name := range []string{"a_1.fa", "a_2.fa", "b.fa"} {
		buildReads(s, name, 1+i%2)
	}
	s.write("my samples.csv", "sample,fastq_1,fastq_2\nb,b.fa,\na,a_1.fa,a_2.fa\n")
	for _, mode := range []string{"count", "presence"} {
		s.run(`for merge in true only; do
				%s --cores 2 --config 'samples=my samples.csv' out=$merge merge=$merge shards=2 p=3 min_count=2 mode=%s 2>log || { tail -n 40 log >&2; false; }
				obk-view dump --sorted $merge/merged.obk >$merge.txt
			done
			cmp true.txt only.txt >&2; test "$(wc -l <only.txt)" -gt 1000`, workflow, mode)
	}
	sameText(t, "collections", s.run("ls only"), "merged.obk\n")
	sameText(t, "rules that merge", s.run(`for config in min_count=2 min_count=1; do
			%s --dry-run --config 'samples=my samples.csv' merge=true $config | grep -c '^rule merge_part' || true
		done`, workflow), "1\n0\n")
}

func TestWorkflowRefusals(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	buildReads(s, "a.fa", 1)
	const good = "sample\tfile\na\ta.fa\n"
	for _, c := range []struct{ sheet, config, want string }{
		{"a\ta.fa\n", "", "must start with the header"},
		{good + "b\tnone.fa\n", "", "line 3: none.fa is not a file"},
		{good + "a\t./a.fa\n", "", "listed twice"},
		{good + "../b\ta.fa\n", "", "must not hold any of /"},
		{good + "merged\ta.fa\n", "merge=true", "rename the sample"},
		{good, "mincount=2", "unknown config key mincount"},
		{good, "shards=0", "shards must be"},
		{good, "k=30", "k must be odd"},
		{good, "layout=tiny", "--layout"},
	} {
		s.write("samples.tsv", c.sheet)
		o := s.try("%s --cores 1 --config samples=samples.tsv %s", workflow, c.config)
		if said := o.stdout + o.stderr; o.status == 0 || !strings.Contains(said, c.want) || s.exists("out") {
			t.Errorf("want a refusal with %q, got status %d:\n%s", c.want, o.status, said)
		}
	}
}
