package stream_test

import (
	"fmt"
	"io"
	"log"

	"obikmer/lib/stage"
	"obikmer/lib/stream"
)

func Example() {
	r, err := stream.Open(stage.File("../../formats/samples/unitigs.obs"), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	fmt.Println(r.Header.Kind, "at k =", r.Header.Params.K)
	for {
		record, err := r.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Println(record.Partition, string(record.Sequence), record.Values)
	}
	// Output:
	// unitigs at k = 11
	// 0 ATGAAGCCTGTAA [1 1 2]
	// 1 AAGCCTGTAATC [2 2]
}
