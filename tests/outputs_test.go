package tests

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

func needsTools(t *testing.T, tools ...string) {
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip("needs " + tool)
		}
	}
}

func TestOutputsAreWhatTheirNamesSay(t *testing.T) {
	t.Parallel()
	needsTools(t, "xz", "bzip2", "zstd", "bgzip")
	s := smallStreams(t, "")
	s.run("obk-view dump counted -o plain; obk-view kff counted -o plain.kff; test $(wc -c <plain) -gt 70000")
	for ending, tool := range map[string]string{"gz": "gzip", "GZ": "gzip", "bgz": "bgzip", "bgzf": "bgzip", "zst": "zstd", "xz": "xz", "bz2": "bzip2"} {
		s.run(`obk-view dump counted -o out.%s; %s -dc <out.%[1]s | cmp - plain >&2; ! cmp -s out.%[1]s plain || false
obk-view kff counted -o kff.%[1]s; %[2]s -dc <kff.%[1]s | cmp - plain.kff >&2
obk-view fasta --limit 0 counted -o empty.%[1]s; %[2]s -dc <empty.%[1]s | cmp - /dev/null >&2`, ending, tool)
	}
	s.run("bgzip --reindex out.bgz; bgzip -b 69000 -s 50 out.bgz | cmp - <(tail -c +69001 plain | head -c 50) >&2")
	for _, name := range []string{"out.gz", "empty.gz", "out.bgz"} {
		sameText(t, "the time in "+name, s.read(name)[4:8], "\x00\x00\x00\x00")
	}
	check := s.unchanged()
	for _, ending := range []string{".zip", ".lz4", ".tar.gz", ".bam", ".7z", ".Z"} {
		s.refuses(2, "obk-view dump counted -o new"+ending, "new"+ending)
	}
	s.refuses(2, "obk-compact counted -o new.obs.gz", "--compress")
	check("refusals")
}

// inContainer runs a script that may mount, in a namespace of its own.
func inContainer(s *sandbox, script string) {
	s.t.Helper()
	if s.try("mkdir -p trial; unshare -rm mount -t tmpfs none trial").status != 0 {
		s.t.Skip("needs unshare, and leave to mount")
	}
	s.write("container.sh", `readonly_mount() { mount --bind "$1" "$1"; mount -o remount,bind,ro "$1"; }`+"\n"+script)
	s.run("unshare -rm bash -ex -o pipefail container.sh >log 2>&1 || { tail log >&2; false; }")
}

func TestCollectionInAFolderThatCannotBeReplaced(t *testing.T) {
	t.Parallel()
	overlay := func(collection, options string) string {
		return `mkdir layers; mount -t tmpfs none layers; mkdir layers/{lower,upper,work,all}; cp -R ` + collection + ` layers/lower/out
			mount -t overlay none -o lowerdir=layers/lower,upperdir=layers/upper,workdir=layers/work` + options + ` layers/all
			ln -s layers/all/out out; force=--force`
	}
	for name, setup := range map[string]string{
		"bind mount":                 "mkdir host out; mount --bind host out",
		"volume":                     "mkdir out; mount -t tmpfs none out",
		"read-only parent":           "mkdir -p host up/out; readonly_mount up; mount --bind host up/out; ln -s up/out out",
		"working folder":             "mkdir out; cd out; out=.",
		"lower layer":                overlay("old", ",userxattr"),
		"lower layer, no attributes": overlay("want", ""),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := smallStreams(t, "-p 2")
			s.run(`obk-mphf -o want unitigs; obk-mphf -o want.compact --layout compact unitigs; head -c -9 unitigs >cut
for part in 0-1 2-3; do obk-mphf -o old --part --partitions $part unitigs; done; obk-mphf -o old --finish`)
			inContainer(s, "top=$PWD out=out\n"+setup+`
if test -e $out/part_0002; then
obk-mphf -o $out --force --part --partitions 2-3 $top/unitigs; obk-mphf -o $out --finish; diff -r $top/old $out/
fi
obk-build -o $out $force -p 2 $top/reads.fa; diff -r $top/want $out/
if obk-mphf -o $out $top/unitigs || cat $top/cut | obk-mphf -o $out --force; then false; fi
diff -r $top/want $out/
obk-mphf -o $out --force --layout compact $top/unitigs; diff -r $top/want.compact $out/
test -z "$(find $top/ -name '.*.tmp')"`)
		})
	}
}

func TestMetadataComesLastInAFolderThatStays(t *testing.T) {
	t.Parallel()
	if exec.Command("strace", "-o", "/dev/null", "true").Run() != nil {
		t.Skip("needs strace")
	}
	s := smallStreams(t, "")
	got := s.run(`obk-mphf -o out unitigs; cd out
strace -f -z -o ../trace -e 'trace=/rename|unlink' obk-mphf --force -o . ../unitigs
grep -o '/out/[a-z][^"]*"' ../trace`)
	sameText(t, "changes", got, "/out/metadata.toml\"\n/out/part_0000\"\n/out/part_0000\"\n/out/metadata.toml\"\n")
}

