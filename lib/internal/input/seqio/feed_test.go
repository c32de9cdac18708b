package seqio

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
)

func TestGrowingChunksStartSmallAndHoldTheSameRecords(t *testing.T) {
	const least = 8 << 10 // so that the largest passes defaultBlockSize
	r := rand.New(rand.NewPCG(7, 0))
	var want []record
	var fasta, bam strings.Builder
	for fasta.Len() < 6*mostGrowth*least {
		letters := randomLetters(r, "ACGT", 1+r.IntN([]int{300, 300, 3 * least}[r.IntN(3)]))
		name := randomLetters(r, "abcdefgh", 12)
		want = append(want, record{name, letters})
		fasta.WriteString(">" + name + "\n" + letters + "\n")
		bam.WriteString(bamRecord(name, 4, letters, ""))
	}
	path := filepath.Join(t.TempDir(), "reads")
	if err := os.WriteFile(path, []byte(fasta.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	for name, in := range map[string]contract.Input{
		"file": contract.File(path),
		"pipe": fromBytes(fasta.String()),
		"BGZF": fromBytes(bgzf(fasta.String(), least) + bgzfEnd),
		"BAM":  fromBytes(bamHeader + bam.String()),
	} {
		got, err := readWith(t, in, Options{Growth: 1 << 30, blockSize: least})
		if err != nil || !slices.Equal(want, got.records) {
			t.Fatalf("%s: %d of %d records, error %v", name, len(got.records), len(want), err)
		}
		if first, longest := got.lengths[0], slices.Max(got.lengths); first > least || longest < mostGrowth*least/2 || longest > (mostGrowth+4)*least {
			t.Errorf("%s: the first chunk has %d letters and the longest %d", name, first, longest)
		}
	}
}
