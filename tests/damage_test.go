package tests

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// damaged yields copies of content with a bit flipped, cut short or extended:
// near both ends, where the framing is, and at n random places.
func damaged(r *rand.Rand, content string, n int) iter.Seq2[string, string] {
	return func(yield func(how, content string) bool) {
		if !yield("with bytes added", content+"\x00\x00\x00\x00\x00\x00\x00\x01") || content == "" {
			return
		}
		last := len(content) - 1
		places := []int{0, last, r.IntN(min(64, len(content))), last - r.IntN(min(64, len(content)))}
		for range n {
			places = append(places, r.IntN(len(content)))
		}
		for i, at := range places {
			flipped, bit := []byte(content), r.IntN(8)
			flipped[at] ^= 1 << bit
			if !yield(fmt.Sprintf("with bit %d of byte %d of %d flipped", bit, at, len(content)), string(flipped)) {
				return
			}
			if (i < 2 || i%4 == 0) && !yield(fmt.Sprintf("cut to %d of %d bytes", at, len(content)), content[:at]) {
				return
			}
		}
	}
}

// judge returns a function that demands, of a source damaged since this call,
// that obk-view check refuses it and that each reader fails or answers as before.
func judge(s *sandbox, source string, readers ...string) func(damage string) {
	right := make([]string, len(readers))
	for i, reader := range readers {
		right[i] = s.run("%s", reader)
	}
	return func(damage string) {
		s.t.Helper()
		if o := s.try("obk-view check %s", source); o.status != 1 || !strings.Contains(o.stderr, source) {
			s.t.Errorf("%s: obk-view check ended with status %d: %s", damage, o.status, o.stderr)
		}
		for i, reader := range readers {
			if o := s.try("%s", reader); o.status != 1 && (o.status != 0 || o.stdout != right[i]) {
				s.t.Errorf("%s: %s gave a wrong answer, with status %d: %s", damage, reader, o.status, o.stderr)
			}
		}
	}
}

func TestDamagedStreams(t *testing.T) {
	t.Parallel()
	for i, step := range writers()[1 : len(streamSteps)+1] {
		t.Run(step.input, func(t *testing.T) {
			t.Parallel()
			s := smallStreams(t, "-p 2")
			before := streamSteps[i]
			for _, compress := range []string{"", "--compress " + []string{"gzip", "zstd"}[i%2]} {
				s.run("%s %s %s -o stream", before.program, compress, before.input)
				reader := "cat stream | " + step.program
				if step.input == "unitigs" {
					reader = "rm -rf out; obk-mphf -o out stream; obk-view dump out"
				}
				verdict := judge(s, "stream", reader, "obk-view records --partitions 2 stream")
				for how, content := range damaged(seeded(i), s.read("stream"), 6) {
					s.write("stream", content)
					verdict(step.input + " " + compress + " " + how)
				}
			}
		})
	}
}

// collectionJudge builds reads.obk, with counts that overflow, and returns its judge.
func collectionJudge(t *testing.T, layout string) (*sandbox, func(damage string)) {
	s := smallStreams(t, "-p 2")
	s.run("obk-mphf --layout %s --count-bits 2 -o reads.obk unitigs", layout)
	readers := []string{"obk-query --profile reads.obk reads.fa"}
	if layout != "fingerprint" {
		readers = append(readers, "obk-view dump reads.obk")
	}
	return s, judge(s, "reads.obk", readers...)
}

func TestDamagedCollections(t *testing.T) {
	t.Parallel()
	for seed, layout := range layouts {
		t.Run(layout, func(t *testing.T) {
			t.Parallel()
			s, verdict := collectionJudge(t, layout)
			for _, file := range lines(s.run("ls reads.obk/part_*/*")) {
				whole := s.read(file)
				for how, content := range damaged(seeded(seed), whole, 3) {
					s.write(file, content)
					verdict(file + " " + how)
				}
				s.run("rm %s", file)
				verdict(file + " removed")
				s.write(file, whole)
			}
		})
	}
}

func TestMetadataThatContradictsTheFiles(t *testing.T) {
	t.Parallel()
	const file = "reads.obk/metadata.toml"
	for i, layout := range layouts {
		t.Run(layout, func(t *testing.T) {
			t.Parallel()
			s, verdict := collectionJudge(t, layout)
			whole := s.read(file)
			for key, value := range map[string]string{
				"k": "29", "m": "11", "p": "1", "n": "3", "mode": "'presence'", "layout": "'" + layouts[(i+1)%len(layouts)] + "'",
				"entropy": "0.9", "entropy_word": "2", "shape": "'minimizer:40'", "hash_fn": "'other'", "kmers": "5", "version": "99",
			} {
				line := regexp.MustCompile(`(?m)^\s*` + key + ` = .*$`).FindStringIndex(whole)
				if line == nil {
					t.Errorf("the metadata has no key %s", key)
					continue
				}
				s.write(file, whole[:line[0]]+key+" = "+value+whole[line[1]:])
				verdict(key + " = " + value)
			}
			s.write(file, whole[:len(whole)/2])
			verdict("half the metadata")
			s.run("rm %s", file)
			verdict("no metadata")
		})
	}
}
