package collection_test

import (
	"slices"
	"sync"
	"testing"

	"obikmer/lib/collection"
	"obikmer/lib/kmer"
)

func open(t *testing.T, name string) *collection.Collection {
	c, err := collection.Open("../../formats/samples/" + name)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

func TestLookupFindsWhatEachLists(t *testing.T) {
	for _, name := range []string{"refs.obk", "compact.obk", "two-samples.obk", "crowded.obk"} {
		c := open(t, name)
		var kmers []uint64
		var want []uint32
		err := c.Each(func(x uint64, counts []uint32) error {
			kmers, want = append(kmers, kmer.ReverseComplement(x, c.Params().K)), append(want, counts...)
			return nil
		})
		if err != nil || uint64(len(kmers)) != c.Len() || c.HasCounts() == (name == "crowded.obk") {
			t.Fatalf("%s: %d k-mers of %d, counts %v, error %v", name, len(kmers), c.Len(), c.HasCounts(), err)
		}
		kmers, want = slices.Repeat(kmers, 500), slices.Repeat(want, 500)
		var group sync.WaitGroup
		for range 3 {
			group.Go(func() {
				got := make([]uint32, len(want))
				if err := c.Lookup(kmers, got); err != nil || !slices.Equal(got, want) {
					t.Errorf("%s: Lookup and Each differ (%v)", name, err)
				}
			})
		}
		group.Wait()
	}
}

func TestMisuseIsAnError(t *testing.T) {
	c, counts := open(t, "fingerprint.obk"), make([]uint32, 1)
	if c.Exact() || c.Each(func(uint64, []uint32) error { return nil }) == nil {
		t.Error("fingerprints are listed as k-mers")
	}
	if c.Lookup([]uint64{0, 0}, counts) == nil {
		t.Error("too few counts are accepted")
	}
	if c.Lookup([]uint64{1}, counts) == nil {
		t.Error("a right-aligned k-mer is accepted")
	}
	if err := c.Lookup([]uint64{0}, counts); err != nil || c.Close() != nil || c.Lookup([]uint64{0}, counts) == nil {
		t.Error("want a lookup to work before Close and to fail after it")
	}
}