func TestFileThatCannotBeReplaced(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("mkdir up; echo old | tee host mounted up/mounted; head -c -9 counted >cut; obk-view dump counted -o want; mkfifo idle")
	inContainer(s, `mount --bind host mounted; readonly_mount up; mount --bind host up/mounted
for out in mounted up/mounted; do
echo old >host
if cat cut | obk-view dump -o $out; then false; fi
test "$(cat host)" = old
obk-view dump counted -o $out; cmp host want
done
for program in obk-{scatter,derep,mphf,build} 'obk-mphf --part' 'obk-view dump'; do
if $program -o up/new <>idle 2>said; then false; fi; grep read-only said
done
if obk-derep --tmp up <>idle 2>said; then false; fi; grep -e --tmp said

readonly_mount tmp
if cat cut | obk-view dump -o up/mounted; then false; fi
test ! -s host || cmp host want
cat want want >host; obk-view dump counted -o up/mounted; cmp host want`)
}

func TestLitterStopsNoBuild(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run(`obk-mphf -o want unitigs; mkdir out
litter() { for dir; do (cd $dir; mkdir -p @eaDir/x; touch .DS_Store ._metadata.toml Thumbs.db Desktop.ini .directory .nfs00000000012a4f0100000003 .fuse_hidden0001); done; }
litter out; obk-mphf -o out unitigs; obk-view check out
litter out out/part_0000; obk-mphf -o out --force unitigs; diff -r want out >&2
mkdir -p volume/lost+found; echo found >volume/lost+found/1
obk-mphf -o volume unitigs; obk-mphf -o volume --force unitigs; diff -r -x lost+found want volume >&2; test -s volume/lost+found/1
touch out/.notes`)
	s.refuses(1, "obk-mphf -o out --force unitigs", ".notes")
}

func TestEveryProgramChecksItsOutputsFirst(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("obk-mphf -o reads.obk unitigs; mkfifo idle")
	check := s.unchanged()
	programs := []string{"obk-mphf", "obk-query reads.obk", "obk-view dump", "obk-view kff"}
	for _, step := range streamSteps {
		programs = append(programs, step.program)
	}
	for _, program := range programs {
		s.refuses(1, program+" -o none/out <>idle", "none/out")
		s.refuses(1, program+" -o reads.fa/out <>idle", "reads.fa/out")
		s.refuses(1, program+" -o out --stats none/stats <>idle", "none/stats")
	}
	s.refuses(1, "obk-mphf --part -o reads.fa/out <>idle", "reads.fa/out")
	s.refuses(0, "TMPDIR=none obk-derep --quiet scattered >/dev/null", "warning", "TMPDIR")
	check("refusals")
}

func TestNamedPipesOpenInAnyOrder(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("mkfifo a b; obk-quorum dereplicated -o /dev/null --histogram want")
	for _, opens := range []string{"3<a 4<b", "4<b 3<a"} {
		s.run(`obk-quorum dereplicated -o a --histogram b &
{ cmp - counted <&3; cmp - want <&4; } %s >&2; wait $!`, opens)
	}
	// A reader that comes after the failure is not left waiting.
	s.run("obk-quorum none -o a 2>said & until test -s said; do sleep 0.01; done; cat a")
}

func TestPhylipReadsTheStrictForm(t *testing.T) {
	t.Parallel()
	needsTools(t, "phylip")
	s := newSandbox(t)
	for i := range 3 {
		buildReads(s, fmt.Sprint(i, ".fa"), i)
		s.run("obk-build -p 0 -o %d.obk %[1]d.fa", i)
	}
	const neighbor = "rm -f outfile outtree; echo Y | phylip neighbor >/dev/null; test -s outtree"
	for name, readable := range map[string]bool{"SRR1234567": true, "éééé": true, "SRR12345678": false, "éééééé": false, "a(b)": false, "a:b": false, "a;b": false, "a[1]": false} {
		o := s.try("obk-set distance --quiet --format phylip -o infile '%s=0.obk' 1.obk 2.obk", name)
		read := s.try("%s; grep -F '%s:' outtree", neighbor, name).status == 0
		if warned := strings.Contains(o.stderr, "phylip-strict"); o.status != 0 || warned == readable || read != readable {
			t.Errorf("%s: PHYLIP read it: %v; obk-set gave %+v", name, read, o)
		}
	}
	s.run("obk-set distance --format phylip-strict --names names -o infile 'E. coli (K-12)=0.obk' SRR12345678=1.obk 2.obk; " + neighbor + "; grep S00003: outtree")
	sameText(t, "names", s.read("names"), "name\tsample\nS00001\tE. coli (K-12)\nS00002\tSRR12345678\nS00003\t2\n")
	s.refuses(2, "obk-set distance --format phylip-strict 0.obk", "--names")
	s.refuses(2, "obk-set distance --names other 0.obk", "phylip-strict")
}
