package kff

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/kmer"
)

// The specification's worked example: k=10, m=8, A=0 C=2 G=3 T=1, and the
// sequences ACTAAACTGATT, AAACTGATCG and CTAAACTGATT. Padding bits are set,
// as it allows.
const (
	exampleHeader = "4b4646 0100 2d 00 00 00000002 6869"
	exampleValues = "76 0000000000000004 6b00 000000000000000a 6d00 0000000000000008" +
		"6d617800 00000000000000ff 646174615f73697a6500 0000000000000001"
	exampleRaw       = "72 0000000000000003 03 2409c5 202f01 01 f0271b 0c 02 e409c5 012f"
	exampleMinimizer = "6d 0271 0000000000000003 03 0003 25 202f01 01 0000 fb 0c 02 0002 e5 012f"
	exampleIndex     = "69 0000000000000001 76 0000000000000000 0000000000000000"
	exampleEnd       = "4b4646"
)

func unhex(parts ...string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(parts, ""), " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func readAll(file []byte, k int) (lines []string, err error) {
	err = Read(bytes.NewReader(file), k, func(x, count uint64) error {
		lines = append(lines, fmt.Sprintf("%s %d", kmer.Append(nil, x, k), count))
		return nil
	})
	return lines, err
}

func TestSpecificationExamples(t *testing.T) {
	want := []string{"ACTAAACTGA 32", "CTAAACTGAT 47", "TAAACTGATT 1", "AAACTGATCG 12", "CTAAACTGAT 1", "TAAACTGATT 47"}
	for _, section := range []string{exampleRaw, exampleMinimizer} {
		file := unhex(exampleHeader, exampleIndex, exampleValues, section, exampleEnd)
		got, err := readAll(file, 10)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("section %s: %v\n%s", section[:2], err, diff)
		}
		for n := range file {
			if _, err := readAll(file[:n], 10); err == nil {
				t.Errorf("section %s: accepted the first %d bytes", section[:2], n)
			}
		}
	}
}

func TestKmersWithoutDataCountOne(t *testing.T) {
	values := appendValues(nil, value{"k", 10}, value{"max", 1}, value{"data_size", 0})
	got, err := readAll(unhex(exampleHeader, hex.EncodeToString(values), "72 0000000000000001 00271b", exampleEnd), 10)
	if diff := cmp.Diff([]string{"AAACTGATCG 1"}, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestRefusals(t *testing.T) {
	for want, parts := range map[string][]string{
		"version 2.4":   {"4b4646 0204 2d 00 00 00000000", exampleEnd},
		"same code":     {"4b4646 0100 2f 00 00 00000000", exampleEnd},
		"not declared":  {exampleHeader, exampleValues, "76 0000000000000000", exampleRaw, exampleEnd},
		"section type":  {exampleHeader, "78", exampleEnd},
		"has 0 k-mers":  {exampleHeader, exampleValues, "72 0000000000000001 00 0000", exampleEnd},
		"lies outside":  {exampleHeader, exampleValues, "6d 0271 0000000000000001 01 0003 0b 0c", exampleEnd},
		"data follows":  {exampleHeader, exampleEnd, exampleHeader, exampleEnd},
		"may be cut sh": {exampleHeader, exampleValues, exampleRaw},
	} {
		if _, err := readAll(unhex(parts...), 10); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_, err := readAll(unhex(exampleHeader, exampleValues, exampleRaw, exampleEnd), 11)
	if !errors.Is(err, LengthError{10}) {
		t.Errorf("k=11 on 10-mers: %v", err)
	}
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for k := 11; k <= 31; k += 2 {
		for _, maxCount := range []uint32{1, 255, 256, 1 << 16, 1<<32 - 1} {
			var file bytes.Buffer
			var want []string
			w, err := NewWriter(&file, k, maxCount)
			for range random.IntN(3) {
				var blocks []byte
				for _, count := range []uint32{1, maxCount, 1 + random.Uint32N(maxCount)} {
					x := random.Uint64() << (64 - 2*k)
					blocks = w.AppendBlock(blocks, x, count)
					want = append(want, fmt.Sprintf("%s %d", kmer.Append(nil, x, k), count))
				}
				err = errors.Join(err, w.WriteSection(blocks))
			}
			if err = errors.Join(err, w.Finish()); err != nil {
				t.Fatal(err)
			}
			got, err := readAll(file.Bytes(), k)
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Fatalf("k=%d, counts to %d: %v\n%s", k, maxCount, err, diff)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(unhex(exampleHeader, exampleValues, exampleRaw, exampleMinimizer, exampleIndex, exampleEnd))
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := readAll(file, 10); err == nil && !bytes.HasSuffix(file, []byte(Signature)) {
			t.Error("accepted a file without its closing signature")
		}
	})
}
