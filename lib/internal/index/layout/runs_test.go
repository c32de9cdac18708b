package layout

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// Whichever way a unitig goes, each of its k-mers must get its minimizer.
func TestRunsFindEveryMinimizer(t *testing.T) {
	const partition = 5
	for i, km := range [][2]int{{31, 13}, {31, 9}, {31, 5}, {21, 11}, {15, 13}, {31, 15}} {
		r := rand.New(rand.NewPCG(uint64(i), 1))
		s := &Settings{Content: frame.Content{Params: kmer.Params{K: km[0], M: km[1], P: 6, EntropyWord: 6}}}
		scanner := scan.New(s.Params)
		scanner.Scan([]byte(naive.Random(r, 400000) + "\n"))
		var data []byte
		var want []uint64
		for at := 0; at < len(scanner.Runs); at++ {
			start, n := int(scanner.Runs[at].Start), 0
			for ; at < len(scanner.Runs) && scanner.Runs[at].Hash&63 == partition; at++ {
				want = append(want, slices.Repeat([]uint64{scanner.Runs[at].Hash}, int(scanner.Runs[at].Kmers))...)
				n += int(scanner.Runs[at].Kmers)
			}
			if n > 0 {
				data = record.Append(data, scanner.Packed(), start, n, s.K, 1, slices.Repeat([]uint32{1}, n))
			}
		}
		var portable []uint8
		cpu.EachLevel(func() {
			for _, side := range guardpage.Sides {
				got, all := minimizersOf(t, s, partition, guardpage.Copy(t, side, data, record.Slack), len(want))
				if cpu.Level == cpu.Generic {
					portable = all
				}
				lone := slices.ContainsFunc(all, func(place uint8) bool { return place != SetAside })
				if !slices.Equal(got, want) || !slices.Equal(all, portable) || !slices.Contains(all, SetAside) || lone != (s.M <= 13) {
					t.Fatalf("%+v, %s: wrong minimizers or places (some lone: %v)", s.Params, cpu.Level, lone)
				}
			}
		})
	}
}

// minimizersOf returns the hash of each k-mer's minimizer, and the place of each record.
func minimizersOf(t *testing.T, s *Settings, partition int, data []byte, kmers int) (hashes []uint64, all []uint8) {
	runs, batch := Runs{Settings: s}, record.NewBatch(frame.Unitigs, s.K)
	runs.Reset(partition, 0, 0)
	hashes = make([]uint64, kmers)
	err := batch.Each(data, func() error {
		index, places := runs.Add(batch)
		all = append(all, places...)
		forward := batch.ForwardKmers()
		for i, ref := range batch.Records {
			for j := uint32(0); places[i] != SetAside && j < ref.Kmers; j++ {
				mmer := forward[0] << (2 * places[i]) >> (64 - 2*s.M) << (64 - 2*s.M)
				hashes[index+j] = kmer.Hash(kmer.Canonical(mmer, s.M) >> (64 - 2*s.M))
			}
			index, forward = index+ref.Kmers, forward[ref.Kmers:]
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	runs.EachTile(func(_ []byte, found []scan.Run, indexes []uint32) {
		for i, run := range found {
			for j := range run.Kmers {
				hashes[indexes[i]+j] = run.Hash
			}
		}
	})
	return hashes, all
}

func TestValuesStayUniformUntilOneDiffers(t *testing.T) {
	var v Values
	v.Reset(7)
	v.Add([]uint32{3, 3})
	if v.Add([]uint32{3}); v.Uniform != 3 || len(v.All) > 0 {
		t.Fatalf("%+v", v)
	}
	v.Add([]uint32{3, 4})
	if v.Add([]uint32{3, 3}); v.Uniform != 0 || !slices.Equal(v.List(), []uint32{3, 3, 3, 3, 4, 3, 3}) {
		t.Fatalf("%+v", v)
	}
}
