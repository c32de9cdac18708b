package counts

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/kff"
	"obikmer/lib/kmer"
	"obikmer/tests/naive"
)

const k = 11

func input(content string) []contract.Input {
	return []contract.Input{{Name: "table", Open: func() (io.ReadCloser, error) {
		return io.NopCloser(iotest.HalfReader(strings.NewReader(content))), nil
	}}}
}

func load(content string) (got naive.Counts, warnings string, err error) {
	got = naive.Counts{}
	c := contract.Common{Warn: func(message string) { warnings += message }}
	err = Each(context.Background(), input(content), c, k, func(kmers []uint64, counts []uint32) error {
		for i, x := range kmers {
			got[string(kmer.Append(nil, x, k))] += counts[i]
		}
		return nil
	})
	return got, warnings, err
}

func gzipped(content string) string {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	io.WriteString(w, content)
	w.Close()
	return file.String()
}

func TestEveryFormGivesTheSameCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	want := naive.Counts{}
	var tabs, spaces, fasta, binary strings.Builder
	var blocks []byte
	w, _ := kff.NewWriter(&binary, k, 1<<20)
	for range 2*batchSize + 7 {
		word, count := naive.Random(random, k), 1+random.Uint32N(1<<20)
		want[naive.Canonical(word)] += count
		fmt.Fprintf(&tabs, "%s\t%d\n", word, count)
		fmt.Fprintf(&spaces, " %s  %d \r\n\r\n", strings.ToLower(word), count)
		fmt.Fprintf(&fasta, ">%d\n%s\n", count, word)
		x, _ := kmer.Parse([]byte(word))
		blocks = w.AppendBlock(blocks, x, count)
	}
	if err := errors.Join(w.WriteSection(blocks), w.Finish()); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"KMC": tabs.String() + "AAAAAAAAAAA\t0\n", "untidy": "\ufeff" + spaces.String(), "Jellyfish": fasta.String(), "KFF": binary.String(),
	} {
		packed := gzipped(content)
		for _, content := range []string{content, packed} {
			got, warnings, err := load(content)
			if err != nil || warnings != "" || !cmp.Equal(got, want) {
				t.Errorf("%s: %d k-mers of %d; error %v; warnings %q", name, len(got), len(want), err, warnings)
			}
		}
		if _, _, err := load(packed[:len(packed)-3]); err == nil {
			t.Errorf("%s: accepted truncated gzip", name)
		}
	}
}

func TestWarnings(t *testing.T) {
	got, warnings, err := load("AAAAAAAAAAC 99999999999999999999999\nAAAAAAAAAAG 4294967295")
	want := naive.Counts{"AAAAAAAAAAC": 1<<32 - 1, "AAAAAAAAAAG": 1<<32 - 1}
	if err != nil || !cmp.Equal(got, want) || !strings.Contains(warnings, "stay there") || !strings.Contains(warnings, "no newline") {
		t.Errorf("got %v, %q, %v", got, warnings, err)
	}
}

func TestRefusals(t *testing.T) {
	var longer strings.Builder
	w, _ := kff.NewWriter(&longer, 21, 1)
	w.Finish()
	for _, c := range [][2]string{
		{"AAAAAAAAAAC 1\nAAAAAAAAAAACC 1\n", "table: line 2: its k-mers have 13 bases, not 11; give -k 13"},
		{"ACGT 1\n", "k must be odd"},
		{longer.String(), "give -k 21"},
		{"AAAAAAAAAAC\n", "without a count"},
		{"AAAAAAAAAAC 1\nAAAA", "cut short"},
		{"AAAAAAAAAAC -1\n", `"-1" is not a count`},
		{"AAAAAAAAAAC 1.5\n", "not a count"},
		{"AAAAAAAAAAC 1 2\n", "more columns"},
		{"AAAAANAAAAC 1\n", "not a k-mer"},
		{"kmer\ta\tb\n", "several samples"},
		{"kmer\tcount\n", "no header line"},
		{"AAAAAAAAAAC,1\n", "a tab or spaces"},
		{"@read 1\nACGT\n", "leave it out"},
		{">chr1\nAAAAAAAAAAC\n", "FASTA header"},
		{">1\n" + strings.Repeat("ACGT", 20) + "\n", "longer than any k-mer"},
		{">1\n>2\n", "not a k-mer"},
		{">1\n", "without its k-mer"},
		{"@read\nACGT\n", "leave it out"},
		{strings.Repeat("A", 1<<17), "too long"},
		{"KMCP....", "kmc_tools"},
	} {
		if _, _, err := load(c[0]); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.30q: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestCallersErrorIsNotBlamedOnTheInput(t *testing.T) {
	err := Each(t.Context(), input(strings.Repeat("AAAAAAAAAAC 1\n", batchSize+1)), contract.Common{}, k,
		func([]uint64, []uint32) error { return io.ErrShortWrite })
	if err != io.ErrShortWrite {
		t.Errorf("got %v", err)
	}
}
