package schedule

import (
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

var header = frame.Header{
	Content: frame.Content{Params: kmer.DefaultParams(31), Rows: true, Samples: make([]frame.Sample, frame.MaxSamples)},
	Kind:    frame.Compacted, Range: contract.Range{Last: 7},
}

// randomStream has empty, small and large partitions, and a row that is larger than a buffer.
func randomStream(t *testing.T, codec contract.Compression) []byte {
	var out bytes.Buffer
	w, err := frame.NewWriter(&out, header, codec)
	if err != nil {
		t.Fatal(err)
	}
	plan := planOf(t, 3, 0, func(job *Job) error {
		r := rand.New(rand.NewPCG(uint64(job.Partition), 1))
		records := []int{0, 3, 30_000, 1, 0, 9000, 50, 1000}[job.Partition]
		if records == 0 {
			return nil
		}
		row := make([]record.Cell, min(frame.MaxSamples, 3*records))
		for i := range row {
			row[i] = record.Cell{Sample: uint32(i), Count: 1 + r.Uint32N(1<<31)}
		}
		job.Sink.Row(row[:1])
		job.Sink.Row(row)
		bases := make([]byte, 16+record.Slack)
		for i := range records {
			if i%1000 == 999 {
				job.Sink.StartSection(1 + i/1000)
			}
			for j := range 16 {
				bases[j] = byte(r.IntN(7))
			}
			job.Sink.CanonicalRecord(bases, 0, 3, 1, []uint32{1, 2, 1})
		}
		return nil
	})
	plan.Out = w
	if _, err := Generate(t.Context(), header.Range, plan); err != nil {
		t.Fatal(err)
	}
	if err := w.Finish(nil); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func pass(t *testing.T, in []byte, codec contract.Compression, plan Plan) ([]byte, Result, error) {
	reader, err := OpenOne([]contract.Input{{Name: "pipe", Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(in)), nil }}}, plan.Common, header.Kind)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if plan.Out, err = frame.NewWriter(&out, header, codec); err != nil {
		t.Fatal(err)
	}
	result, err := Run(t.Context(), reader, plan)
	if err == nil {
		err = plan.Out.Finish(nil)
	}
	return out.Bytes(), result, err
}

func copyBlocks(job *Job) error { return job.Sink.CopyInput() }

func copyRecords(job *Job) error {
	if err := job.Sink.CopyRows(); err != nil {
		return err
	}
	if err := job.Each(func(*record.Batch) error { return nil }); err != nil { // so that the copy is a second reading
		return err
	}
	return job.EachSection(func(s Section) error {
		return job.EachIn(s, func(b *record.Batch) error {
			job.Sink.Encoded(b.Data, b.Records)
			return job.Sink.Err()
		})
	})
}

func TestACopyIsTheSameBytesInMemoryAndThroughTheDisk(t *testing.T) {
	streams := map[contract.Compression][]byte{contract.Uncompressed: randomStream(t, contract.Uncompressed), contract.Zstd: randomStream(t, contract.Zstd)}
	for from, in := range streams {
		for to, want := range streams {
			for i, worker := range []Worker{copyBlocks, copyRecords} {
				for _, memory := range []int64{1 << 20, 1 << 30} {
					got, result, err := pass(t, in, to, planOf(t, 4, memory, worker))
					if err != nil || !bytes.Equal(got, want) || result.Records != 40_054 || (result.SpilledBytes > 0) != (memory == 1<<20) {
						t.Errorf("codec %d to %d, worker %d, memory %d: %d bytes of %d, %+v, %v", from, to, i, memory, len(got), len(want), result, err)
					}
				}
			}
		}
	}
}

func TestDamageIsCaughtWhetherOrNotAWorkerReadsIt(t *testing.T) {
	whole := randomStream(t, contract.Uncompressed)
	idle := planOf(t, 2, 0, func(*Job) error { return nil })
	elsewhere := idle
	elsewhere.Partitions = &contract.Range{First: 0, Last: 0}
	for at := len(whole) - 1; at > len(whole)/2; at -= 99_991 {
		flipped := bytes.Clone(whole)
		flipped[at] ^= 4
		for i, plan := range []Plan{idle, elsewhere, planOf(t, 2, 0, copyBlocks), planOf(t, 2, 1<<20, copyRecords)} {
			for want, in := range map[string][]byte{"damaged": flipped, "truncated": whole[:at]} {
				if _, _, err := pass(t, in, contract.Uncompressed, plan); err == nil || !strings.Contains(err.Error(), want) {
					t.Fatalf("%s at %d, plan %d: got %v", want, at, i, err)
				}
			}
		}
	}
}
