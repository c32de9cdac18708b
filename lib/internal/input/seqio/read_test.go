package seqio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/input/plaintext"
)

type record struct{ Name, Letters string }

// reading is what came out of an input, with its chunks joined again.
type reading struct {
	records  []record
	raw      string
	warnings []string
	lengths  []int // of the chunks' texts
}

func fromBytes(data string) contract.Input {
	return contract.Input{Name: "in", Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(data)), nil }}
}

// read reads an input, and holds every chunk to its contract.
func read(t testing.TB, in contract.Input, blockSize int) (reading, error) {
	return readWith(t, in, Options{blockSize: blockSize})
}

func readWith(t testing.TB, in contract.Input, o Options) (r reading, err error) {
	const overlap = 5
	var mu sync.Mutex
	var index int64
	var raw []byte
	open, last := false, false
	o.Overlap, o.Names, o.Raw, o.Ordered, o.Threads = overlap, true, true, true, 3
	o.Warn = func(message string) {
		mu.Lock()
		defer mu.Unlock()
		r.warnings = append(r.warnings, message)
	}
	err = Each(context.Background(), []contract.Input{in}, o, func(ctx context.Context, _ int, c *Chunk) error {
		if err := c.Turn(ctx); err != nil {
			return err
		}
		var pieces []string
		var bases, sequences, offset int64
		carried := 0
		for i := range c.Records() {
			start, end := c.Span(i)
			piece := string(c.Text[start:end])
			pieces, raw = append(pieces, piece), append(raw, c.Raw(i)...)
			if i == 0 && open {
				last := r.records[len(r.records)-1]
				carried = min(overlap, len(last.Letters))
				offset = int64(len(last.Letters) - carried)
				if !strings.HasPrefix(piece, last.Letters[offset:]) || string(c.Name(0)) != last.Name {
					t.Errorf("chunk %d goes on with %q %q after %v", index, c.Name(0), piece, last)
				}
				piece = piece[carried:]
			} else {
				r.records = append(r.records, record{Name: string(c.Name(i))})
				sequences++
			}
			r.records[len(r.records)-1].Letters += piece
			bases += int64(len(piece))
		}
		if c.Index != index || c.Carried != carried || c.Offset != offset || c.Bases != bases || c.Sequences != sequences ||
			string(c.Text) != strings.Join(pieces, "\n") || open && len(pieces) == 0 || c.Number != int64(len(r.records)-len(pieces)+1) {
			t.Errorf("chunk %d at block size %d breaks its contract: %+v", index, o.blockSize, *c)
		}
		if last {
			t.Error("a chunk follows the last")
		}
		index, open, last = index+1, c.Open, c.Last
		r.lengths = append(r.lengths, len(c.Text))
		return nil
	})
	if err == nil && (open || !last) {
		t.Error("the last chunk is open, or not marked")
	}
	r.raw = string(raw)
	return r, err
}

