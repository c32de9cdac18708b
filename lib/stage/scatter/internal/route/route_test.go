package route_test

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/lib/stage/scatter/internal/route"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

func TestEveryKernelWritesTheSameStream(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for k := 11; k <= 31; k += 2 {
		p := kmer.Params{K: k, M: 5 + 2*r.IntN(3), P: 3, EntropyWord: 6}
		reads := append(naive.Awkward(r, k), naive.Random(r, 5000))
		scanner := scan.New(p)
		scanner.Scan([]byte(strings.Join(reads, "\n")))
		var first []byte
		cpu.EachLevel(func() {
			var out bytes.Buffer
			writer, err := frame.NewWriter(&out, frame.Header{Kind: frame.Scattered, Content: frame.Content{Params: p, Samples: []frame.Sample{{}}}, Range: contract.Range{Last: 7}}, 0)
			if err != nil {
				t.Fatal(err)
			}
			router := route.New(writer, 256, 1)
			router.AddRuns(scanner, scanner.Runs)
			if router.Close() != nil || writer.Finish(nil) != nil {
				t.Fatal("cannot write")
			}
			if first == nil {
				first = out.Bytes()
			}
			got, err := streamtest.Counts(streamtest.Input(out.Bytes()))
			if err != nil || !maps.Equal(got, naive.Params{K: k}.Count(reads)) || !bytes.Equal(out.Bytes(), first) {
				t.Fatalf("%v %+v: other k-mers or bytes (%v)", cpu.Level, p, err)
			}
		})
	}
}
