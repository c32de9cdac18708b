package route

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// With one partition, the only block lies against the guard.
func TestRoutingStaysInItsBlocks(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, k := range []int{11, 31} {
		p := kmer.Params{K: k, M: 5, EntropyWord: 6}
		reads := naive.Awkward(r, k)
		for range 300 { // the longest records, at every fill of the block
			reads = append(reads, naive.Random(r, k+r.IntN(100)), strings.Repeat("AC", 130))
		}
		scanner := scan.New(p)
		scanner.Scan([]byte(strings.Join(reads, "\n")))
		want, lone := naive.Params{K: k}.Count(reads), naive.Canonical(naive.Random(r, k))
		want[lone] += 100
		cpu.EachLevel(func() {
			for _, side := range guardpage.Sides {
				var out bytes.Buffer
				writer, err := frame.NewWriter(&out, frame.Header{Kind: frame.Scattered, Content: frame.Content{Params: p, Samples: []frame.Sample{{}}}, Range: contract.Range{}}, 0)
				if err != nil {
					t.Fatal(err)
				}
				router := New(writer, minBlock, 1)
				router.blocks, router.cursors = guardpage.Copy(t, side, router.blocks, 0), guardpage.Copy(t, side, router.cursors, 0)
				router.short.blocks, router.short.cursors = mem.Unchecked(router.blocks), mem.UncheckedOf(router.cursors)
				router.AddRuns(scanner, guardpage.Copy(t, side, scanner.Runs, 0))
				for range 100 {
					router.AddKmer(naive.Number(lone)<<(64-2*k), 0, 1)
				}
				if router.Close() != nil || writer.Finish(nil) != nil {
					t.Fatal("cannot write")
				}
				if got, err := streamtest.Counts(streamtest.Input(out.Bytes())); err != nil || !maps.Equal(got, want) {
					t.Fatalf("%v k=%d: other k-mers (%v)", cpu.Level, k, err)
				}
			}
		})
	}
}

// A run is all of its text, and each strand is followed by just two words.
func TestShortRunsStayInTheirText(t *testing.T) {
	const k, slack = 11, 16
	r := rand.New(rand.NewPCG(5, 5))
	p := kmer.Params{K: k, M: 5, EntropyWord: 6}
	writer, err := frame.NewWriter(new(bytes.Buffer), frame.Header{Kind: frame.Scattered, Content: frame.Content{Params: p, Samples: []frame.Sample{{}}}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	scanner := scan.New(p)
	scanner.Scan([]byte(naive.Random(r, 64)))
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			forward, reverse := guardpage.Copy(t, side, scanner.Packed()[:16], slack), guardpage.Copy(t, side, scanner.Reversed()[:16], slack)
			for bases := k; bases <= shortBases; bases++ {
				for _, start := range []int{0, 64 - bases} {
					router := New(writer, minBlock, 1)
					router.short.forward, router.short.reverse, router.short.length = mem.Unchecked(forward), mem.Unchecked(reverse), 64
					left, _ := addShort(&router.short, []scan.Run{{Start: uint32(start), Kmers: uint32(bases - k + 1)}})
					if left != 0 || router.cursors[0].kmers() != bases-k+1 {
						t.Fatalf("%v: a run of %d bases at %d was not added", cpu.Level, bases, start)
					}
				}
			}
		}
	})
}
