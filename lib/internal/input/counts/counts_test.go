package counts

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/kff"
	"obikmer/lib/kmer"
	"obikmer/tests/naive"
)

const k = 11

func input(content string) []contract.Input {
	return []contract.Input{{Name: "table", Open: func() (io.ReadCloser, error) {
		return io.NopCloser(iotest.HalfReader(strings.NewReader(content))), nil
	}}}
}

func load(content string) (got naive.Counts, warnings string, err error) {
	got = naive.Counts{}
	var mu sync.Mutex
	c := contract.Common{Threads: 3, Warn: func(message string) { warnings += message }}
	err = Read(context.Background(), input(content), c, k, func(_ int, b Batch) error {
		mu.Lock()
		defer mu.Unlock()
		for i, x := range b.Kmers {
			got[string(kmer.Append(nil, x, k))] += b.Counts[i]
		}
		return nil
	})
	return got, warnings, err
}

func gzipped(content string) string {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	io.WriteString(w, content)
	w.Close()
	return file.String()
}

func TestEveryFormGivesTheSameCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	want := naive.Counts{}
	var tabs, spaces, fasta, csv, binary strings.Builder
	var blocks []byte
	w, _ := kff.NewWriter(&binary, k, 1<<20)
	for i := range 2*batchSize + 7 {
		word, count := naive.Random(random, k), 1+random.Uint32N(1<<20)
		want[naive.Canonical(word)] += count
		fmt.Fprintf(&tabs, "%s\t%d\n", word, count)
		fmt.Fprintf(&spaces, " %s  %d \r\n\r\n", strings.ToLower(word), count)
		fmt.Fprintf(&fasta, ">%d\n%s\n", count, word)
		fmt.Fprintf(&csv, "\"%d\",\"%s\",%e\r", i, word, float64(count))
		x, _ := kmer.Parse([]byte(word))
		blocks = w.AppendBlock(blocks, x, count)
	}
	if err := errors.Join(w.WriteSection(blocks), w.Finish()); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"KMC": tabs.String() + "AAAAAAAAAAA\t0\n", "untidy": "\ufeff" + spaces.String(), "Jellyfish": fasta.String(), "KFF": binary.String(),
		"R": strings.Repeat("# a remark\n", blockSize/8) + `"","kmer","count"` + "\r" + csv.String(),
	} {
		packed := gzipped(content)
		for _, content := range []string{content, packed} {
			got, warnings, err := load(content)
			if err != nil || warnings != "" || !cmp.Equal(got, want) {
				t.Errorf("%s: %d k-mers of %d; error %v; warnings %q", name, len(got), len(want), err, warnings)
			}
		}
		if _, _, err := load(packed[:len(packed)-3]); err == nil {
			t.Errorf("%s: accepted truncated gzip", name)
		}
	}
}

// saved holds AAAAAAAAAAC 100,000 times and AAAAAAAAAAG 15 times, spelt <a> and <g>.
var saved = map[string]string{
	"write.csv":          `"","kmer","count"|"1","<a>",1e+05|"2","<g>",15|`,
	"write.csv2":         `"";"kmer";"count"|"1";"<a>";1e+05|"2";"<g>";1,5e+01|`,
	"write.table":        `"kmer" "count"|"r 1" "<a>" 1e+05|"r 2" "<g>" 15|`,
	"no column names":    `"1" "<a>" 1e+05|"2" "<g>" 15|`,
	"a named vector":     `"x"|"<a>" 1e+05|"<g>" 15|`,
	"k-mers as names":    `"","word","n"|"<a>","<a>",100000|"<g>","<g>",15|`,
	"pandas":             `,0,1|0,<a>,100000.0|1,<g>,15.000|`,
	"Excel":              `sep=;|K-mer;Count;|<a>;1,00E+05;|;;|<g> ; "15" ;|`,
	"grouped digits":     `k-mer sequence,Total|<a>,"100,000"|<g>,15|`,
	"tabs and a comment": "# run 1|tag\tfreq|<a>\t100000|<g>\t150e-1|",
	"count first":        `count kmer|  100000 <a>|      15 <g>|`,
	"two tables joined":  "kmer,count|<a>,100000|\ufeffkmer,count|<g>,15|",
}

func spell(table, lineEnd string) string {
	return strings.NewReplacer("<a>", "AAAAAAAAAAC", "<g>", "AAAAAAAAAAG", "|", lineEnd).Replace(table)
}

func TestTablesAsRAndSpreadsheetsSaveThem(t *testing.T) {
	want := naive.Counts{"AAAAAAAAAAC": 100000, "AAAAAAAAAAG": 15}
	for name, table := range saved {
		marked, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(spell(table, "\r\n"))
		for i, text := range []string{spell(table, "\n"), spell(table, "\r"), "\ufeff" + spell(table, "\r\n"), marked, marked[2:]} {
			if got, warnings, err := load(text); err != nil || warnings != "" || !cmp.Equal(got, want) {
				t.Errorf("%s, spelling %d: got %v, %q, %v", name, i, got, warnings, err)
			}
		}
	}
	if got, _, err := load("kmer,count\n"); err != nil || len(got) > 0 {
		t.Errorf("a table of no rows: got %v, %v", got, err)
	}
}

