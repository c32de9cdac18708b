// Package streamtest helps tests run stages in memory and read what they wrote.
package streamtest

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"testing"

	"obikmer/lib/stage"
	"obikmer/lib/stream"
	"obikmer/tests/naive"
)

// Input returns data as a pipe would give it.
func Input(data []byte) stage.Input {
	return stage.Input{Name: "pipe", Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }}
}

// File returns data as a regular file.
func File(t testing.TB, data []byte) stage.Input {
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return stage.File(path)
}

// Stage is a Run function.
type Stage[Options any] func(context.Context, []stage.Input, io.Writer, Options) (stage.Summary, error)

// Summarize returns the output and summary of a stage that must succeed.
func Summarize[Options any](t testing.TB, data []byte, run Stage[Options], o Options) ([]byte, stage.Summary) {
	t.Helper()
	var out bytes.Buffer
	summary, err := run(t.Context(), []stage.Input{Input(data)}, &out, o)
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), summary
}

// Run is Summarize for the output alone.
func Run[Options any](t testing.TB, data []byte, run Stage[Options], o Options) []byte {
	t.Helper()
	out, _ := Summarize(t, data, run, o)
	return out
}

// Counts returns the k-mers of a stream of any kind that are not marked.
func Counts(in stage.Input) (naive.Counts, error) {
	r, err := stream.Open(in, nil)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	counts := naive.Counts{}
	for {
		record, err := r.Next()
		if err == io.EOF {
			return counts, nil
		} else if err != nil {
			return nil, err
		}
		for i, x := range naive.Kmers(string(record.Sequence), r.Header.Params.K) {
			if len(record.Values) == 0 {
				counts[x] += record.Count
			} else if record.Values[i] > 0 {
				counts[x] = record.Values[i]
			}
		}
	}
}

// RepairChecksums returns a copy of a changed stream whose header and block
// checksums hold, as far as its lengths can be followed.
func RepairChecksums(data []byte) []byte {
	data = bytes.Clone(data)
	le, table := binary.LittleEndian, crc32.MakeTable(crc32.Castagnoli)
	if len(data) < 16 {
		return data
	}
	at := (16 + int(le.Uint32(data[12:])) + 4 + 7) &^ 7
	if at > len(data) {
		return data
	}
	le.PutUint32(data[at-4:], crc32.Checksum(data[:at-4], table))
	for at+32 <= len(data) {
		end := at + 32 + (int(le.Uint32(data[at+16:]))+7)&^7
		if end <= len(data) {
			le.PutUint32(data[at+24:], crc32.Checksum(data[at+32:end], table))
		}
		le.PutUint32(data[at+28:], crc32.Checksum(data[at:at+28], table))
		at = end
	}
	return data
}
