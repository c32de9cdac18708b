package seqio

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/shenwei356/bio/seq"
	"github.com/shenwei356/bio/seqio/fastx"
)

// secondOpinion returns the sequences that shenwei356/bio finds, less the
// blanks and digits, which it keeps.
func secondOpinion(data []byte) (sequences []string, ok bool) {
	defer func() { ok = recover() == nil && ok }()
	r, err := fastx.NewReaderFromIO(seq.Unlimit, bytes.NewReader(data), "")
	for err == nil {
		var record *fastx.Record
		if record, err = r.Read(); err == nil {
			letters := strings.FieldsFunc(string(record.Seq.Seq), func(c rune) bool { return strings.ContainsRune(" \t\v\f\n0123456789", c) })
			sequences = append(sequences, strings.Join(letters, ""))
		}
	}
	return sequences, err == io.EOF
}

// sharedDialect reports whether data is free of what bio reads in another way:
// comments, lone CR, byte-order marks, indented lines, and two formats in a file.
func sharedDialect(data []byte) bool {
	text := "\n" + strings.ReplaceAll(string(data), "\r\n", "\n")
	for _, part := range []string{"\r", "\n;", "\n#", "\n ", "\n\t", "\n\v", "\n\f", "\n\xef", "\n\xbb", "\n\xbf", "\n\x1a"} {
		if strings.Contains(text, part) {
			return false
		}
	}
	return strings.HasPrefix(text, "\n>") && !strings.Contains(text, "\n@") || strings.HasPrefix(text, "\n@") && !strings.Contains(text, "\n>")
}

func FuzzEach(f *testing.F) {
	for _, c := range accepted {
		f.Add([]byte(c.text), uint8(7))
	}
	f.Add([]byte("@a\r\nACGT\r\n+\r\n@III\r\n@b\r\nAC\r\n+\r\nII\r\n"), uint8(3))
	f.Add([]byte(bgzf(">a\nACGT\n", 5)+gzipped("ACGT\n")), uint8(3))
	f.Add([]byte(">a\nACGTACGTACGT\n>p\nMEF\n>c\nT0123\n>i\nAIIC\n"), uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, size uint8) {
		whole, wholeErr := read(t, fromBytes(string(data)), len(data)+1)
		pieces, err := read(t, fromBytes(string(data)), int(size)+1)
		if (err == nil) != (wholeErr == nil) || encoding(data) == "" && fmt.Sprint(err) != fmt.Sprint(wholeErr) {
			t.Fatalf("in pieces: %v\nwhole: %v", err, wholeErr)
		}
		if err != nil {
			return
		}
		if diff := cmp.Diff(whole.records, pieces.records); diff != "" || whole.raw != pieces.raw || !cmp.Equal(whole.warnings, pieces.warnings) && encoding(data) == "" {
			t.Fatalf("pieces differ from the whole:\n%s", diff)
		}
		if !sharedDialect(data) {
			return
		}
		if want, ok := secondOpinion(data); ok {
			// The two disagree on whether some empty records are records.
			var got []string
			for _, r := range whole.records {
				got = append(got, r.Letters)
			}
			if diff := cmp.Diff(strings.Fields(strings.Join(want, " ")), strings.Fields(strings.Join(got, " "))); diff != "" {
				t.Fatalf("bio reads otherwise:\n%s", diff)
			}
		}
	})
}

// Whatever the decoders are given, they end with text or with a plain error.
func FuzzDecompress(f *testing.F) {
	for _, name := range []string{"reads.fq.xz", "delta.fq.xz", "x86.fq.xz", "reads.fq.bz2"} {
		f.Add(sample(f, name) + "\x00\x00\x00\x00")
	}
	f.Fuzz(func(t *testing.T, data string) {
		r, err := Decompress(strings.NewReader(data), 0)
		if err == nil {
			_, err = io.CopyN(io.Discard, r, 1<<20)
			r.Close()
		}
		if _, explained := err.(damage); err != nil && err != io.EOF && !explained && !strings.Contains(err.Error(), "times over") {
			t.Fatalf("unexplained: %v", err)
		}
	})
}
