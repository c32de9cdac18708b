package frame_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/tests/streamtest"
)

var stats = []contract.Stats{{Stage: "quorum", Last: 1023, KmersIn: 1 << 40, Histogram: []contract.Bin{{Count: 1, Kmers: 7}, {Count: 1<<32 - 1, Kmers: 1}}}}

// write returns a stream of n blocks of about size bytes, in partitions 0, 0, 2, 2, 4, ….
func write(t *testing.T, codec contract.Compression, n, size int) (data []byte, blocks []frame.Block) {
	r := rand.New(rand.NewPCG(1, 1))
	var out bytes.Buffer
	header := frame.Header{Kind: frame.Counted, Content: frame.Content{Params: kmer.DefaultParams(31), Samples: []frame.Sample{{}}}, Range: contract.Range{Last: 1023}}
	w, err := frame.NewWriter(&out, header, codec)
	if err != nil {
		t.Fatal(err)
	}
	encoder := w.NewEncoder()
	for i := range n {
		b := frame.Block{Type: frame.Records, Partition: i &^ 1, Records: 10, Kmers: 20, Data: make([]byte, size+i)}
		for j := range b.Data {
			b.Data[j] = byte(r.IntN(3))
		}
		if blocks = append(blocks, b); w.WriteBlocks(encoder.Append(nil, b)) != nil {
			t.Fatal("cannot write")
		}
	}
	if err := w.Finish(stats); err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), blocks
}

func read(in contract.Input, partitions *contract.Range, record uint64) (blocks []frame.Block, skip uint64, trailer frame.Trailer, err error) {
	r, err := frame.Open(in)
	if err != nil {
		return nil, 0, trailer, err
	}
	defer r.Close()
	if err := r.Restrict(partitions); err != nil {
		return nil, 0, trailer, err
	}
	for skip = r.SeekRecord(record); ; {
		b, err := r.Next()
		if err == io.EOF {
			return blocks, skip, r.Trailer(), nil
		} else if err != nil {
			return nil, 0, trailer, err
		}
		b.Data = bytes.Clone(b.Data)
		blocks = append(blocks, b)
	}
}

func TestBundlesHoldTheSameBlocksInBuffersOfAnySize(t *testing.T) {
	for _, codec := range []contract.Compression{contract.Uncompressed, contract.Gzip} {
		data, all := write(t, codec, 12, 40_000)
		for _, size := range []int{0, 40_170, 100_000, 300_000, 1 << 20} {
			for _, in := range []contract.Input{streamtest.Input(data), streamtest.File(t, data)} {
				r, err := frame.Open(in)
				if err != nil {
					t.Fatal(err)
				}
				var got []frame.Block
				for err = r.Restrict(&contract.Range{First: 2, Last: 8}); err == nil; {
					var bundle frame.Bundle
					if bundle, err = r.NextBundle(make([]byte, size)); err == nil {
						err = r.NewOpener().Each(bundle, func(b frame.Block) error {
							b.Data = bytes.Clone(b.Data)
							got = append(got, b)
							return nil
						})
					}
				}
				if r.Close(); err != io.EOF || !slices.EqualFunc(got, all[2:10], sameBlock) {
					t.Errorf("codec %d from %s in %d bytes: %d blocks, %v", codec, in.Name, size, len(got), err)
				}
			}
		}
	}
}

func TestBlocksComeBackUnderEveryCodec(t *testing.T) {
	for _, codec := range []contract.Compression{contract.Uncompressed, contract.Gzip, contract.Zstd} {
		data, want := write(t, codec, 9, 70_000)
		if smaller := len(data) < 9*70_000; smaller != (codec != contract.Uncompressed) {
			t.Errorf("codec %d gives %d bytes", codec, len(data))
		}
		for _, in := range []contract.Input{streamtest.Input(data), streamtest.File(t, data)} {
			got, _, trailer, err := read(in, nil, 0)
			if err != nil || !slices.EqualFunc(got, want, sameBlock) {
				t.Fatalf("codec %d from %s: other blocks, %v", codec, in.Name, err)
			}
			if diff := cmp.Diff(frame.Trailer{Blocks: 9, Records: 90, Kmers: 180, Stats: stats}, trailer); diff != "" {
				t.Fatal(diff)
			}
		}
	}
}

