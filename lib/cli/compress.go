package cli

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/zstd"
	"github.com/klauspost/pgzip"
	"github.com/ulikunitz/xz"

	"obikmer/lib/stage"
)

// maxCompressors bounds the memory that compressing an output takes.
const maxCompressors = 16

// compressors are the formats that an output's name can ask for, by its ending.
var compressors = map[string]func(out io.Writer, threads int) (io.WriteCloser, error){
	".gz": newGzip, ".gzip": newGzip,
	".bgz": newBGZF, ".bgzf": newBGZF, ".bgzip": newBGZF,
	".zst": newZstd, ".zstd": newZstd,
	".bz2": newBzip2, ".bzip2": newBzip2,
	".xz": func(out io.Writer, _ int) (io.WriteCloser, error) { return xz.NewWriter(out) },
}

// unwritten are the endings of packed formats that no program writes.
var unwritten = strings.Fields(`.lz4 .lz .lzma .lzo .br .sz .snappy .bz .bz3 .Z .zip .7z .rar .tar .tgz .tbz .tbz2 .txz .tzst
.bam .ubam .cram .sra .2bit .xlsx .parquet`)

// packedEnding returns the ending by which path claims a packed format, or "".
func packedEnding(path string) string {
	ending := filepath.Ext(path)
	if ending != ".Z" { // .z is as often a name, such as a chromosome's
		ending = strings.ToLower(ending)
	}
	if compressors[ending] == nil && !slices.Contains(unwritten, ending) {
		return ""
	}
	return ending
}

// checkEnding refuses a name that the output would belie.
func checkEnding(path string) error {
	ending := packedEnding(path)
	if packedEnding(path[:len(path)-len(ending)]) == ".tar" {
		ending = ".tar"
	}
	if slices.Contains(unwritten, ending) {
		return misuse("cannot write %s: its name says %s; outputs are plain, or compressed as .gz, .bgz, .zst, .xz or .bz2", path, ending)
	}
	return nil
}

// compress has the output stored as path says.
func (o *output) compress(path string, c stage.Common) {
	start := compressors[packedEnding(path)]
	if start == nil {
		return
	}
	threads := min(c.Threads, maxCompressors, int(c.Memory/minMemory))
	// Some write a header at once, which would wait for the reader of a pipe.
	o.compressor = &compressor{
		start:  sync.OnceValues(func() (io.WriteCloser, error) { return start(o.File, threads) }),
		prompt: o.IsPipe(),
	}
}

// compressor starts at its first use.
type compressor struct {
	start  func() (io.WriteCloser, error)
	prompt bool // hold nothing back, as the reader may take another pipe in step
}

func (c *compressor) Write(p []byte) (int, error) {
	w, err := c.start()
	if err != nil {
		return 0, err
	}
	n, err := w.Write(p)
	if w, ok := w.(interface{ Flush() error }); ok && c.prompt && err == nil {
		err = w.Flush()
	}
	return n, err
}

func (c *compressor) Close() error {
	w, err := c.start()
	if err != nil {
		return err
	}
	return w.Close()
}

// noTime is stored as 0, which gzip reads as no time. The zero Time is not.
var noTime = time.Unix(0, 0)

func newGzip(out io.Writer, threads int) (io.WriteCloser, error) {
	w := pgzip.NewWriter(out)
	w.ModTime = noTime
	return w, w.SetConcurrency(1<<20, 2*threads)
}

func newZstd(out io.Writer, threads int) (io.WriteCloser, error) {
	return zstd.NewWriter(out, zstd.WithEncoderConcurrency(threads), zstd.WithWindowSize(1<<21), zstd.WithZeroFrames(true))
}

func newBzip2(out io.Writer, _ int) (io.WriteCloser, error) { return bzip2.NewWriter(out, nil) }
