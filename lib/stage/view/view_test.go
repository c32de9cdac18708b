package view

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/input/kff"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/tests/naive"
)

const testK = 21

func header(kind frame.Kind, p int) frame.Header {
	params := kmer.DefaultParams(testK)
	params.P = p
	return frame.Header{Kind: kind, Content: frame.Content{Params: params, Samples: []frame.Sample{{}}}, Range: stage.Range{Last: 1<<p - 1}}
}

// lone returns a block with one record of one k-mer for each word.
func lone(words []string, value func(word string) uint32) frame.Block {
	b := frame.Block{Type: frame.Records, Records: len(words), Kmers: len(words)}
	for _, word := range words {
		x, _ := kmer.Parse([]byte(word))
		packed := make([]byte, 8+record.Slack)
		for i := range 8 {
			packed[i] = byte(x >> (56 - 8*i))
		}
		b.Data = record.Append(b.Data, packed, 0, 1, testK, 1, []uint32{value(word)})
	}
	return b
}

func encode(t *testing.T, h frame.Header, blocks ...frame.Block) stage.Input {
	t.Helper()
	var file bytes.Buffer
	w, err := frame.NewWriter(&file, h, stage.Uncompressed)
	for _, b := range blocks {
		if err == nil {
			err = w.WriteBlocks(w.NewEncoder().Append(nil, b))
		}
	}
	if err != nil || w.Finish(nil) != nil {
		t.Fatal("cannot write the stream: ", err)
	}
	return stage.Input{Name: "test", Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file.Bytes())), nil }}
}

// Most k-mers share their first bases and lie in one partition, several times
// over, so that tables overflow and buckets spill and split again and again.
func TestSkewedKmersInLittleMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	counts := naive.Counts{}
	var words []string
	for range 20_000 {
		shared := strings.Repeat("A", random.IntN(16))
		word := shared + naive.Random(random, testK-len(shared))
		counts[naive.Canonical(word)] = random.Uint32() >> random.IntN(36) // 0, marked, now and then
		words = append(words, word, naive.ReverseComplement(word))
	}
	random.Shuffle(len(words), func(i, j int) { words[i], words[j] = words[j], words[i] })
	var blocks []frame.Block
	for some := range slices.Chunk(words, 1000) {
		blocks = append(blocks, lone(some, func(word string) uint32 { return counts[naive.Canonical(word)] }))
	}
	in, want := encode(t, header(frame.Counted, 0), blocks...), counts.Between(1, 0)

	for _, memory := range []int64{256 << 10, 1 << 30} {
		view := func(o Options) (string, stage.Summary) {
			var out strings.Builder
			o.Common = stage.Common{Memory: memory, Threads: 3, Tmp: t.TempDir()}
			summary, err := Run(t.Context(), in, &out, o)
			if err != nil {
				t.Fatal(err)
			}
			return out.String(), summary
		}
		sorted, summary := view(Options{Command: "dump", Sorted: true})
		if sorted != want.Dump() || (summary.SpilledBytes > 0) != (memory < 1<<20) {
			t.Errorf("memory %d: the sorted dump is wrong, or spilled %d bytes", memory, summary.SpilledBytes)
		}
		dump, _ := view(Options{Command: "dump"})
		if strings.Join(slices.Sorted(strings.Lines(dump)), "") != want.Dump() {
			t.Errorf("memory %d: the dump is wrong", memory)
		}
		if histo, _ := view(Options{Command: "histo", BySamples: true}); histo != fmt.Sprintln(1, len(want)) {
			t.Errorf("memory %d: the histogram is wrong", memory)
		}
		file, _ := view(Options{Command: "kff"})
		var listed strings.Builder
		err := kff.Read(strings.NewReader(file), testK, func(x, count uint64) error {
			_, err := fmt.Fprintf(&listed, "%s\t%d\n", kmer.Append(nil, x, testK), count)
			return err
		})
		if err != nil || listed.String() != want.Dump() {
			t.Errorf("memory %d: the KFF file is wrong: %v", memory, err)
		}
	}
}

func TestCheckFindsRecordsWrittenWrong(t *testing.T) {
	word := "ACGTTGCATGCCGATAGGCTA"
	block := func(value uint32) frame.Block { return lone([]string{word}, func(string) uint32 { return value }) }
	misplaced, miscounted := block(1), block(1)
	misplaced.Partition = 1 - naive.Params{K: testK, M: 13, P: 1}.Partition(word)
	miscounted.Kmers++
	rows := header(frame.Unitigs, 0)
	rows.Rows, rows.Samples = true, []frame.Sample{{Name: "a"}, {Name: "b"}}
	table := frame.Block{Type: frame.RowTable, Data: record.AppendRow(nil, []record.Cell{{Sample: 1, Count: 7}}, false)}

	for want, in := range map[string]stage.Input{
		"belongs in partition": encode(t, header(frame.Counted, 1), misplaced),
		"totals":               encode(t, header(frame.Counted, 0), miscounted),
		"a value is 0":         encode(t, header(frame.Compacted, 0), block(0)),
		"a value is 2":         encode(t, rows, table, block(2)),
	} {
		if _, err := Run(t.Context(), in, io.Discard, Options{Command: "check"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, command := range []string{"dump", "histo", "fasta", "report"} {
		_, err := Run(t.Context(), encode(t, rows, table, block(2)), io.Discard, Options{Command: command})
		if err == nil || !strings.Contains(err.Error(), "test: partition 0: a record is malformed: it names row 2 of 1") {
			t.Errorf("%s of a row that is not there: %v", command, err)
		}
	}
}
