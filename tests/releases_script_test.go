//go:build releases

package tests

import (
	"strings"
	"testing"
)

// releaseScript uses every command and flag of the release, a line at a time.
// A line that starts with ! must fail, with the status that it did.
const releaseScript = `
obk-scatter -t 1 -k 21 -m 9 -p 3 --entropy 0.8 --entropy-word 4 -o scattered.obs reads.fq.gz deep.fa edge.fa; obk-view records scattered.obs | sort
obk-derep --memory 64M --tmp . --compress zstd -o derep.obs scattered.obs scattered.obs; obk-view records derep.obs
obk-quorum -q 3 --max-count 900 --histogram h.txt -o counted.obs derep.obs; cat h.txt; obk-view dump counted.obs
obk-compact --quiet -o compacted.obs counted.obs; obk-view fasta compacted.obs
obk-unitig --stats stats.json -o unitigs.obs compacted.obs; obk-view fasta unitigs.obs
cat stats.json
obk-view info --json unitigs.obs
obk-view records --from 3 --limit 5 --partitions 2-6 unitigs.obs
obk-quorum --partitions 5 <derep.obs | obk-view histo
obk-mphf -o refs.obk unitigs.obs; obk-view dump refs.obk; obk-view fasta refs.obk; obk-view check refs.obk
obk-mphf --layout compact --count-bits 3 -o compact.obk unitigs.obs; obk-view dump --sorted compact.obk
obk-mphf --layout fingerprint --fingerprint-bits 24 --mode presence -o fingerprint.obk unitigs.obs; obk-query fingerprint.obk queries.fa
for r in 0-4 5-7; do obk-mphf --part --partitions $r -o parts.obk unitigs.obs; done; obk-mphf --finish -o parts.obk; obk-view dump parts.obk
obk-view info --json refs.obk
obk-view info refs.obk | sed '/^$/,$d' | grep -E '^(kind|layout|k|m|p|shape|entropy filter|mode|samples|k-mers|sequences|occurrences|partitions|balance)  ' | tr -s ' ' | sed '/^sequences/s/ (.*//'
obk-view histo refs.obk; obk-view histo --unfiltered compact.obk
obk-view kff -o r.kff refs.obk; cksum r.kff; obk-build -k 21 --counts -o kff.obk r.kff; obk-view dump --sorted kff.obk
obk-view dump -o r.tsv.gz refs.obk; gzip -dc r.tsv.gz; obk-scatter -k 21 --counts r.tsv.gz | obk-derep | obk-quorum | obk-view dump
obk-view report -o r.html refs.obk; head -c 15 r.html
obk-view dump --sorted refs.obk | obk-view entropy --entropy-word 5

obk-build -o reads.obk <reads.fq; obk-view dump reads.obk
obk-view histo --plot reads.obk | grep -o 'try -q [0-9]*\|No clear coverage peak'
obk-build --force -q 2 --histogram h.txt -o reads.obk reads.fq.gz; cat h.txt
obk-view info --json reads.obk
for g in a b c; do obk-build -p 2 -o $g.obk $g.fa; done; obk-view dump b.obk
ls [abc].fa >list; obk-build -p 2 --files list --mode presence -o all.obk; obk-view dump all.obk
obk-build -p 2 --work work --layout compact -o work.obk a.fa; ls work/*.obs; obk-view dump --sorted work.obk
obk-build -p 2 --shape minimizer:41 -o minimizer.obk a.fa; obk-view dump minimizer.obk; obk-query --errors 2 minimizer.obk mates_1.fq
obk-build -p 2 --shape minimizer:35:lex -o lex.obk a.fa; obk-view dump lex.obk; obk-query lex.obk queries.fa
obk-build -p 2 --shape ` + gappedShape + ` -o gapped.obk a.fa; obk-view dump gapped.obk; obk-query --errors 2 gapped.obk mates_1.fq

for rule in sum min max first samples; do obk-set union --counts $rule a.obk reads.obk b.obk | obk-view dump --sorted; done
obk-set union --min-samples 2 --max-samples 2 a.obk b.obk reads.obk | obk-view dump
obk-set intersect reads.obk b.obk | obk-view dump
obk-set diff reads.obk b.obk | obk-view dump; obk-set diff --subtract reads.obk a.obk | obk-view dump
obk-set merge a.obk second=b.obk c.obk reads.obk | obk-unitig | obk-mphf -o merged.obk; obk-view dump merged.obk; obk-view fasta merged.obk
obk-view histo --by-samples merged.obk; obk-view histo merged.obk
obk-set filter -q 5 --max-count 9 --entropy 0.9 reads.obk | obk-view dump
obk-set filter --in a --out second --samples reads,a merged.obk | obk-view dump
for metric in jaccard containment bray-curtis mash; do obk-set distance --metric $metric merged.obk; done
obk-set distance --format phylip -o d.phy a.obk b.obk c.obk; cat d.phy

obk-query reads.obk queries.fa; obk-query merged.obk <queries.fa; obk-query --files list reads.obk
obk-query --per-kmer reads.obk queries.fa; obk-query --per-kmer merged.obk queries.fa
obk-query --profile reads.obk queries.fa
obk-query --kmer "$(sed -n 2p a.fa | cut -c 1-31)" --kmer AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA merged.obk
obk-query --errors 2 merged.obk mates_1.fq mates_2.fq; obk-query --errors 1 --shape offset:4 merged.obk queries.fa
obk-query --min-fraction 0.6 --format raptor merged.obk queries.fa
obk-query --keep --min-fraction 0.9 b.obk mates_1.fq; obk-query --drop --errors 1 a.obk queries.fa
obk-query --keep --paired -o 1.fq.gz --output2 2.fq a.obk mates_1.fq mates_2.fq; gzip -dc 1.fq.gz; cat 2.fq
obk-query --drop --paired --both-mates a.obk mates_1.fq mates_2.fq | tee both.fq; obk-query --keep --interleaved c.obk both.fq
obk-query --stats stats.json -o /dev/null reads.obk queries.fa; cat stats.json

! obk-scatter -k 32 a.fa
! obk-scatter missing.fa
! obk-build -o a.obk b.fa
! obk-build --no-such-flag
! obk-quorum scattered.obs
! head -c 500 derep.obs | obk-quorum >/dev/null
! obk-view dump fingerprint.obk
! obk-set union a.obk refs.obk
! obk-query unitigs.obs a.fa
`

// mayChange are the keys of JSON that tell of the run, or of the size of what it wrote.
var mayChange = []string{"version", "wall_seconds", "cpu_seconds", "peak_memory_bytes", "memory_bytes", "spilled_bytes", "bytes", "bits_per_kmer", "files", "summary"}

func TestReleaseScriptGivesTheSameOutput(t *testing.T) {
	t.Parallel()
	old, today := newSandbox(t), newSandbox(t)
	old.run(releaseInputs)
	today.run(releaseInputs)
	for _, line := range lines(releaseScript) {
		if command, fails := strings.CutPrefix(line, "! "); fails {
			was, is := old.try("%s", old.byRelease(command)), today.try("%s", command)
			if was.status == 0 || is.status != was.status {
				t.Errorf("%s: the status is %d, and was %d", command, is.status, was.status)
			}
		} else if line != "" {
			want := old.run("%s", old.byRelease(line))
			if want == "" {
				t.Errorf("%s printed nothing to compare", line)
			}
			sameAnswer(t, line, today.run("%s", line), want, mayChange...)
		}
	}
}
