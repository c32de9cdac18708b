package spill

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTapesGiveBackTheirBytesWithinTheBudget(t *testing.T) {
	r, source := rand.New(rand.NewPCG(1, 1)), rand.NewChaCha8([32]byte{})
	for _, budget := range []int64{0, 20_000, 1 << 30} {
		dir := t.TempDir()
		file := NewFile(dir)
		pool := NewPool(file, budget, 5)
		var tapes [5]*Tape
		var want [5][]byte
		for i := range tapes {
			tapes[i] = pool.NewTape()
		}
		for range 500 {
			i, data := r.IntN(5), make([]byte, r.IntN(3000))
			source.Read(data)
			if _, err := tapes[i].Write(data); err != nil {
				t.Fatal(err)
			}
			want[i] = append(want[i], data...)
			if pool.lent > budget+int64(5*pool.pageSize) {
				t.Fatalf("%d bytes lent of %d", pool.lent, budget)
			}
			if r.IntN(10) == 0 {
				if got, err := io.ReadAll(tapes[i].NewReader()); err != nil || !bytes.Equal(got, want[i]) || tapes[i].Len() != int64(len(got)) {
					t.Fatalf("budget %d: %d bytes of %d, %v", budget, len(got), len(want[i]), err)
				}
			} else if r.IntN(40) == 0 {
				tapes[i].Reset()
				want[i] = nil
			}
		}
		if names, _ := os.ReadDir(dir); len(names) > 0 || (file.Peak() > 0) != (budget < 1<<30) {
			t.Errorf("budget %d: %d files, %d bytes spilled", budget, len(names), file.Peak())
		}
		file.Close()
	}
}

func TestAFailedSpillNamesTheFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "absent")
	if _, err := NewPool(NewFile(dir), 0, 1).NewTape().Write(make([]byte, 5000)); err == nil || !strings.Contains(err.Error(), dir) {
		t.Fatalf("got %v", err)
	}
}

func TestFreedPiecesAreReusedAndNoneOverlap(t *testing.T) {
	file := NewFile(t.TempDir())
	defer file.Close()
	r := rand.New(rand.NewPCG(5, 5))
	var pieces [20]Piece
	var stored [len(pieces)][]byte
	written := 0
	for round := range 2000 {
		i := r.IntN(len(pieces))
		if got := make([]byte, pieces[i].Len()); len(got) > 0 && (pieces[i].Load(got, 0) != nil || !bytes.Equal(got, stored[i])) {
			t.Fatalf("round %d: a piece has changed", round)
		}
		pieces[i].Free()
		stored[i] = bytes.Repeat([]byte{byte(round), byte(round >> 8)}, 1+r.IntN(20_000))
		var err error
		if pieces[i], err = file.Store(stored[i]); err != nil {
			t.Fatal(err)
		}
		written += len(stored[i])
	}
	if file.size > int64(written/20) {
		t.Errorf("the file spans %d bytes, of %d written", file.size, written)
	}
}
