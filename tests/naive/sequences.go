package naive

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Random returns n random bases.
func Random(r *rand.Rand, n int) string {
	out := make([]byte, n)
	for i := range out {
		out[i] = letters[r.IntN(4)]
	}
	return string(out)
}

// Reads returns reads of 20 to 219 bases from both strands of genome, with
// about one base in 200 replaced, some by N.
func Reads(r *rand.Rand, genome string, n int) []string {
	reads := make([]string, n)
	for i := range reads {
		length := min(len(genome), 20+r.IntN(200))
		start := r.IntN(len(genome) - length + 1)
		read := []byte(genome[start : start+length])
		for j := range read {
			if r.IntN(200) == 0 {
				read[j] = "ACGTN"[r.IntN(5)]
			}
		}
		if reads[i] = string(read); r.IntN(2) == 0 {
			reads[i] = ReverseComplement(reads[i])
		}
	}
	return reads
}

// Awkward returns sequences that tend to break k-mer code: cycles, hairpins,
// homopolymers, tandem repeats, skewed composition, branches, lone k-mers,
// other letters, and lengths around k and past 256.
func Awkward(r *rand.Rand, k int) []string {
	circle, arm, shared := Random(r, 3*k), Random(r, 2*k), Random(r, k-1)
	half := Random(r, k/2)
	skewed := make([]byte, 300)
	for i := range skewed {
		skewed[i] = "AAAAAAATTTTTCG"[r.IntN(14)]
	}
	out := []string{
		circle + circle[:k-1],
		arm + ReverseComplement(arm),
		Random(r, k) + half + ReverseComplement(half) + Random(r, k),
		Random(r, k) + shared + Random(r, k), Random(r, k) + shared + Random(r, k),
		strings.Repeat("A", 300), strings.Repeat("G", k), strings.Repeat("AT", 2*k),
		Random(r, k) + strings.Repeat("T", 2*k) + Random(r, k),
		strings.Repeat("TTAGGG", 100),
		string(skewed),
		"", Random(r, k-1), Random(r, k), Random(r, k+1), Random(r, 700),
		strings.ToLower(arm), strings.ReplaceAll(Random(r, 2*k), "T", "U"),
		Random(r, k) + "N" + Random(r, k-1) + "RY" + Random(r, k+3) + "-" + Random(r, k),
	}
	for _, period := range []int{2, 3, 5, 7, 11, k - 1, k, k + 1} {
		out = append(out, strings.Repeat(Random(r, period), 2+300/period))
	}
	return out
}

// Fasta returns sequences as FASTA records named s0, s1 and so on.
func Fasta(sequences []string) string {
	var text strings.Builder
	for i, sequence := range sequences {
		fmt.Fprintf(&text, ">s%d\n%s\n", i, sequence)
	}
	return text.String()
}

// ParseFasta returns the sequences of well-formed FASTA text.
func ParseFasta(text string) []string {
	var sequences []string
	for _, record := range strings.Split("\n"+text, "\n>")[1:] {
		_, lines, _ := strings.Cut(record, "\n")
		sequences = append(sequences, strings.ReplaceAll(lines, "\n", ""))
	}
	return sequences
}
