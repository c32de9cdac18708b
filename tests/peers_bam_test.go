//go:build peers

package tests

import (
	"fmt"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// samOfAllKinds has pairs in either order, single reads, both strands, further
// alignments, missing bases and qualities, and reads longer than a block.
func samOfAllKinds(genome string) string {
	r := seeded(2)
	var sam strings.Builder
	sam.WriteString("@HD\tVN:1.6\n")
	for i := range 5000 {
		fmt.Fprintf(&sam, "@SQ\tSN:contig%d\tLN:1000000\n", i)
	}
	kinds := [][]int{{4}, {0}, {16}, {99, 147}, {163, 2113, 83}, {77, 141}, {256, 16, 2048}, {272}, {1024}, {516}, {73}}
	for i := range 3000 {
		for _, flags := range kinds[r.IntN(len(kinds))] {
			n := 1 + r.IntN(300)
			if i%1000 == 7 {
				n += 600_000
			}
			bases, qualities := []byte(genome[r.IntN(len(genome)-n):][:n]), make([]byte, n)
			bases[r.IntN(n)] = "ACGTNRYKMSWBDHV"[r.IntN(15)]
			for j := range qualities {
				qualities[j] = byte('+' + r.IntN(80))
			}
			switch r.IntN(20) {
			case 0:
				bases, qualities = []byte("*"), []byte("*")
			case 1:
				qualities = []byte("*")
			}
			fmt.Fprintf(&sam, "r%d\t%d\tcontig%d\t1\t60\t%dM\t*\t0\t0\t%s\t%s\tMM:Z:C+m%s;\n", i, flags, i, n, bases, qualities, strings.Repeat(",1", n/4))
		}
	}
	return sam.String()
}

func TestPeerBAMReadsAsSamtoolsWritesIt(t *testing.T) {
	s, genome := newSandbox(t), naive.Random(seeded(1), 700_000)
	s.write("in.sam", samOfAllKinds(genome))
	s.write("part.fa", naive.Fasta([]string{genome[:300_000]}))
	s.run(`samtools view -b -o in.bam in.sam; samtools view -u -o stored.bam in.sam
		samtools fastq in.bam >in.fq 2>/dev/null; obk-build -o part.obk part.fa`)
	for _, command := range []string{
		"obk-scatter %s | obk-derep | obk-quorum | obk-view dump --sorted | cksum",
		"obk-query part.obk %s", "obk-query --keep part.obk %s", "obk-query --drop part.obk %s",
	} {
		want := s.run(command, "in.fq")
		for _, input := range []string{"-t 3 in.bam", "-t 1 <stored.bam"} {
			sameText(t, fmt.Sprintf(command, input), s.run(command, input), want)
		}
	}

	s.run(`head -c -28 in.bam >cut.bam; cat in.bam in.bam >joined.bam
		printf 'r\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n' | samtools view -C -o in.cram`)
	for file, cause := range map[string]string{"cut.bam": "cut short", "joined.bam": "samtools cat", "in.sam": "samtools fastq", "in.cram": "samtools fastq"} {
		s.refuses(1, "obk-scatter -o out "+file, file, cause)
	}
}