// A table reads the same whatever its line ends, which also holds the quick
// path against the general one.
func FuzzTable(f *testing.F) {
	for _, table := range saved {
		f.Add(spell(table, "\n"))
	}
	f.Add(">5\nAAAAAAAAAAC\nAAAAAAAAAAG\t7\n")
	f.Fuzz(func(t *testing.T, text string) {
		text = "#\n#\n" + strings.ReplaceAll(text, "\r", "\n")
		want, _, wantErr := load(text)
		got, _, err := load(strings.ReplaceAll(text, "\n", "\r"))
		if fmt.Sprint(err) != fmt.Sprint(wantErr) || err == nil && !cmp.Equal(got, want) || strings.Contains(fmt.Sprint(err), "internal error") {
			t.Fatalf("with CR: %v, %v\nwith LF: %v, %v", got, err, want, wantErr)
		}
	})
}

func FuzzCount(f *testing.F) {
	for _, cell := range []string{"12", "1e+05", "1.50E7", "120e-1", "0.0"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		got, err := parseCount([]byte(cell), ',')
		if err != nil || strings.Contains(cell, ",") {
			return
		}
		want, ok := new(big.Rat).SetString(cell)
		if !ok || !want.IsInt() || want.Cmp(big.NewRat(int64(got), 1)) != 0 && (got != tooLarge || want.Cmp(big.NewRat(tooLarge, 1)) < 0) {
			t.Fatalf("%q gives %d, not %v", cell, got, want)
		}
	})
}

func TestZstdWindowMayTakeAllOfTheMemory(t *testing.T) {
	const row = "AAAAAAAAAAC 1\n"
	// A frame that asks for a window of 2^(10+18) bytes, and one last raw block.
	frame := "\x28\xb5\x2f\xfd\x00" + string([]byte{18 << 3, byte(len(row))<<3 | 1, 0, 0}) + row
	for memory, fits := range map[int64]bool{256 << 20: true, 255 << 20: false} {
		err := Read(t.Context(), input(frame), contract.Common{Memory: memory}, k, func(int, Batch) error { return nil })
		if (err == nil) != fits {
			t.Errorf("with %d bytes: %v", memory, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	got, warnings, err := load("AAAAAAAAAAC 99999999999999999999999\nAAAAAAAAAAG 4294967295")
	want := naive.Counts{"AAAAAAAAAAC": 1<<32 - 1, "AAAAAAAAAAG": 1<<32 - 1}
	if err != nil || !cmp.Equal(got, want) || !strings.Contains(warnings, "stay there") || !strings.Contains(warnings, "no newline") {
		t.Errorf("got %v, %q, %v", got, warnings, err)
	}
}

func TestRefusals(t *testing.T) {
	var longer strings.Builder
	w, _ := kff.NewWriter(&longer, 21, 1)
	w.Finish()
	for _, c := range [][2]string{
		{"AAAAAAAAAAC 1\nAAAAAAAAAAACC 1\n", "table: line 2: its k-mers have 13 bases, not 11; give -k 13"},
		{"ACGT 1\n", "k must be odd"},
		{longer.String(), "give -k 21"},
		{"AAAAAAAAAAC\n", "without a count"},
		{"AAAAAAAAAAC 1\nAAAA", "cut short"},
		{"AAAAAAAAAAC -1\n", `"-1" is not a count`},
		{"AAAAAAAAAAC 1.5\n", "not a count"},
		{"AAAAAAAAAAC 1 2\n", "more columns"},
		{"AAAAANAAAAC 1\n", "not a k-mer"},
		{"kmer\ta\tb\n", "several samples"},
		{"kmer,count\r\n" + strings.Repeat("AAAAAAAAAAC,1\r\n", 50000) + strings.Repeat("x,1\r\n", 50000), `line 50,002: "x" is not a k-mer`},
		{"AAAAANAAAAC,1\nAAAAAAAAAAC,1\n", "line 1"},
		{"AAAAAAAAAAC;1.000\n", "thousands or decimals"},
		{"AAAAAAAAAAC\t12,000\n", "thousands or decimals"},
		{"AAAAAAAAAAC,1,5\n", "more columns"},
		{"AAAAAAAAAAC,NA\n", "not a count"},
		{"AAAAAAAAAAC,1e-1\n", "not a count"},
		{"AAAAAAAAAAC,1.0000000000000000001\n", "not a count"},
		{"AAAAAAAAAAC,\n", "without a count"},
		{`"","x"` + "\n" + `"1","AAAAAAAAAAC"`, "comes last"},
		{"sample,kmer,count\n1,AAAAAAAAAAC,5\n", "names samples"},
		{`"","a","b"` + "\nAAAAAAAAAAC,5,6\n", "more columns"},
		{"kmers.tsv\n", "not a k-mer"},
		{"AAXXXXXXAAC,1e+05\nAAAAAAAAAAC,1\n", "line 1"},
		{"hello world\n", "not a k-mer"},
		{"a.tsv\nb.tsv\n", "not a k-mer"},
		{"PK\x03\x04", "as CSV"},
		{"@read 1\nACGT\n", "leave it out"},
		{">chr1\nAAAAAAAAAAC\n", "FASTA header"},
		{">1\n" + strings.Repeat("ACGT", 20) + "\n", "longer than any k-mer"},
		{">1\n>2\n", "not a k-mer"},
		{">1\n", "without its k-mer"},
		{"@read\nACGT\n", "leave it out"},
		{strings.Repeat("A", 1<<17), "too long"},
		{"KMCP....", "kmc_tools"},
	} {
		if _, _, err := load(c[0]); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.30q: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestCallersErrorIsNotBlamedOnTheInput(t *testing.T) {
	err := Read(t.Context(), input(strings.Repeat("AAAAAAAAAAC 1\n", batchSize+1)), contract.Common{}, k,
		func(int, Batch) error { return io.ErrShortWrite })
	if err != io.ErrShortWrite {
		t.Errorf("got %v", err)
	}
}