func sameBlock(a, b frame.Block) bool {
	return a.Partition == b.Partition && a.Records == b.Records && a.Kmers == b.Kmers && bytes.Equal(a.Data, b.Data)
}

func TestRangesAndRecordsAreFound(t *testing.T) {
	data, all := write(t, contract.Uncompressed, 8, 50)
	file := streamtest.File(t, data)
	for first := range 9 {
		for last := first; last < 9; last++ {
			want := slices.DeleteFunc(slices.Clone(all), func(b frame.Block) bool { return b.Partition < first || b.Partition > last })
			for _, in := range []contract.Input{streamtest.Input(data), file} {
				for record := uint64(0); record < 100; record += 15 {
					got, skip, _, err := read(in, &contract.Range{First: first, Last: last}, record)
					passed := min(len(want), int(record-skip)/10)
					if err != nil || !slices.EqualFunc(got, want[passed:], sameBlock) || in.Name != "pipe" && skip >= 20 {
						t.Fatalf("%s %d-%d from record %d: %d blocks, %d to skip, %v", in.Name, first, last, record, len(got), skip, err)
					}
				}
			}
		}
	}

	// Damage in one partition of a file does not reach the reader of another.
	data[bytes.Index(data, all[0].Data)] ^= 1
	if got, _, _, err := read(streamtest.File(t, data), &contract.Range{First: 2, Last: 2}, 0); err != nil || len(got) != 2 {
		t.Fatalf("%d blocks, %v", len(got), err)
	}
}

func TestAnyCutFlipOrSwapIsCaught(t *testing.T) {
	data, _ := write(t, contract.Zstd, 3, 60)
	refused := func(what string, at int, changed []byte, asFile bool) {
		in := streamtest.Input(changed)
		if asFile {
			in = streamtest.File(t, changed)
		}
		if _, _, _, err := read(in, nil, 0); err == nil || !strings.Contains(err.Error(), in.Name) {
			t.Fatalf("%s at %d: got %v", what, at, err)
		}
	}
	for at := range data {
		refused("cut", at, data[:at], false)
		refused("cut", at, data[:at], true)
		for bit := range 8 {
			changed := bytes.Clone(data)
			changed[at] ^= 1 << bit
			refused("flip", at, changed, bit == at%8)
		}
	}
	for _, asFile := range []bool{false, true} {
		refused("second stream", len(data), slices.Concat(data, data), asFile)
	}

	data, blocks := write(t, contract.Uncompressed, 2, 60)
	a, b := bytes.Index(data, blocks[0].Data)-32, bytes.Index(data, blocks[1].Data)-32
	refused("swap", a, slices.Concat(data[:a], data[b:2*b-a], data[a:b], data[2*b-a:]), false)
}

func TestHeaderLimitsAndUnknownKeys(t *testing.T) {
	data, _ := write(t, contract.Uncompressed, 1, 60)
	for _, c := range []struct{ old, new, want string }{
		{"\xa8presence", "\xa8from2040", ""},
		{"\xa1k\x1f", "\xa1k\x20", "k must be odd"},
		{"\xa7samples\x91\x82\xa4na", "\xa7samples\xdd\xff\xff\xff\xff", "MessagePack"},
		{"\xabconsecutive", "\xdb\x7f\xff\xff\xffsecutiv", "MessagePack"},
		{"splitmix64", "splitmix65", "hash"},
	} {
		changed := streamtest.RepairChecksums(bytes.Replace(data, []byte(c.old), []byte(c.new), 1))
		_, _, _, err := read(streamtest.Input(changed), nil, 0)
		if bytes.Equal(changed, data) || (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.new, err, c.want)
		}
	}
}