func utf16Text(text string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

var accepted = map[string]struct {
	text string
	want []record
}{
	"empty":           {"", nil},
	"only comments":   {"\n; nothing\n  \n", nil},
	"wrapped FASTA":   {">a x\nACGTAC\nGTACGT\nAC\n>b\nTTTTGGGGCCCCAAAATTTTGGGGCCCCAAAATTTTGG\n", []record{{"a", "ACGTACGTACGTAC"}, {"b", "TTTTGGGGCCCCAAAATTTTGGGGCCCCAAAATTTTGG"}}},
	"decorated FASTA": {"\n;c\n\n>a\n  1 acgu nRY-\n; ACGT\n\n 11 AC.*\t14 \n\n >b\nA\n\n", []record{{"a", "acgunRY-AC.*"}, {"b", "A"}}},
	"odd headers":     {">a\tb>c\nAC\n>\nGG\n>>x\n>\xff\xfe y\nT\n>  z w\n", []record{{"a", "AC"}, {"", "GG"}, {">x", ""}, {"\xff\xfe", "T"}, {"z", ""}}},
	"a stray letter":  {">a\nACGTACGTEACGTACGTZ\n", []record{{"a", "ACGTACGTEACGTACGTZ"}}},
	"FASTQ": {"@a 1\nACGT\n+\nIIII\n@b\tx\nGGNC\n+b other text\n@III\n@c\nTTA\n+\n>>+\n@ d\nAR\n+\n+;\n@e\nCC\n+\n;@\n",
		[]record{{"a", "ACGT"}, {"b", "GGNC"}, {"c", "TTA"}, {"d", "AR"}, {"e", "CC"}}},
	"FASTQ like FASTQ": {"@a\nACG\nTAC\nGTA\nC\n+\n@AC\nACG\n@AC\n+\n@b\nACGTAC\n+\n@A\nAC\n+A\n@c\nAC\nGT\n+\nI\nIII\n",
		[]record{{"a", "ACGTACGTAC"}, {"b", "ACGTAC"}, {"c", "ACGT"}}},
	"empty reads":   {"@a\n\n+\n\n@b\n+\n@c\nA\n+\nI\n@d\n\n+\n\n@e\n\n+\n\n", []record{{"a", ""}, {"b", ""}, {"c", "A"}, {"d", ""}, {"e", ""}}},
	"spaced FASTQ":  {"\n@a\nAC GT \n\n+\n\nIIII \n\n;c\n@b\nA\n+\nI\n\n\n", []record{{"a", "ACGT"}, {"b", "A"}}},
	"joined files":  {">a\nAC\n\xef\xbb\xbf@b\nGG\n+\nII\n>c\nTT\n\x1a", []record{{"a", "AC"}, {"b", "GG"}, {"c", "TT"}}},
	"hash comments": {"# a > b.fa\n#\n>a\nAC\n # @x\nGT\n@b\nAC\n+\n#I\n#c\n@CO\tx\nA\n+\n#\n", []record{{"a", "ACGT"}, {"b", "AC"}, {"CO", "A"}}},
	"bare":          {"ACGTACGT\n\nggnu\t\n;c\n AC GT\n", []record{{"", "ACGTACGT"}, {"", "ggnu"}, {"", "ACGT"}}},
}

var spellings = map[string]func(string) string{
	"LF":         func(s string) string { return s },
	"CRLF":       func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"CR":         func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
	"mark":       func(s string) string { return plaintext.Mark + s },
	"no last LF": func(s string) string { return strings.TrimRight(s, "\n") },
}

func TestAcceptedAtEveryBoundary(t *testing.T) {
	for name, c := range accepted {
		for spelling, spell := range spellings {
			text := spell(c.text)
			for size := 1; size <= len(text)+1; size++ {
				got, err := read(t, fromBytes(text), size)
				if diff := cmp.Diff(c.want, got.records); err != nil || diff != "" {
					t.Fatalf("%s, %s, blocks of %d: %v\n%s", name, spelling, size, err, diff)
				}
				if want := string(content([]byte(text))); got.raw != want {
					t.Fatalf("%s, %s, blocks of %d: the records as written are %q, want %q", name, spelling, size, got.raw, want)
				}
			}
		}
	}
}

func TestUTF16(t *testing.T) {
	for _, bigEndian := range []bool{false, true} {
		got, err := read(t, fromBytes(utf16Text(">é🧬\r\nACGT\r\nAC\r\n", bigEndian)), 4)
		if diff := cmp.Diff([]record{{"é🧬", "ACGTAC"}}, got.records); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	}
}

func TestFaultsAtEveryBoundary(t *testing.T) {
	const two = "@a\nACGT\n+\nIIII\n@b\nACGT\n+\nIIII\n"
	for text, want := range map[string]string{
		two + "@c":                             "line 9: this FASTQ record ends before its '+' line; the file may be cut short",
		two + "@c\nAC":                         "line 9: this FASTQ record ends before",
		two + "@c\nACGT\n+":                    "line 11: 4 bases but 0 qualities; the file may be cut short",
		two + "@c\nACGT\n+\nIII":               "line 12: 4 bases but 3 qualities; the file may be cut short",
		two + "@c\nACGT\n+\nIII\n" + two:       "line 12: 4 bases but 3 qualities",
		two + "@c\nACGT\n+\nIIIII\n" + two:     "line 12: 4 bases but 5 qualities",
		two + "@c\nACGTACGTACGT\n+\nI\n" + two: "line 12: 12 bases but 1 qualities",
		two + "@c\nACGT\n" + two:               "line 11: a header comes where the '+' line of the FASTQ record at line 9 should",
		two + "@c\n\n+\nII\n" + two:            "line 12: expected a header",
		two + "@c\nACGT\n+\nI\x00II\n":         "line 12: a zero byte",
		two + "@c\x00\nACGT\n+\nIIII\n":        "line 9: a zero byte",
		">a\nACGT\n>p\nMKVLA\nEEFIQ\n>b\nAC\n": "line 3: this is protein or other text, not DNA or RNA: 6 of its 10 letters",
		">a\nACGT\nAC>b\nACGT\n":               "line 3: '>' inside a sequence",
		">a\nACGT\n+\nIIII\n":                  "line 3: '+' cannot be part of a sequence",
		">a\nACGT\nAC\xc2\xa0GT\n":             "line 3: byte 0xC2",
		"ACGT\n>a\nACGT\n":                     "line 2: a header follows lines that have none",
		"ACGT\nACGT\nACGT 12\n":                "line 3: a bare sequence has a number",
		"ACGT\nACGT\tACGT\n":                   "line 2: a bare sequence has a number or a second column",
		"id,sequence\n":                        "line 1: this is not FASTA",
	} {
		for _, spelling := range []string{"LF", "CRLF", "CR"} {
			text := spellings[spelling](text)
			for size := 1; size <= len(text); size++ {
				if _, err := read(t, fromBytes(text), size); err == nil || !strings.HasPrefix(err.Error(), "in: "+want) {
					t.Fatalf("%q in blocks of %d: got %v, want %s", text, size, err, want)
				}
			}
		}
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	const alignment = "r\t0\tchr\t1\t60\t4M\t*\t0\t0\tACGT\tIIII\n"
	for text, want := range map[string]string{
		"@CO\tnote\n" + alignment:             "SAM; pipe it through `samtools fastq`",
		"@RG\tSM:x\tID:1\n":                   "SAM",
		"##fileformat=VCFv4.2\n#CHROM\n":      "VCF",
		"# STOCKHOLM 1.0\na ACGT\n":           "a Stockholm",
		"a.fa\nb.fa\n":                        "a list of files",
		"# run 1\r\n/data/S1_R1.FASTQ.gz\r\n": "a list of files",
		"sample,file\na,a.bam\n":              "a list of files",
		"testdata\n":                          "a list of files",
		"CRAM\x03\x00":                        "CRAM",
		"@HD\tVN:1.6\n" + alignment:           "SAM",
		alignment:                             "SAM",
		"LOCUS       X 4 bp\n":                "GenBank",
		"a.fa" + strings.Repeat("\x00", 253) + "ustar\x0000": "a tar archive",
		"PK\x03\x04\x14":                "a zip archive",
		"\n<!DOCTYPE html>\n<html>":     "an HTML",
		"\x89OBS\r\n\x1a\n":             "an obikmer stream",
		"ACGTACGTACG\t4\n":              "a table of k-mers with counts; it needs obk-scatter --counts",
		"kmer,count\nACGTACGTACG,4\n":   "a table of k-mers",
		gzipped("ACGTACGTACG 4\n"):      "a table of k-mers",
		utf16Text(">a\nAC\n", true)[2:]: "UTF-16 text without",
		"\x7fELF\x02\x01\x00":           "binary data",
	} {
		if _, err := read(t, fromBytes(text), 0); err == nil || !strings.HasPrefix(err.Error(), "in: this is "+want) {
			t.Errorf("%.30q: got %v, want %s", text, err, want)
		}
	}
	if _, err := read(t, contract.File(t.TempDir()), 0); err == nil || !strings.Contains(err.Error(), "this is a directory") {
		t.Errorf("a directory: got %v", err)
	}
}

func TestJellyfishDumpIsToldFromNumberedReads(t *testing.T) {
	if !isJellyfishDump([]byte(">2\nACGTA\n>1\nCCGTA\n>2\nGCGTA\n>7\nTCGTA\n")) || isJellyfishDump([]byte(">1\nACGTA\n>2\nCCGTA\n>3\nGCGTA\n>4\nTCGTA\n")) {
		t.Error("counts and serial numbers are confused")
	}
}

// endless repeats its bytes for ever.
type endless []byte

func (e endless) Read(p []byte) (int, error) { return copy(p, e), nil }

func TestLongHeaders(t *testing.T) {
	name, tags := strings.Repeat("x", 2<<20), strings.Repeat(",12", 1<<20)
	text := ">a\nA\n>" + name + " " + tags + "\nAC\n#" + tags + "\n@q\t" + tags + "\nGG\n+q\t" + tags + "\nII\n"
	got, err := read(t, fromBytes(text), 0)
	if err != nil || got.raw != text || !slices.Equal(got.records, []record{{"a", "A"}, {name, "AC"}, {"q", "GG"}}) {
		t.Errorf("%d records, error %v", len(got.records), err)
	}
	in := contract.Input{Name: "in", Open: func() (io.ReadCloser, error) {
		return io.NopCloser(io.MultiReader(strings.NewReader(">a\nA\n>"), endless(tags))), nil
	}}
	err = Each(t.Context(), []contract.Input{in}, Options{}, func(context.Context, int, *Chunk) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "line 3: a header or comment is longer than the limit of 268,435,456") {
		t.Errorf("an endless header: got %v", err)
	}
}

func randomLetters(r *rand.Rand, alphabet string, n int) string {
	letters := make([]byte, n)
	for i := range letters {
		letters[i] = alphabet[r.IntN(len(alphabet))]
	}
	return string(letters)
}

// randomFile returns records of up to longest letters, as FASTA or FASTQ.
func randomFile(r *rand.Rand, records, longest, width int, fastq bool) (string, []record) {
	var text strings.Builder
	wrapped := func(s string) {
		for ; len(s) > width; s = s[width:] {
			text.WriteString(s[:width] + "\n")
		}
		text.WriteString(s + "\n")
	}
	want := make([]record, records)
	for i := range want {
		want[i] = record{fmt.Sprint("r", i), randomLetters(r, "ACGTACGTACGTacgtN", r.IntN(longest+1))}
		fmt.Fprintf(&text, "%c%s text\n", map[bool]byte{false: '>', true: '@'}[fastq], want[i].Name)
		wrapped(want[i].Letters)
		if fastq {
			text.WriteString("+\n")
			wrapped(randomLetters(r, "@+>;ACGI#", len(want[i].Letters)))
		}
	}
	return text.String(), want
}

func TestRandomFilesOnDisk(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	path := filepath.Join(t.TempDir(), "reads")
	for round := range 200 {
		text, want := randomFile(r, 20, []int{10, 200, 3000}[r.IntN(3)], []int{1, 7, 60, 5000}[r.IntN(4)], round%2 == 0)
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		got, err := read(t, contract.File(path), 50+r.IntN(2000))
		if diff := cmp.Diff(want, got.records); err != nil || diff != "" || got.raw != text {
			t.Fatalf("round %d: %v\n%s", round, err, diff)
		}
	}
}

// The result never depends on the guess, so only this test sees a bad one.
func TestGuessLeavesLittleToDoInTurn(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	reads, _ := randomFile(r, 2000, 150, 150, true)
	wrapped, _ := randomFile(r, 1, 400000, 60, false)
	for name, text := range map[string]string{
		"reads": reads, "CRLF reads": spellings["CRLF"](reads), "wrapped": wrapped,
		"one line": ">a\n" + randomLetters(r, "ACGT", 300000), "bare": strings.Repeat("ACGTACGTACG\n", 30000),
	} {
		const size = 20000
		s, serial := newStream(0, name, Options{blockSize: size}), 0
		var c Chunk
		var g guess
		for at := 0; at < len(text); at += size {
			block := []byte(text[at:min(at+size, len(text))])
			g.parse(block, likelyFormat([]byte(text)), Options{})
			if p := s.parser; p.parse(&batch{}, block[:g.from]) == nil && g.holds(&p) {
				serial += g.from
			} else {
				serial += len(block)
			}
			if err := s.parse(&c, block, &g, false); err != nil {
				t.Fatal(err)
			}
		}
		if serial > len(text)/20 {
			t.Errorf("%s: %d of %d bytes were parsed in turn", name, serial, len(text))
		}
	}
}

type countedCloser struct {
	io.Reader
	open *atomic.Int64
}

func (c countedCloser) Close() error {
	c.open.Add(-1)
	return nil
}

func TestManyInputsFewOpen(t *testing.T) {
	var open atomic.Int64
	in, compressed := make([]contract.Input, 2000), gzipped("")
	for i := range in {
		in[i].Open = func() (io.ReadCloser, error) {
			if open.Add(1) > feed.MaxFiles {
				return nil, errors.New("too many open files")
			}
			text := []string{">a\nACG\n", "@a\nACG\n+\nIII\n", "", compressed}[i%4]
			return countedCloser{strings.NewReader(text), &open}, nil
		}
	}
	bases := make([]int64, len(in))
	err := Each(context.Background(), in, Options{Common: contract.Common{Threads: 40}}, func(_ context.Context, _ int, c *Chunk) error {
		atomic.AddInt64(&bases[c.Input], c.Bases)
		return nil
	})
	for i, n := range bases {
		if want := []int64{3, 3, 0, 0}[i%4]; err != nil || n != want {
			t.Fatalf("input %d gave %d bases, want %d: %v", i, n, want, err)
		}
	}
}

func TestErrorDoesNotWaitForASilentPipe(t *testing.T) {
	silent, writer := io.Pipe()
	defer writer.Close()
	in := []contract.Input{{Name: "pipe", Open: func() (io.ReadCloser, error) { return silent, nil }}, fromBytes(">a\nACGT\n")}
	stop := errors.New("stop")
	err := Each(context.Background(), in, Options{Common: contract.Common{Threads: 2}}, func(context.Context, int, *Chunk) error { return stop })
	if err != stop {
		t.Errorf("got %v", err)
	}
}
