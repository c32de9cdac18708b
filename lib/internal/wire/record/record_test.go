package record

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/tests/naive"
)

func packLetters(letters string) []byte {
	packed := make([]byte, len(letters)/4+Slack)
	for i := range letters {
		packed[i/4] |= byte(naive.Number(letters[i:i+1])) << (6 - i%4*2)
	}
	return packed
}

func randomValues(r *rand.Rand, n int) []uint32 {
	values, most := make([]uint32, n), []uint32{2, 1 << 8, 1<<8 + 9, 1 << 16, 1<<32 - 1}[r.IntN(5)]
	for i := range values {
		if values[i] = r.Uint32N(most); i > 0 && r.IntN(2) == 0 {
			values[i] = values[i-1]
		}
	}
	return values
}

func TestEveryKernelGivesBackWhatWasEncoded(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for k := 11; k <= 31; k += 2 {
		var plain, valued []byte
		var forward, canonical []string
		var values []uint32
		for range 400 {
			n, start := 1+r.IntN([]int{20, 30, MaxKmers(k)}[r.IntN(3)]), r.IntN(9)
			sequence := naive.Random(r, n+k-1)
			if half := len(sequence) / 2; r.IntN(5) == 0 { // the strands differ late or never
				sequence = sequence[:len(sequence)-half] + naive.ReverseComplement(sequence[:half])
			}
			packed, own := packLetters(naive.Random(r, start)+sequence+naive.Random(r, 9)), randomValues(r, n)
			valued = AppendCanonical(valued, packed, start, n, k, 7, own)
			if sequence != naive.Canonical(sequence) {
				sequence = naive.Canonical(sequence)
				slices.Reverse(own)
			}
			plain = Append(plain, packLetters(sequence+"TTT"), 0, n, k, 7, nil)
			for i := range n {
				forward = append(forward, sequence[i:i+k])
			}
			canonical, values = append(canonical, naive.Kmers(sequence, k)...), append(values, own...)
		}

		cpu.EachLevel(func() {
			b, done := NewBatch(frame.Counted, k), 0
			sameKmers := func(got []uint64, want []string) bool {
				return slices.EqualFunc(got, want[done:][:b.Total], func(x uint64, s string) bool { return x == naive.Number(s)<<(64-2*k) })
			}
			err := b.Each(valued, func() error {
				if !sameKmers(b.Kmers(), canonical) || !sameKmers(b.ForwardKmers(), forward) || !slices.Equal(b.Values(), values[done:][:b.Total]) {
					t.Fatalf("%v k=%d: wrong k-mers or values from %d on", cpu.Level, k, done)
				}
				for i, marks := 0, b.Marked(); i < b.Total; i++ {
					if (marks[i/8]>>(i%8)&1 == 1) != (values[done+i] == 0) {
						t.Fatalf("%v k=%d: mark %d is wrong", cpu.Level, k, done+i)
					}
				}
				done += b.Total
				return nil
			})
			if err != nil || done != len(values) {
				t.Fatalf("%v k=%d: %d of %d k-mers, %v", cpu.Level, k, done, len(values), err)
			}

			var builder Builder
			var rebuilt []byte
			b, rest := NewBatch(frame.Dereplicated, k), slices.Grow(values, Slack)
			err = b.Each(plain, func() error {
				builder.WithValues(b.Data, b.Records, rest[:b.Total])
				for _, ref := range builder.Records {
					rebuilt = append(rebuilt, builder.Data[ref.Offset-HeaderSize:ref.End]...)
				}
				rest = rest[b.Total:]
				return nil
			})
			if err != nil || !bytes.Equal(rebuilt, valued) {
				t.Fatalf("%v k=%d: adding values gave other bytes (%v)", cpu.Level, k, err)
			}
		})
	}
}

// example is the record that formats/records.md works through.
var example = []byte{0x02, 0x01, 0, 0, 0xe0, 0x97, 0xb0, 0x01, 0x03, 0x01, 0x02}

func TestTheSpecifiedExample(t *testing.T) {
	got := Append(nil, packLetters("TGAAGCCTGTAA"), 0, 2, 11, 1, []uint32{1, 2})
	if !bytes.Equal(got, example) {
		t.Fatalf("got % x", got)
	}
	b := NewBatch(frame.Counted, 11)
	if used, err := b.Parse(got); used != len(got) || err != nil || string(kmer.Append(nil, b.Kmers()[0], 11)) != "TACAGGCTTCA" {
		t.Fatalf("parsed %d bytes, %v", used, err)
	}
}

func TestMalformedRecordsAreRefused(t *testing.T) {
	change := func(at int, to byte) []byte { return append(append(slices.Clone(example[:at]), to), example[at+1:]...) }
	cases := map[string][]byte{
		"no k-mer": change(0, 0), "too long": change(0, 247), "no count": change(1, 0), "spare bases": change(0, 1)[:7],
		"width 0": change(7, 0), "width 3": change(7, 3), "no first run": change(8, 2), "spare run": change(8, 7),
	}
	cases["spare bases"] = append(cases["spare bases"][:6], 0xb1, 1, 1, 1)
	for cut := 1; cut < len(example); cut++ {
		cases[string(rune('a'+cut))] = example[:cut:cut]
	}
	for name, data := range cases {
		err := NewBatch(frame.Counted, 11).Each(slices.Grow(data, Slack), func() error { return nil })
		if !errors.Is(err, ErrMalformed) {
			t.Errorf("%s, % x: got %v", name, data, err)
		}
	}
}

func TestRows(t *testing.T) {
	row := []Cell{{0, 5}, {3, 129}}
	data := AppendRow(nil, row, false)
	if want := []byte{2, 0, 5, 2, 0x81, 1}; !bytes.Equal(data, want) {
		t.Fatalf("got % x, want % x", data, want)
	}
	var table Rows
	if err := errors.Join(table.Decode(data, 4, false), table.Decode(AppendRow(nil, row, true), 4, true)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([][]Cell{row, {{0, 1}, {3, 1}}}, [][]Cell{table.Row(1), table.Row(2)}); diff != "" {
		t.Fatal(diff)
	}
	for _, bad := range [][]byte{{0}, {5}, {1, 4, 1}, {1, 0, 0}, data[:5], {1, 0, 0xff, 0xff, 0xff, 0xff, 0x10}} {
		if table.Decode(bad, 4, false) == nil {
			t.Errorf("% x was accepted", bad)
		}
	}
}
