package tests

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"obikmer/tests/naive"
)

// step is a stage of the pipe, with the files that runStages leaves around it.
type step struct{ program, input, output string }

// streamSteps are the stages that write a stream.
var streamSteps = []step{
	{"obk-scatter", "reads.fa", "scattered"},
	{"obk-derep", "scattered", "dereplicated"},
	{"obk-quorum", "dereplicated", "counted"},
	{"obk-compact", "counted", "compacted"},
	{"obk-unitig", "compacted", "unitigs"},
}

// runStages pipes reads.fa as far as unitigs, keeping a copy of each stream
// under the name of its kind.
func (s *sandbox) runStages(scatter, quorum string) {
	s.t.Helper()
	s.run(`obk-scatter %s reads.fa | tee scattered | obk-derep | tee dereplicated |
		obk-quorum %s | tee counted | obk-compact | tee compacted | obk-unitig >unitigs`, scatter, quorum)
}

func scatterFlags(p naive.Params) string {
	return fmt.Sprintf("-k %d -m %d -p %d --entropy %g --entropy-word %d", p.K, p.M, p.P, p.Entropy, p.EntropyWord)
}

// sampleReads returns reads that cover a small genome a few times, and the
// awkward sequences, most of them twice.
func sampleReads(seed, k int) []string {
	r := seeded(seed)
	awkward := naive.Awkward(r, k)
	return slices.Concat(naive.Reads(r, naive.Random(r, 2500), 120), awkward, naive.ReverseStrand(awkward[:len(awkward)-3]))
}

// streamRecord is a line of obk-view records.
type streamRecord struct {
	naive.SuperKmer
	count uint32
}

func (s *sandbox) records(arguments string) []streamRecord {
	s.t.Helper()
	var records []streamRecord
	for _, line := range lines(s.run("obk-view records %s", arguments)) {
		var r streamRecord
		_, err := fmt.Sscan(line, &r.Partition, &r.Sequence, &r.count)
		s.check(err)
		records = append(records, r)
	}
	return records
}

// snapshot lists every folder and file under name, with a digest of each file.
func (s *sandbox) snapshot(name string) string {
	s.t.Helper()
	var list strings.Builder
	s.check(filepath.WalkDir(s.path(name), func(path string, entry fs.DirEntry, err error) error {
		var content []byte
		if err == nil && entry.Type().IsRegular() {
			content, err = os.ReadFile(path)
		}
		fmt.Fprintf(&list, ".%s %.8x\n", strings.TrimPrefix(path, s.path(name)), sha256.Sum256(content))
		return err
	}))
	return list.String()
}

// unchanged returns a function that fails the test if any file of the sandbox
// has come, gone or changed since this call.
func (s *sandbox) unchanged() func(after string) {
	before := s.snapshot(".")
	return func(after string) {
		s.t.Helper()
		now := s.snapshot(".")
		sameText(s.t, "the files after "+after, now, before)
		before = now
	}
}

func sortedLines(text string) string {
	return strings.Join(slices.Sorted(slices.Values(lines(text))), "\n")
}
