package fifo

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"obikmer/lib/internal/contract"
)

// namedPipes returns n pipes, and for each the bytes to write to it.
func namedPipes(t *testing.T, n, size int) (in []contract.Input, data [][]byte) {
	dir, random := t.TempDir(), rand.NewChaCha8([32]byte{})
	for i := range n {
		in, data = append(in, contract.File(filepath.Join(dir, fmt.Sprint(i)))), append(data, make([]byte, size))
		random.Read(data[i])
		if err := unix.Mkfifo(in[i].Name, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return in, data
}

// fillInStep opens the pipes from last to first, and writes step bytes to each in turn.
func fillInStep(in []contract.Input, data [][]byte, step int) error {
	files := make([]*os.File, len(in))
	for i := range slices.Backward(in) {
		var err error
		if files[i], err = os.OpenFile(in[i].Name, os.O_WRONLY, 0); err != nil {
			return err
		}
		defer files[i].Close()
	}
	for at := 0; at < len(data[0]); at += step {
		for i, file := range slices.Backward(files) {
			if _, err := file.Write(data[i][at:min(at+step, len(data[i]))]); err != nil {
				return err
			}
		}
	}
	return nil
}

func expect(in contract.Input, want []byte) error {
	r, err := in.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, want) {
		return fmt.Errorf("%s gave %d bytes that are not the %d written: %v", in.Name, len(got), len(want), err)
	}
	return nil
}

func TestDrainedPipesCanBeReadInTurn(t *testing.T) {
	const size = 9*pageSize + 17
	for _, step := range []int{4099, size} {
		in, data := namedPipes(t, 3, size)
		var writer errgroup.Group
		writer.Go(func() error { return fillInStep(in, data, step) })
		tmp := t.TempDir()
		drained, stop := Drain(t.Context(), in, contract.Common{Tmp: tmp})
		for i, input := range drained {
			if err := expect(input, data[i]); err != nil {
				t.Fatal(err)
			}
		}
		stop()
		if left, _ := os.ReadDir(tmp); writer.Wait() != nil || len(left) > 0 {
			t.Errorf("the writer gave %v, and %v is left", writer.Wait(), left)
		}
	}
}

func TestMorePipesThanMayBeOpen(t *testing.T) {
	in, data := namedPipes(t, 3*fewestPipes, 100)
	var writers errgroup.Group
	for i := range in {
		writers.Go(func() error { return fillInStep(in[i:i+1], data[i:i+1], 7) })
	}
	drained, stop := Drain(t.Context(), in, contract.Common{Memory: 1})
	defer stop()
	for i, input := range drained {
		if err := expect(input, data[i]); err != nil {
			t.Fatal(err)
		}
	}
	if err := writers.Wait(); err != nil {
		t.Error(err)
	}
}

func TestPipesWithTheirOwnWritersNeedNoSpool(t *testing.T) {
	in, data := namedPipes(t, 2, 3*pageSize)
	warning := make(chan string, 1)
	var writers errgroup.Group
	writers.Go(func() error { return fillInStep(in[1:], data[1:], pageSize) })
	writers.Go(func() error {
		if message := <-warning; !strings.Contains(message, "--tmp") {
			t.Errorf("warned %q", message)
		}
		return fillInStep(in[:1], data[:1], pageSize)
	})
	drained, stop := Drain(t.Context(), in, contract.Common{Tmp: filepath.Join(t.TempDir(), "missing"), Warn: func(message string) { warning <- message }})
	defer stop()
	for i, input := range drained {
		if err := expect(input, data[i]); err != nil {
			t.Fatal(err)
		}
	}
	if err := writers.Wait(); err != nil {
		t.Error(err)
	}
}

func TestEachPipeHasAQueue(t *testing.T) {
	in, data := namedPipes(t, 5, pageSize)
	var all errgroup.Group
	all.Go(func() error { return fillInStep(in, data, 1000) })
	for _, queue := range Queues(in, 1, 1) {
		all.Go(func() error {
			for i := range queue {
				if err := expect(in[i], data[i]); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := all.Wait(); err != nil {
		t.Error(err)
	}
}
