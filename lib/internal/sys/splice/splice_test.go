package splice

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

type shown struct{ *os.File }

func (s shown) Pipe() *os.File { return s.File }

// send writes data in pieces of any size, from a buffer that it then spoils.
func send(t *testing.T, to *os.File, data []byte) {
	defer to.Close()
	w, r := Writer(shown{to}), rand.New(rand.NewPCG(1, 1))
	for len(data) > 0 {
		piece := bytes.Clone(data[:min(len(data), r.IntN(1<<(12+r.IntN(11))))])
		if n, err := w.Write(piece); n != len(piece) || err != nil {
			t.Errorf("wrote %d of %d: %v", n, len(piece), err)
			return
		}
		clear(piece)
		data = data[len(piece):]
	}
}

func TestPipesAndFilesGetTheBytes(t *testing.T) {
	want := make([]byte, 24<<20)
	rand.NewChaCha8([32]byte{}).Read(want)
	from, to, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer from.Close()
	go send(t, to, want)
	if got, err := io.ReadAll(from); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the pipe gave %d bytes, other than those sent: %v", len(got), err)
	}

	// A file refuses to be spliced to, as a pipe may in a sandbox.
	path := filepath.Join(t.TempDir(), "file")
	if to, err = os.Create(path); err != nil {
		t.Fatal(err)
	}
	send(t, to, want)
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the file has %d bytes, other than those sent: %v", len(got), err)
	}
}

func TestAReaderThatLeavesIsABrokenPipe(t *testing.T) {
	from, to, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer to.Close()
	go func() {
		io.CopyN(io.Discard, from, 3<<20)
		from.Close()
	}()
	for w := Writer(shown{to}); err == nil; {
		_, err = w.Write(make([]byte, 1<<19))
	}
	if !errors.Is(err, syscall.EPIPE) {
		t.Errorf("got %v", err)
	}
}
