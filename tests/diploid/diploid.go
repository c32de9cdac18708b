// Package diploid simulates short reads of an organism whose two haplotypes
// derive from a given genome, so that its size and heterozygosity are known.
package diploid

import (
	"bufio"
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"slices"
)

const readLength = 150

// Library describes an organism and how it is sequenced.
type Library struct {
	Heterozygosity float64 // the share of bases at which the haplotypes differ
	Coverage       float64 // of each haplotype, in bases
	Errors         float64 // substitutions per base of a read
	Seed           uint64
}

// Bases returns the A, C, G and T of a FASTA file's records, joined.
func Bases(fasta []byte) (bases []byte) {
	for line := range bytes.Lines(fasta) {
		if line[0] != '>' {
			bases = append(bases, bytes.ToUpper(line)...)
		}
	}
	return slices.DeleteFunc(bases, func(b byte) bool { return b != 'A' && b != 'C' && b != 'G' && b != 'T' })
}

// Write writes the reads as FASTA. All come from one strand, which canonical
// k-mers cannot tell.
func (l Library) Write(out io.Writer, genome []byte) error {
	r := rand.New(rand.NewPCG(l.Seed, 0))
	haplotypes := [2][]byte{slices.Clone(genome), slices.Clone(genome)}
	for i := gap(r, l.Heterozygosity); i < len(genome); i += 1 + gap(r, l.Heterozygosity) {
		substitute(r, &haplotypes[r.IntN(2)][i])
	}
	w := bufio.NewWriterSize(out, 1<<18)
	record := append(append([]byte(">r\n"), make([]byte, readLength)...), '\n')
	read, wrong := record[3:][:readLength], gap(r, l.Errors)
	for n := range int(2 * l.Coverage * float64(len(genome)) / readLength) {
		copy(read, haplotypes[n%2][r.IntN(len(genome)-readLength+1):])
		for ; wrong < readLength; wrong += 1 + gap(r, l.Errors) {
			substitute(r, &read[wrong])
		}
		wrong -= readLength
		if _, err := w.Write(record); err != nil {
			return err
		}
	}
	return w.Flush()
}

// gap draws how many bases pass before the next event of a given rate.
func gap(r *rand.Rand, rate float64) int {
	if rate == 0 {
		return math.MaxInt64 / 2
	}
	return int(r.ExpFloat64() / -math.Log1p(-rate))
}

func substitute(r *rand.Rand, base *byte) {
	letters := []byte("ACGT")
	*base = letters[(bytes.IndexByte(letters, *base)+1+r.IntN(3))%4]
}
