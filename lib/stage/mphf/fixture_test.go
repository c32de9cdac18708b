package mphf_test

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
	"obikmer/tests/naive"
)

var layouts = []string{"refs", "compact", "fingerprint"}

func params(k, m, p int) kmer.Params {
	return kmer.Params{K: k, M: m, P: p, EntropyWord: 6, Shape: "consecutive"}
}

// fixture is the k-mers of some texts with made-up counts. Its stream holds
// paths that stand in for unitigs: each k-mer lies once in one of its partition.
type fixture struct {
	header frame.Header
	texts  []string
	counts map[string][]uint32 // by sample
	paths  [][]string          // by partition
	stats  []stage.Stats
}

func newFixture(p kmer.Params, samples int, texts []string, count func() uint32) *fixture {
	f := &fixture{texts: texts, counts: map[string][]uint32{}, paths: make([][]string, 1<<p.P)}
	f.header = frame.Header{Kind: frame.Unitigs, Content: frame.Content{Params: p, Rows: samples > 1}, Range: stage.Range{Last: 1<<p.P - 1}}
	for i := range samples {
		f.header.Samples = append(f.header.Samples, frame.Sample{Name: fmt.Sprintf("s'%d\"\n", i), Complete: i%2 == 0})
	}
	for _, text := range texts {
		text = naive.Normal(text)
		open := -1 // the partition of the path that the previous k-mer ends
		for i, word := range naive.Kmers(text, p.K) {
			if _, seen := f.counts[word]; seen || word == "" {
				open = -1
				continue
			}
			row := make([]uint32, samples)
			for j := range row {
				if samples == 1 || count()%3 > 0 || j == i%samples {
					row[j] = count()
				}
			}
			f.counts[word] = row
			partition := kmer.Partition(encode(word), p.K, p.M, p.P)
			if paths := f.paths[partition]; partition == open {
				paths[len(paths)-1] += text[i+p.K-1 : i+p.K]
			} else {
				f.paths[partition] = append(paths, text[i:i+p.K])
			}
			open = partition
		}
	}
	return f
}

func encode(word string) uint64 { return naive.Number(word) << (64 - 2*len(word)) }

// mixedCounts makes runs of small counts, with some of every size up to the largest.
func mixedCounts(r *rand.Rand) func() uint32 {
	level := uint32(1)
	return func() uint32 {
		switch r.IntN(60) {
		case 0:
			return max(1, r.Uint32()>>r.IntN(32))
		case 1:
			return 1<<(1+r.IntN(32)) - 1
		case 2, 3, 4, 5:
			level = 1 + r.Uint32N(20)
		}
		return level
	}
}

func pack(text string) []byte {
	packed := make([]byte, len(text)/4+1, len(text)/4+1+record.Slack)
	for i := range text {
		packed[i/4] |= byte(naive.Number(text[i:i+1])) << (6 - i%4*2)
	}
	return packed
}

func (f *fixture) stream(t testing.TB) []byte {
	var out bytes.Buffer
	w, err := frame.NewWriter(&out, f.header, stage.Uncompressed)
	must(t, err)
	encoder, k := w.NewEncoder(), f.header.K
	for partition, paths := range f.paths {
		rows := frame.Block{Type: frame.RowTable, Partition: partition}
		block := frame.Block{Type: frame.Records, Partition: partition, Records: len(paths)}
		numbers := map[string]uint32{}
		for _, path := range paths {
			var values []uint32
			for _, word := range naive.Kmers(path, k) {
				value := f.counts[word][0]
				if f.header.Rows {
					row := record.AppendRow(nil, cellsOf(f.counts[word]), false)
					if numbers[string(row)] == 0 {
						numbers[string(row)] = uint32(len(numbers) + 1)
						rows.Data = append(rows.Data, row...)
					}
					value = numbers[string(row)]
				}
				values = append(values, value)
			}
			block.Kmers += len(values)
			for at, count := 0, uint32(1); at < len(values); at, count = at+record.MaxKmers(k), 0 {
				n := min(record.MaxKmers(k), len(values)-at)
				block.Data = record.Append(block.Data, pack(path), at, n, k, count, values[at:at+n])
			}
		}
		for _, b := range []frame.Block{rows, block} {
			if len(b.Data) > 0 {
				must(t, w.WriteBlocks(encoder.Append(nil, b)))
			}
		}
	}
	must(t, w.Finish(f.stats))
	return out.Bytes()
}

