package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"obikmer/lib/collection"
	"obikmer/lib/kmer"
)

// lookupBatch is the k-mers given to each call.
const lookupBatch = 4096

// timeLookups prints the nanoseconds that the library takes for a present
// k-mer, from those on standard input in random order, and for an absent one.
func timeLookups(path string) error {
	c, err := collection.Open(path)
	if err != nil {
		return err
	}
	defer c.Close()
	var present, absent []uint64
	r := rand.New(rand.NewPCG(1, 1))
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		x, err := kmer.Parse(lines.Bytes())
		if err != nil {
			return err
		}
		present, absent = append(present, x), append(absent, r.Uint64()<<(64-2*c.Params().K))
	}
	if err := lines.Err(); err != nil {
		return err
	}
	r.Shuffle(len(present), func(i, j int) { present[i], present[j] = present[j], present[i] })

	// Checksums and page faults are paid here, with other k-mers than the timed ones.
	warming := len(present) / 4
	if _, _, err := lookUp(c, present[:warming]); err != nil {
		return err
	}
	perPresent, foundPresent, err := lookUp(c, present[warming:])
	if err != nil {
		return err
	}
	perAbsent, foundAbsent, err := lookUp(c, absent)
	if err != nil {
		return err
	}
	// The entropy filter has dropped a few of the sequence's own k-mers.
	if !(foundPresent > 0.95 && foundAbsent < 1e-5) {
		return fmt.Errorf("found %g of the present k-mers and %g of the absent", foundPresent, foundAbsent)
	}
	fmt.Println(perPresent, perAbsent)
	return nil
}

// lookUp returns the nanoseconds per k-mer and the share that is found.
func lookUp(c *collection.Collection, kmers []uint64) (nanoseconds, found float64, err error) {
	counts := make([]uint32, lookupBatch)
	start := time.Now()
	for batch := range slices.Chunk(kmers, len(counts)) {
		if err := c.Lookup(batch, counts[:len(batch)]); err != nil {
			return 0, 0, err
		}
		for _, n := range counts[:len(batch)] {
			found += float64(min(n, 1))
		}
	}
	n := float64(len(kmers))
	return float64(time.Since(start).Nanoseconds()) / n, found / n, nil
}
