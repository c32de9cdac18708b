//go:build releases

package tests

import (
	"path/filepath"
	"strings"
	"testing"
)

// releaseFiles writes every kind of stream and collection into the folder old.
const releaseFiles = `
mkdir old
reads='-p 3 reads.fq deep.fa edge.fa'
for codec in none gzip zstd; do
	obk-scatter --compress $codec -o old/scattered-$codec.obs $reads
	obk-derep --compress $codec -o old/dereplicated-$codec.obs old/scattered-$codec.obs
	obk-quorum --compress $codec -q 2 -o old/counted-$codec.obs old/dereplicated-$codec.obs
	obk-compact --compress $codec -o old/compacted-$codec.obs old/counted-$codec.obs
	obk-unitig --compress $codec -o old/unitigs-$codec.obs old/compacted-$codec.obs
done
obk-quorum --partitions 2-5 --max-count 9 -o old/counted-range.obs old/dereplicated-none.obs

for layout in refs compact fingerprint; do
	for mode in count presence; do
		obk-mphf --layout $layout --mode $mode -o old/$layout-$mode.obk old/unitigs-none.obs
		for g in a b c; do obk-build -p 3 --mode $mode --force -o $g-$mode.obk $g.fa; done
		obk-set merge {a,b,c}-$mode.obk >old/compacted-rows-$mode.obs
		obk-unitig old/compacted-rows-$mode.obs >old/unitigs-rows-$mode.obs
		obk-mphf --layout $layout -o old/$layout-rows-$mode.obk old/unitigs-rows-$mode.obs
	done
	obk-mphf --layout $layout --count-bits 2 -o old/$layout-overflow.obk old/unitigs-none.obs
	for range in 0-2 3 4-7; do obk-mphf --layout $layout --part --partitions $range -o old/$layout-parts.obk old/unitigs-none.obs; done
	cp -r old/$layout-parts.obk $layout-unfinished.obk
	obk-mphf --finish -o old/$layout-parts.obk
	obk-build --layout $layout -k 11 -m 5 -p 0 --entropy 0 -o old/$layout-crowded.obk reads.fq edge.fa
	obk-build --layout $layout -p 1 -o old/$layout-empty.obk /dev/null
done
obk-mphf --layout fingerprint --fingerprint-bits 3 -o old/fingerprint-3.obk old/unitigs-none.obs
obk-build -o old/refs-defaults.obk reads.fq
for shape in minimizer:41 minimizer:35:lex ` + gappedShape + `; do
	name=${shape//:/-}
	obk-scatter -p 2 --shape $shape a.fa >old/scattered-${name:0:16}.obs
	for layout in refs compact; do obk-build -p 2 --layout $layout --shape $shape -o old/$layout-${name:0:16}.obk a.fa; done
done
`

// readers returns the commands that must read $f as the release did, by the kind that starts its name.
func readers(name string) []string {
	commands := []string{"obk-view check $f", "obk-view info --json $f"}
	kind, variant, _ := strings.Cut(name, "-")
	rows, shaped := strings.HasPrefix(variant, "rows"), strings.Contains(variant, "minimizer") || strings.Contains(variant, "gapped")
	add := func(applies bool, more ...string) {
		if applies {
			commands = append(commands, more...)
		}
	}
	isCollection, uncounted := strings.HasSuffix(name, ".obk"), kind == "scattered" || kind == "dereplicated"
	hasBases := kind != "fingerprint"
	hasKmers := hasBases && !uncounted

	add(hasBases, "obk-view records $f", "obk-view fasta $f")
	add(hasKmers, "obk-view dump $f", "obk-view dump --sorted $f")
	add(hasKmers || kind == "fingerprint" && !rows && variant != "presence.obk", "obk-view histo $f")
	add(!uncounted && !rows, "obk-view histo --unfiltered $f")
	add(hasKmers && !rows, "obk-view kff $f | cksum")
	add(hasKmers && rows, "obk-view histo --by-samples $f")

	add(isCollection, "obk-query $f queries.fa", "obk-query --per-kmer $f queries.fa", "obk-query --errors 1 $f queries.fa")
	add(isCollection && !shaped, "obk-query --keep $f mates_1.fq")
	add(isCollection && !shaped && !rows, "obk-query --profile $f queries.fa")
	add(isCollection && hasBases, "obk-set union $f $f | obk-view dump --sorted")
	add(isCollection && hasBases && rows, "obk-set distance $f", "obk-set filter --in a-$mode --out c-$mode $f | obk-view dump --sorted")

	// A stream goes on through the stages that follow it.
	rest := map[string]string{
		"scattered": "obk-derep | obk-quorum | obk-compact | obk-unitig", "dereplicated": "obk-quorum | obk-compact | obk-unitig",
		"counted": "obk-compact | obk-unitig", "compacted": "obk-unitig", "unitigs": "cat",
	}[kind]
	add(rest != "" && variant != "range.obs", "{ "+rest+"; } <$f | obk-mphf --force -o $out; obk-view dump --sorted $out")
	return commands
}

func TestReleaseFilesGiveTheSameAnswers(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("%s", s.byRelease(releaseInputs+releaseFiles))
	for _, name := range lines(s.run("ls old")) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := &sandbox{t, s.dir}
			for _, command := range readers(name) {
				script := func(who string) string {
					return "f=old/" + name + "; mode=${f##*-}; mode=${mode%.*} out=" + filepath.Join(t.TempDir(), who) + "\n" + command
				}
				sameAnswer(t, command, s.run("%s", script("today")), s.run("%s", s.byRelease(script("release"))))
			}
		})
	}

	// What the release began, today's programs finish, alone or with files of their own.
	for _, layout := range layouts {
		want := s.run("obk-query --per-kmer old/%s-parts.obk queries.fa", layout)
		sameText(t, layout+" parts", s.run(`obk-mphf --finish -o %[1]s-unfinished.obk; obk-query --per-kmer %[1]s-unfinished.obk queries.fa`, layout), want)
	}
	// A collection has one version, so parts of both are refused.
	s.run("%s", s.byRelease("obk-mphf --part --partitions 0-3 -o mixed.obk old/unitigs-none.obs"))
	s.refuses(1, "obk-mphf --quiet --part --partitions 4-7 -o mixed.obk old/unitigs-none.obs; obk-mphf --finish -o mixed.obk", "version")
	for _, script := range []string{
		"obk-scatter -p 3 b.fa | obk-derep - old/scattered-gzip.obs old/dereplicated-none.obs | obk-quorum | obk-view dump --sorted",
		"obk-build -p 4 --force -o new.obk b.fa; obk-set merge old/compact-rows-count.obk new.obk | obk-view dump --sorted",
	} {
		sameText(t, script, s.run("%s", script), s.run("%s", s.byRelease("rm -rf new.obk; "+script)))
	}
}
