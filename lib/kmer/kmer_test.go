package kmer_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"obikmer/lib/kmer"
)

func TestVectors(t *testing.T) {
	table, err := os.ReadFile("../../tests/vectors/kmers.tsv")
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	if len(rows) == 0 {
		t.Fatal("no vectors")
	}
	for _, row := range rows {
		var text, canonical, minimizer, hash string
		var m, p, partition int
		var score float64
		if _, err := fmt.Sscan(row, &text, &m, &p, &canonical, &minimizer, &hash, &partition, &score); err != nil {
			t.Fatal(err)
		}
		k := len(text)
		x, err := kmer.Parse([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		want := fmt.Sprintln(canonical, minimizer, hash, partition)
		for _, strand := range []uint64{x, kmer.ReverseComplement(x, k)} {
			mmer, h := kmer.Minimizer(strand, k, m)
			got := fmt.Sprintf("%s %s %016x %d\n", kmer.Append(nil, kmer.Canonical(strand, k), k), kmer.Append(nil, mmer, m), h, kmer.Partition(strand, k, m, p))
			if s := kmer.Entropy(strand, k, 6); got != want || math.Abs(s-score) > 1e-9 {
				t.Errorf("%s: got %s %v", row, got, s)
			}
		}
	}
}

func TestParseTakesOnlyBases(t *testing.T) {
	for letter := range 256 {
		x, err := kmer.Parse([]byte{byte(letter)})
		i := strings.IndexByte("ACGTUacgtu", byte(letter))
		if (err == nil) != (i >= 0) || i >= 0 && x != uint64(min(i%5, 3))<<62 {
			t.Errorf("%q gives %#x, %v", byte(letter), x, err)
		}
	}
	for _, n := range []int{0, 33} {
		if _, err := kmer.Parse([]byte(strings.Repeat("A", n))); err == nil {
			t.Errorf("%d bases were accepted", n)
		}
	}
}

func Example() {
	const k = 11
	x, err := kmer.Parse([]byte("TGAAGCCTGTA"))
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("canonical %s\n", kmer.Append(nil, kmer.Canonical(x, k), k))
	fmt.Println("partition", kmer.Partition(x, k, 9, 1))
	polyA := uint64(0)
	fmt.Printf("poly-A scores %.3f\n", kmer.Entropy(polyA, 31, 6))
	// Output:
	// canonical TACAGGCTTCA
	// partition 0
	// poly-A scores 0.206
}
