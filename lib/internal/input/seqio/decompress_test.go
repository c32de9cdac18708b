package seqio

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var bgzfEnd = gzipMember("", true)

func gzipMember(text string, bgzf bool) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if bgzf {
		w.Extra = []byte("BC\x02\x00??")
	}
	w.Write([]byte(text))
	w.Close()
	if bgzf {
		binary.LittleEndian.PutUint16(out.Bytes()[16:], uint16(out.Len()-1))
	}
	return out.String()
}

func gzipped(text string) string { return gzipMember(text, false) }

func bgzf(text string, size int) (members string) {
	for at := 0; at < len(text); at += size {
		members += gzipMember(text[at:min(at+size, len(text))], true)
	}
	return members
}

func TestGzipForms(t *testing.T) {
	text, want := randomFile(rand.New(rand.NewPCG(3, 0)), 2000, 300, 300, true)
	a, b := text[:100001], text[100001:]
	for name, c := range map[string]struct {
		data     string
		warnings int
	}{
		"members":           {gzipped("") + gzipped(a) + gzipped("") + gzipped(b), 0},
		"trailing zeros":    {gzipped(text) + strings.Repeat("\x00", 200000), 0},
		"twice":             {gzipped(gzipped(text)), 0},
		"UTF-16 in BGZF":    {bgzf(utf16Text(text, false), 65280) + bgzfEnd, 0},
		"BGZF":              {bgzf(a, 65280) + bgzfEnd + bgzf(b, 9000) + bgzfEnd + "\x00", 0},
		"BGZF then gzip":    {bgzf(a, 65280) + gzipped(b), 0},
		"gzip then BGZF":    {gzipped(a) + bgzf(b, 65280) + bgzfEnd, 0},
		"BGZF with no end":  {bgzf(text, 65280), 1},
		"empty BGZF before": {bgzfEnd + bgzf(text, 65280), 1},
	} {
		for _, size := range []int{0, 5000} {
			got, err := read(t, fromBytes(c.data), size)
			if err != nil || !cmp.Equal(want, got.records) || len(got.warnings) != c.warnings {
				t.Errorf("%s: %d records, warnings %q, error %v", name, len(got.records), got.warnings, err)
			}
		}
	}
	for name, data := range map[string]string{
		"text after": gzipped(text) + "@r\nA\n+\nI\n",
		"a hole":     gzipped(text) + "\x00\x00" + gzipped(text),
	} {
		if _, err := read(t, fromBytes(data), 0); err == nil || !strings.Contains(err.Error(), "line 8,001: the gzip data is corrupt") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFaultInUnverifiedTextSuggestsDamage(t *testing.T) {
	_, err := read(t, fromBytes(gzipped(">a\nAC!T\n"+strings.Repeat("ACGT\n", 100))), 100)
	if err == nil || !strings.Contains(err.Error(), "line 2: '!' cannot be part of a sequence (or the compressed data is corrupt") {
		t.Errorf("got %v", err)
	}
}

// Each sample was written by the format's own tool.
func TestEveryCutAndFlip(t *testing.T) {
	once := []record{{"a", "ACGTACGTAC"}, {"b", "GGGGCCCCAA"}}
	twice := append(once, once...)
	for _, extension := range []string{"gz", "bgz", "zst", "xz", "bz2"} {
		sample, err := os.ReadFile("testdata/reads.fq." + extension)
		if err != nil {
			t.Fatal(err)
		}
		data := append(sample, sample...)
		for n := 3; n <= len(data); n++ {
			got, err := read(t, fromBytes(string(data[:n])), 1000)
			switch {
			case n == len(data) && (err != nil || !cmp.Equal(twice, got.records)):
				t.Errorf("%s: %v, %v", extension, got.records, err)
			case n%len(sample) != 0 && err == nil && len(got.warnings) == 0:
				t.Errorf("%s cut to %d of %d bytes passes", extension, n, len(data))
			}
		}
		for i := range data {
			data[i] ^= 1 << (i % 8)
			if got, err := read(t, fromBytes(string(data)), 1000); err == nil && !cmp.Equal(twice, got.records) {
				t.Errorf("%s with byte %d flipped reads as %v", extension, i, got.records)
			}
			data[i] ^= 1 << (i % 8)
		}
	}
}

func sample(t testing.TB, name string) string {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestFiltersAndPadding(t *testing.T) {
	want, bz2 := []record{{"a", "ACGTACGTAC"}, {"b", "GGGGCCCCAA"}}, sample(t, "reads.fq.bz2")
	for i, data := range []string{
		sample(t, "delta.fq.xz"), sample(t, "x86.fq.xz"), sample(t, "reads.fq.xz") + strings.Repeat("\x00", 512),
		bz2 + "\x00", bz2 + "\x00\x00", bz2 + strings.Repeat("\x00", 200001),
	} {
		if got, err := read(t, fromBytes(data), 0); err != nil || !cmp.Equal(want, got.records) {
			t.Errorf("form %d: %v, %v", i, got.records, err)
		}
	}
	for data, want := range map[string]string{
		sample(t, "arm64.fq.xz"): "uses a filter", bz2 + "\x00\x00\x00" + bz2: "other data follows", bz2 + "@r\n": "other data follows", bz2 + "B": "cut short",
	} {
		if _, err := read(t, fromBytes(data), 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDecompress(t *testing.T) {
	for data, want := range map[string]string{"": "", "plain": "plain", gzipped("a") + gzipped("b"): "ab"} {
		r, err := Decompress(strings.NewReader(data), 0)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(r); err != nil || string(got) != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
		r.Close()
	}
}
