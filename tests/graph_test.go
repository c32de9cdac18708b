package tests

import (
	"fmt"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

func TestGraphOfManySamples(t *testing.T) {
	t.Parallel()
	const k, samples = 21, 10
	s, r, p := newSandbox(t), seeded(17), naive.Params{K: k, M: 9}
	genome := naive.Random(r, 2000)
	var all []string
	var each []naive.Counts
	table := "unitig"
	for i := range samples {
		reads := naive.Reads(r, genome, 25)
		s.write(fmt.Sprintf("s%d.fa", i), naive.Fasta(reads))
		all, each, table = append(all, reads...), append(each, p.Count(reads)), fmt.Sprintf("%s\ts%d", table, i)
	}
	want := p.Count(all).Graph(k)
	for i, unitig := range want.Unitigs {
		table += fmt.Sprint("\n", i)
		for _, counts := range each {
			cell := "\t1"
			for _, kmer := range naive.Kmers(unitig, k) {
				if counts[kmer] == 0 {
					cell = "\t0"
				}
			}
			table += cell
		}
	}
	s.run(`export OBK_MEMORY=64M
		for i in {0..%d}; do
			obk-scatter -k %d -m 9 -p 2 --entropy 0 s$i.fa | obk-derep | obk-quorum | obk-compact | obk-unitig | obk-mphf -o s$i
		done
		obk-set merge s? -o compacted; obk-unitig compacted -o unitigs
		obk-mphf unitigs -o refs; obk-mphf --layout compact unitigs -o compact`, samples-1, k)
	for i, source := range []string{"<compacted", "unitigs", "refs", "compact"} {
		o := s.try("obk-graph -t %d --memory %dM --table table %s", 1+i%2, 64<<i, source)
		sameText(t, source, o.stdout, want.Fasta())
		sameText(t, source+", the table", s.read("table"), table+"\n")
		if o.status != 0 || strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("%s: status %d and:\n%s", source, o.status, o.stderr)
		}
	}
	sameText(t, "GFA", s.run("obk-graph refs --format gfa -o graph.gfa.gz; gzip -dc graph.gfa.gz"), want.GFA())
}

func TestGraphRefusesWhatIsNotWhole(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.write("a.fa", naive.Fasta([]string{naive.Random(seeded(1), 500)}))
	s.run(`pipe() { obk-scatter -p 2 "$@" a.fa | obk-derep | obk-quorum | tee counted | obk-compact; }
		pipe --shape minimizer:40 >minimizer; pipe -k 11 --shape gapped:1111101011111 >gapped; pipe >whole
		obk-unitig --partitions 0-1 whole >partial; obk-unitig whole | obk-mphf --layout fingerprint -o prints
		head -c -20 whole >cut`)
	s.refuses(1, "obk-graph minimizer", "minimizer:40", "--shape consecutive")
	s.refuses(1, "obk-graph gapped", "gapped:", "--shape consecutive")
	s.refuses(1, "obk-graph partial", "partitions 0-1 of 0-3")
	s.refuses(1, "obk-graph prints", "fingerprint")
	s.refuses(1, "obk-graph counted", "obk-compact")
	s.refuses(2, "obk-graph --partitions 1 whole", "--partitions")
	if o := s.refuses(1, "cat cut | obk-graph --format gfa"); o.stdout != "" {
		t.Errorf("a stream that is cut short gave %.100s", o.stdout)
	}
}

func TestGraphWarnsOnlyIfTheEntropyFilterCutIt(t *testing.T) {
	t.Parallel()
	s, r := newSandbox(t), seeded(2)
	for middle, cut := range map[string]bool{"": false, strings.Repeat("A", 60): true} {
		s.write("a.fa", naive.Fasta([]string{naive.Random(r, 200) + middle + naive.Random(r, 200)}))
		s.run("rm -rf a; obk-scatter -p 2 a.fa | obk-derep | obk-quorum | obk-compact | obk-unitig | tee unitigs | obk-mphf -o a")
		for _, source := range []string{"unitigs", "a"} {
			if o := s.try("obk-graph %s", source); o.status != 0 || strings.Contains(o.stderr, "--entropy 0") != cut {
				t.Errorf("%s, cut %v: status %d and:\n%s", source, cut, o.status, o.stderr)
			}
		}
	}
}

func TestGraphOfNothingIsEmpty(t *testing.T) {
	t.Parallel()
	got := newSandbox(t).run(`echo '>a' | obk-scatter | obk-derep | obk-quorum | obk-compact | obk-graph --format gfa`)
	sameText(t, "GFA", got, "H\tVN:Z:1.0\n")
}
