package stream_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/collection"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/compact"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/quorum"
	"obikmer/lib/stage/scatter"
	"obikmer/lib/stage/unitig"
	"obikmer/lib/stream"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

const samples = "../../formats/samples/"

func sample(t testing.TB, name string) []byte {
	data, err := os.ReadFile(samples + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestSamplesHoldTheirKmers(t *testing.T) {
	p := naive.Defaults(11)
	for name, copies := range map[string]int{
		"scattered": 1, "dereplicated": 1, "counted": 1, "compacted": 1, "unitigs": 1, "scattered-gzip": 40, "scattered-zstd": 40,
	} {
		want := p.Count(naive.ParseFasta(strings.Repeat(string(sample(t, "stream.fa")), copies)))
		got, err := streamtest.Counts(stage.File(samples + name + ".obs"))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v %s", name, err, diff)
		}
	}
}

func TestInvalidSamplesAreRefused(t *testing.T) {
	for name, cause := range map[string]string{"cut": "truncated", "flipped": "checksum", "version": "version 255"} {
		if _, err := streamtest.Counts(stage.File(samples + "invalid-" + name + ".obs")); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want an error about %q", name, err, cause)
		}
	}
}

func TestRowsSampleMatchesItsCollection(t *testing.T) {
	c, err := collection.Open(samples + "two-samples.obk")
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	r, err := stream.Open(stage.File(samples+"rows.obs"), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	seen := 0
	for {
		record, err := r.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		for i, value := range record.Values {
			x, _ := kmer.Parse(record.Sequence[i:][:r.Header.Params.K])
			want := make([]uint32, len(r.Header.Samples))
			if err := c.Lookup([]uint64{x}, want); err != nil {
				t.Fatal(err)
			}
			if got, err := r.Row(value); err != nil || !cmp.Equal(got, want) {
				t.Fatalf("row %d is %v (%v), want %v", value, got, err, want)
			}
			seen++
		}
	}
	if seen == 0 {
		t.Fatal("the sample is empty")
	}
}

func TestUnitigsComeWholeAcrossBlocks(t *testing.T) {
	genome := naive.Random(rand.New(rand.NewPCG(1, 1)), 300_000)
	p := kmer.DefaultParams(31)
	p.P, p.Entropy = 0, 0
	data := streamtest.Run(t, []byte(naive.Fasta([]string{genome})), scatter.Run, scatter.Options{Params: p})
	data = streamtest.Run(t, data, derep.Run, derep.Options{})
	data = streamtest.Run(t, data, quorum.Run, quorum.Options{})
	data = streamtest.Run(t, data, compact.Run, compact.Options{})
	r, err := stream.Open(streamtest.Input(streamtest.Run(t, data, unitig.Run, unitig.Options{})), nil)
	if err != nil {
		t.Fatal(err)
	}
	record, err := r.Next()
	if err != nil || string(record.Sequence) != naive.Canonical(genome) || len(record.Values) != len(genome)-30 {
		t.Fatalf("got %d bases and %d values (%v), want the genome", len(record.Sequence), len(record.Values), err)
	}
	if _, err := r.Next(); err != io.EOF {
		t.Fatalf("after the one unitig: %v", err)
	}
}

// FuzzStream repairs the checksums, so that changes reach the decoders, and
// runs every stage: none may crash or hang, and what one writes must be readable.
func FuzzStream(f *testing.F) {
	for _, name := range []string{"scattered", "scattered-gzip", "scattered-zstd", "dereplicated", "counted", "compacted", "unitigs", "rows"} {
		f.Add(sample(f, name+".obs"), true)
	}
	f.Fuzz(func(t *testing.T, data []byte, repair bool) {
		if repair {
			data = streamtest.RepairChecksums(data)
		}
		_, _ = streamtest.Counts(streamtest.Input(data))
		_, _ = streamtest.Counts(streamtest.File(t, data))
		c := stage.Common{Threads: 1}
		for name, run := range map[string]func(in []stage.Input, out io.Writer) (stage.Summary, error){
			"derep": func(in []stage.Input, out io.Writer) (stage.Summary, error) {
				return derep.Run(t.Context(), in, out, derep.Options{Common: c})
			},
			"quorum": func(in []stage.Input, out io.Writer) (stage.Summary, error) {
				return quorum.Run(t.Context(), in, out, quorum.Options{Common: c, MinCount: 2})
			},
			"compact": func(in []stage.Input, out io.Writer) (stage.Summary, error) {
				return compact.Run(t.Context(), in, out, compact.Options{Common: c})
			},
			"unitig": func(in []stage.Input, out io.Writer) (stage.Summary, error) {
				return unitig.Run(t.Context(), in, out, unitig.Options{Common: c})
			},
		} {
			var out bytes.Buffer
			_, failed := run([]stage.Input{streamtest.Input(data)}, &out)
			if _, err := streamtest.Counts(streamtest.Input(out.Bytes())); (err == nil) != (failed == nil) {
				t.Fatalf("%s ended with %v, and reading its output with %v", name, failed, err)
			}
		}
	})
}
