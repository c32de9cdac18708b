package collection_test

import (
	"fmt"
	"log"

	"obikmer/lib/collection"
	"obikmer/lib/kmer"
)

func Example() {
	c, err := collection.Open("../../formats/samples/two-samples.obk")
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	words := []string{"GATTACAGATC", "TAGCTACGGAT", "CCCCCAAAAAT"}
	kmers := make([]uint64, len(words))
	for i, word := range words {
		if kmers[i], err = kmer.Parse([]byte(word)); err != nil {
			log.Fatal(err)
		}
	}
	n := len(c.Samples())
	counts := make([]uint32, n*len(kmers))
	if err := c.Lookup(kmers, counts); err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Len(), "k-mers of", c.Params().K, "bases in", c.Samples())
	for i, word := range words {
		fmt.Println(word, counts[i*n:][:n])
	}
	// Output:
	// 9 k-mers of 11 bases in [a b]
	// GATTACAGATC [2 0]
	// TAGCTACGGAT [300 1]
	// CCCCCAAAAAT [0 0]
}

func ExampleCollection_Each() {
	c, err := collection.Open("../../formats/samples/compact.obk")
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	err = c.Each(func(x uint64, counts []uint32) error {
		if counts[0] >= 3 {
			fmt.Printf("%s %d\n", kmer.Append(nil, x, c.Params().K), counts[0])
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Unordered output:
	// ACGGATCTGTA 3
	// ACAGATCCGTA 3
	// ATCCGTAGCTA 300
}
