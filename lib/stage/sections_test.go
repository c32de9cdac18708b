package stage_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/compact"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/quorum"
	"obikmer/lib/stage/scatter"
	"obikmer/lib/stage/unitig"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// sections returns how many each partition of a stream has.
func sections(t *testing.T, data []byte) map[int]int {
	r, err := frame.Open(streamtest.Input(data))
	found, previous := map[int]int{}, [2]int{-1}
	for err == nil {
		var b frame.Block
		if b, err = r.Next(); err == nil && previous != [2]int{b.Partition, b.Section} {
			previous = [2]int{b.Partition, b.Section}
			found[b.Partition]++
		}
	}
	if err != io.EOF {
		t.Fatal(err)
	}
	return found
}

func TestSectionsKeepTheCounts(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	reads := naive.Reads(r, naive.Random(r, 100_000), 5000)
	all := naive.Params{K: 21, M: 11}.Count(reads)
	solid := all.Between(2, 9)
	params := kmer.Params{K: 21, M: 11, P: 1, EntropyWord: 6, Shape: "consecutive"}
	c := stage.Common{Threads: 3, Compress: stage.Gzip}
	summed := streamtest.Run(t, streamtest.Run(t, []byte(naive.Fasta(reads)), scatter.Run, scatter.Options{Params: params}), derep.Run, derep.Options{Common: c})
	counted := streamtest.Run(t, summed, quorum.Run, quorum.Options{Common: c, MinCount: 2, MaxCount: 9})
	compacted := streamtest.Run(t, counted, compact.Run, compact.Options{Common: c})
	for _, s := range []struct {
		name     string
		data     []byte
		want     naive.Counts
		sections int // at least, in each partition
	}{
		{"dereplicated", summed, all, 3},
		{"counted", counted, solid, 3},
		{"compacted", compacted, solid, 3},
		{"unitigs", streamtest.Run(t, compacted, unitig.Run, unitig.Options{Common: c}), solid, 1},
	} {
		if got := sections(t, s.data); min(got[0], got[1]) < s.sections {
			t.Errorf("%s: sections by partition are %v, want %d or more", s.name, got, s.sections)
		}
		if got, err := streamtest.Counts(streamtest.Input(s.data)); err != nil || !maps.Equal(got, s.want) {
			t.Errorf("%s: %d k-mers, want %d (%v)", s.name, len(got), len(s.want), err)
		}
	}
}

func compactedStream(t *testing.T, sequence string, p int) []byte {
	params := kmer.DefaultParams(31)
	params.P = p
	data := streamtest.Run(t, []byte(naive.Fasta([]string{sequence})), scatter.Run, scatter.Options{Params: params})
	data = streamtest.Run(t, streamtest.Run(t, data, derep.Run, derep.Options{}), quorum.Run, quorum.Options{})
	return streamtest.Run(t, data, compact.Run, compact.Options{})
}

func runUnitig(ctx context.Context, in stage.Input, megabytes int64) error {
	_, err := unitig.Run(ctx, []stage.Input{in}, io.Discard, unitig.Options{Common: stage.Common{Memory: megabytes << 20, Threads: 1}})
	return err
}

// satellite returns a sequence most of whose k-mers have one minimizer, of the given partition at p=2.
func satellite(r *rand.Rand, partition uint64, copies int) string {
	core, hash := naive.Minimizer(naive.Random(r, 20_000), 13)
	for hash&3 != partition {
		core, hash = naive.Minimizer(naive.Random(r, 20_000), 13)
	}
	var s strings.Builder
	for range copies {
		s.WriteString(core + naive.Random(r, 18))
	}
	return s.String()
}

func TestAdviceAllowsForLaterPartitions(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	data := compactedStream(t, naive.Random(r, 100_000)+satellite(r, 2, 10_000), 2)
	file := streamtest.File(t, data)
	err := runUnitig(t.Context(), file, 4)
	var advised int64
	if _, scanErr := fmt.Sscanf(fmt.Sprint(err), "partition 0 does not fit in --memory 4M; use --memory %dM", &advised); scanErr != nil {
		t.Fatalf("got %v", err)
	}
	if err := runUnitig(t.Context(), file, advised); err != nil {
		t.Errorf("with the advised %dM: %v", advised, err)
	}
	if err := runUnitig(t.Context(), streamtest.Input(data), 4); !strings.Contains(fmt.Sprint(err), "a later partition may need more") {
		t.Errorf("from a pipe: %v", err)
	}
	if err := fmt.Sprint(runUnitig(t.Context(), file, 12)); !strings.HasPrefix(err, "partition 2 does not fit") || strings.Contains(err, "-p ") {
		t.Errorf("no -p divides a satellite, but got %s", err)
	}
}

// panicky lets the header through.
type panicky struct{ started bool }

func (w *panicky) Write(data []byte) (int, error) {
	if w.started {
		panic("oops")
	}
	w.started = true
	return len(data), nil
}

func TestWorkerPanicIsAnError(t *testing.T) {
	t.Setenv("GOTRACEBACK", "")
	reads := []byte(naive.Fasta([]string{naive.Random(rand.New(rand.NewPCG(6, 6)), 1_000_000)}))
	params := kmer.DefaultParams(31)
	params.P = 2
	scattered := streamtest.Run(t, reads, scatter.Run, scatter.Options{Params: params})
	in := []stage.Input{streamtest.Input(scattered)}
	_, scattering := scatter.Run(t.Context(), []stage.Input{streamtest.Input(reads)}, new(panicky), scatter.Options{Common: stage.Common{Threads: 1}, Params: params})
	_, reading := derep.Run(t.Context(), in, new(bytes.Buffer), derep.Options{Common: stage.Common{Progress: func(int64, int64) { panic("oops") }}})
	_, writing := derep.Run(t.Context(), in, new(panicky), derep.Options{})
	for i, err := range []error{scattering, reading, writing} {
		if !strings.HasPrefix(fmt.Sprint(err), "internal error (panic: oops)") {
			t.Errorf("run %d: got %v", i, err)
		}
	}
}