func cellsOf(counts []uint32) (cells []record.Cell) {
	for sample, count := range counts {
		if count > 0 {
			cells = append(cells, record.Cell{Sample: uint32(sample), Count: count})
		}
	}
	return cells
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(stream []byte, o mphf.Options) error {
	in := stage.Input{Name: "the stream", Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(stream)), nil }}
	_, err := mphf.Run(context.Background(), []stage.Input{in}, o)
	return err
}

// build builds the fixture in a new folder.
func (f *fixture) build(t testing.TB, o mphf.Options) string {
	t.Helper()
	o.Dir = filepath.Join(t.TempDir(), "x.obk")
	must(t, run(f.stream(t), o))
	return o.Dir
}

func open(t testing.TB, dir string) *store.Collection {
	t.Helper()
	c, err := store.Open(dir)
	must(t, err)
	t.Cleanup(func() { c.Close() })
	return c
}

// want returns the cells that the collection must give for a k-mer.
func (f *fixture) want(c *store.Collection, word string) []record.Cell {
	cells := cellsOf(f.counts[word])
	for i := range cells {
		if c.Presence {
			cells[i].Count = 1
		}
	}
	return cells
}

// wrongAnswer is a collection's fault that it did not report itself.
type wrongAnswer struct{ error }

// compare looks the k-mers of queries up, as text and one by one, and lists the
// collection. It returns the collection's error, or the first wrongAnswer.
func (f *fixture) compare(c *store.Collection, queries []string) error {
	agrees := func(how, word string, partition int, value uint32) error {
		got, err := c.AppendRow(nil, partition, value)
		if want := f.want(c, word); err == nil && !slices.Equal(got, want) && (c.Exact() || want != nil) {
			return wrongAnswer{fmt.Errorf("%s gives %v for %s, want %v", how, got, word, want)}
		}
		return err
	}
	var text []byte
	for _, query := range queries {
		text = append(append(text, query...), '\n')
	}
	scanner, searcher := scan.New(c.Params), c.NewSearcher()
	scanner.Scan(text)
	const untouched = 0xdeadbeef
	words := naive.Kmers(string(text), c.K)
	var kmers []uint64
	var positions []int
	for i, word := range words {
		if word != "" {
			kmers, positions = append(kmers, encode(naive.Normal(string(text[i:i+c.K])))), append(positions, i)
		}
	}
	byPosition := slices.Repeat([]uint32{untouched}, len(text))
	values, partitions := slices.Repeat([]uint32{untouched}, len(kmers)), make([]uint16, len(kmers))
	var err error
	cpu.EachLevel(func() {
		generic, genericLone := slices.Clone(byPosition), slices.Clone(values)
		err = cmp.Or(err, searcher.Search(scanner, byPosition), searcher.Lookup(kmers, values, partitions))
		if err == nil && cpu.Level != cpu.Generic && !(slices.Equal(generic, byPosition) && slices.Equal(genericLone, values)) {
			err = wrongAnswer{fmt.Errorf("the %s kernels differ from the portable code", cpu.Level)}
		}
	})
	if err != nil {
		return err
	}
	for i, word := range words {
		if word == "" && byPosition[i] != untouched {
			return wrongAnswer{fmt.Errorf("Search wrote at %d, where there is no k-mer", i)}
		}
	}
	for i, at := range positions {
		if values[i] != byPosition[at] {
			return wrongAnswer{fmt.Errorf("%s: Lookup gives %d, but Search %d", words[at], values[i], byPosition[at])}
		}
		if err := agrees("Lookup", words[at], int(partitions[i]), values[i]); err != nil {
			return err
		}
	}
	if !c.Exact() {
		return nil
	}
	seen, listed := map[uint64]bool{}, 0
	var batch store.Batch
	for partition := range 1 << c.P {
		err := c.Each(partition, &batch, func(b *store.Batch) error {
			for i, x := range b.AppendKmers(nil, c.K) {
				seen[x], listed = true, listed+1
				if err := agrees("Each", string(kmer.Append(nil, x, c.K)), partition, b.Values[i]); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	if listed != len(f.counts) || len(seen) != listed {
		return wrongAnswer{fmt.Errorf("Each lists %d k-mers, %d distinct, want %d", listed, len(seen), len(f.counts))}
	}
	return nil
}

// readTree returns the files under dir by their relative paths.
func readTree(t testing.TB, dir string) map[string][]byte {
	files := map[string][]byte{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path], err = os.ReadFile(filepath.Join(dir, path))
		}
		return err
	}))
	return files
}
