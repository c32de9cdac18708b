package mphf_test

import (
	"math/rand/v2"
	"path/filepath"
	"testing"

	"obikmer/lib/kmer"
	"obikmer/lib/stage/mphf"
	"obikmer/tests/naive"
)

const samplesDir = "../../../formats/samples"

// sampleFixture is the content that formats/collection.md gives for its samples.
func sampleFixture(samples int) *fixture {
	const text = "GATTACAGATCCGTAGCTA"
	f := newFixture(params(11, 5, 0), samples, []string{text}, func() uint32 { return 1 })
	for i, word := range naive.Kmers(text, 11) {
		f.counts[word] = []uint32{[]uint32{2, 2, 2, 3, 3, 1, 1, 1, 300}[i], uint32(i / 5)}[:samples]
	}
	f.header.Samples[0].Name = ""
	if samples > 1 {
		f.header.Samples[0].Name, f.header.Samples[1].Name, f.header.Samples[1].Complete = "a", "b", true
	}
	return f
}

// crowdedFixture has one minimizer between every two pairs of bases.
func crowdedFixture() *fixture {
	var texts []string
	for i := range 256 {
		letter := func(n int) string { return "ACGT"[i>>(2*n)&3:][:1] }
		texts = append(texts, "A"+letter(3)+letter(2)+lowHash+letter(1)+letter(0)+"C")
	}
	f := newFixture(params(11, 5, 0), 1, texts, func() uint32 { return 1 })
	f.header.Samples[0].Name = ""
	return f
}

// repeatFixture has the same bases on both sides of a minimizer, after every three.
func repeatFixture() *fixture {
	var texts []string
	for i := range uint64(64) {
		texts = append(texts, string(kmer.Append(nil, i<<58, 3))+"GACC"+lowHash+"TTGCA")
	}
	f := newFixture(params(17, 5, 0), 1, texts, func() uint32 { return 1 })
	f.header.Samples[0].Name = ""
	return f
}

type sample struct {
	name    string
	fixture *fixture
	options mphf.Options
}

// validSamples are those of version 1.
var validSamples = []sample{
	{"refs.obk", sampleFixture(1), mphf.Options{CountBits: 3}},
	{"compact.obk", sampleFixture(1), mphf.Options{Layout: "compact"}},
	{"fingerprint.obk", sampleFixture(1), mphf.Options{Layout: "fingerprint"}},
	{"two-samples.obk", sampleFixture(2), mphf.Options{}},
	{"crowded.obk", crowdedFixture(), mphf.Options{Layout: "compact", Mode: "presence"}},
}

// currentSamples are those of version 2, in the folder collection-2.
var currentSamples = append(validSamples[:4:4], sample{"crowded.obk", repeatFixture(), mphf.Options{Layout: "compact", Mode: "presence"}})

func TestValidSamples(t *testing.T) {
	for folder, samples := range map[string][]sample{"": validSamples, "collection-2": currentSamples} {
		for _, s := range samples {
			dir := filepath.Join(samplesDir, folder, s.name)
			if reading, checking := s.fixture.use(dir); reading != nil || checking != nil {
				t.Errorf("%s: reading gives %v, and checking %v", dir, reading, checking)
			}
			must(t, s.fixture.compare(open(t, dir), []string{naive.Random(rand.New(rand.NewPCG(1, 1)), 500)}))
		}
	}
}

func TestInvalidSamples(t *testing.T) {
	for name, words := range map[string]string{
		"invalid-flipped.obk": "checksum of partition 0", "invalid-cut.obk": "its index says",
		"collection-2/invalid-flipped.obk": "do not have the checksum",
		"invalid-metadata.obk":             "contradicts", "invalid-version.obk": "version 99",
	} {
		reading, checking := sampleFixture(1).use(filepath.Join(samplesDir, name))
		refused(t, reading, words)
		refused(t, checking, words)
	}
}
