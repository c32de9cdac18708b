// Package naive is the definitions of obk(7) written literally, on strings and
// maps. Tests compare the real code with it, so it imports none of that code.
package naive

import (
	"slices"
	"strings"
)

const letters = "ACGT"

// Params are the parameters of a count. Entropy 0 turns the filter off.
type Params struct {
	K, M, P     int
	Entropy     float64
	EntropyWord int
}

// Defaults returns the default parameters for k.
func Defaults(k int) Params {
	m := min(13, k-2)
	return Params{K: k, M: m, P: min(10, max(0, 2*m-16)), Entropy: 0.7, EntropyWord: 6}
}

// ReverseComplement returns s on the other strand. Any letter but ACGT becomes N.
func ReverseComplement(s string) string {
	out := make([]byte, len(s))
	for i := range len(s) {
		out[len(s)-1-i] = "NTGCA"[1+strings.IndexByte(letters, s[i])]
	}
	return string(out)
}

// Canonical returns the smaller of s and its reverse complement.
func Canonical(s string) string { return min(s, ReverseComplement(s)) }

// Number returns s read as a number of 2·len(s) bits.
func Number(s string) uint64 {
	var x uint64
	for i := range len(s) {
		x = 4*x + uint64(strings.IndexByte(letters, s[i]))
	}
	return x
}

// Hash is H.
func Hash(x uint64) uint64 {
	x ^= 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Minimizer returns the canonical m-mer of kmer with the least hash, and that hash.
func Minimizer(kmer string, m int) (mmer string, hash uint64) {
	other := ReverseComplement(kmer)
	for i := 0; i+m <= len(kmer); i++ {
		word := min(kmer[i:i+m], other[len(kmer)-m-i:len(kmer)-i])
		if h := Hash(Number(word)); i == 0 || h < hash {
			mmer, hash = word, h
		}
	}
	return mmer, hash
}

// Partition returns the low P bits of the hash of kmer's minimizer.
func (p Params) Partition(kmer string) int {
	_, hash := Minimizer(kmer, p.M)
	return int(hash % (1 << p.P))
}

// Keeps reports whether kmer passes the entropy filter.
func (p Params) Keeps(kmer string) bool {
	return p.Entropy == 0 || Entropy(kmer, p.EntropyWord) >= p.Entropy-1e-9
}

// Normal returns the sequence in upper case, with T for U and N for what cuts.
func Normal(sequence string) string {
	out := []byte(sequence)
	for i, letter := range out {
		out[i] = "NACGTTACGTT"[1+strings.IndexByte("ACGTUacgtu", letter)]
	}
	return string(out)
}

// Kmers returns the canonical k-mer at each position of sequence, unfiltered,
// or "" where it holds a letter that cuts.
func Kmers(sequence string, k int) []string {
	sequence = Normal(sequence)
	other := ReverseComplement(sequence)
	var kmers []string
	for i, n := 0, len(sequence); i+k <= n; i++ {
		kmer := min(sequence[i:i+k], other[n-k-i:n-i])
		if strings.Contains(kmer, "N") {
			kmer = ""
		}
		kmers = append(kmers, kmer)
	}
	return kmers
}

// SuperKmer is a run of kept k-mers with one minimizer, on its smaller strand.
type SuperKmer struct {
	Partition int
	Sequence  string
}

// SuperKmers returns those of sequence, in order.
func (p Params) SuperKmers(sequence string) []SuperKmer {
	sequence = Normal(sequence)
	kmers := Kmers(sequence, p.K)
	minimizers := make([]string, len(kmers))
	for i, kmer := range kmers {
		if kmer != "" && p.Keeps(kmer) {
			minimizers[i], _ = Minimizer(kmer, p.M)
		}
	}
	var out []SuperKmer
	for first := 0; first < len(kmers); {
		end := first + 1
		for end < len(kmers) && minimizers[end] == minimizers[first] && end+p.K-first <= 256 {
			end++
		}
		if minimizers[first] != "" {
			out = append(out, SuperKmer{p.Partition(kmers[first]), Canonical(sequence[first : end-1+p.K])})
		}
		first = end
	}
	return out
}

// ReverseStrand returns the reverse complements of sequences, last first.
func ReverseStrand(sequences []string) []string {
	var out []string
	for _, s := range slices.Backward(sequences) {
		out = append(out, ReverseComplement(Normal(s)))
	}
	return out
}
