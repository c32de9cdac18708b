package seqio

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"obikmer/lib/internal/contract"
)

// BenchmarkEach reads, on one thread, the file that OBK_READS names or else simulated reads.
func BenchmarkEach(b *testing.B) {
	path := os.Getenv("OBK_READS")
	if path == "" {
		path = filepath.Join(b.TempDir(), "reads.fq")
		text, _ := randomFile(rand.New(rand.NewPCG(1, 0)), 100000, 300, 300, true)
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			b.Fatal(err)
		}
	}
	in := []contract.Input{contract.File(path)}
	info, err := os.Stat(in[0].Name)
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(info.Size())
	for b.Loop() {
		err := Each(context.Background(), in, Options{Common: contract.Common{Threads: 1}, Overlap: 30}, func(context.Context, int, *Chunk) error { return nil })
		if err != nil {
			b.Fatal(err)
		}
	}
}
