package seqio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/input/inflate"
	"obikmer/lib/internal/input/plaintext"
)

const (
	rawBufferSize = 128 << 10 // holds any BGZF block
	magicSize     = 8
	maxLayers     = 4         // of compression upon compression
	minZstdWindow = 128 << 20 // what zstd itself accepts without --long
)

// Decompress returns the content of r, which may be compressed with gzip, zstd,
// xz or bzip2, and gives UTF-16 text with a byte-order mark as UTF-8. The reader
// ends with io.EOF only if the compressed data is whole. Closing it leaves r
// open. Errors do not name the input. A zstd window may take memory bytes.
func Decompress(r io.Reader, memory int64) (io.ReadCloser, error) {
	unwatched := feed.NewReporter(nil, contract.Common{}.WithDefaults())
	text, release, err := decode(bufio.NewReaderSize(unwatched.Counting(r), rawBufferSize), memory)
	if err != nil {
		return nil, withoutPath(err)
	}
	return &releasingReader{text, release}, nil
}

type releasingReader struct {
	io.Reader
	release func()
}

func (r *releasingReader) Close() error {
	r.release()
	r.Reader = &layerReader{err: fs.ErrClosed}
	return nil
}

// inflaters are reused, as their buffers are larger than many a file.
var inflaters = sync.Pool{New: func() any { return inflate.NewReader(nil) }}

// decode peels every encoding off r, and returns r itself if there is none.
func decode(r *bufio.Reader, memory int64) (text *bufio.Reader, release func(), err error) {
	var releases []func()
	release = func() {
		for _, release := range releases {
			release()
		}
		releases = nil
	}
	for range maxLayers + 1 {
		magic, peekErr := r.Peek(magicSize)
		if peekErr != nil && peekErr != io.EOF {
			release()
			return nil, nil, peekErr
		}
		layer := &layerReader{name: encoding(magic)}
		switch layer.name {
		case "":
			return r, release, nil
		case "gzip":
			d := inflaters.Get().(*inflate.Reader)
			d.Reset(r)
			layer.r, releases = d, append(releases, func() { inflaters.Put(d) })
		case "bzip2":
			layer.r = newBzip2Reader(r)
		case "xz":
			layer.r, err = newXZReader(r)
		case "UTF-16":
			layer.r = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Reader(r)
		case "zstd":
			var d *zstd.Decoder
			if d, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(max(memory, minZstdWindow)))); err == nil {
				layer.r, releases = d, append(releases, d.Close)
			}
		}
		if err != nil {
			release()
			return nil, nil, damaged(layer.name, err)
		}
		r = bufio.NewReaderSize(layer, headSize)
	}
	release()
	return nil, nil, fmt.Errorf("this is compressed more than %d times over; unpack it first", maxLayers)
}

// encoding names the compression or text encoding that starts with magic.
func encoding(magic []byte) string {
	has := func(at int, s string) bool { return len(magic) >= at && bytes.HasPrefix(magic[at:], []byte(s)) }
	switch {
	case has(0, "\x1f\x8b"):
		return "gzip"
	case has(0, "\x28\xb5\x2f\xfd"), has(1, "\x2a\x4d\x18") && magic[0]&0xf0 == 0x50:
		return "zstd"
	case has(0, "\xfd7zXZ"):
		return "xz"
	case has(0, "BZh"):
		return "bzip2"
	case plaintext.IsMarkedUTF16(magic):
		return "UTF-16"
	}
	return ""
}

// layerReader explains the first error of a decoder, and repeats it.
type layerReader struct {
	name string
	r    io.Reader
	err  error
}

func (l *layerReader) Read(p []byte) (n int, err error) {
	if l.err == nil {
		if n, l.err = l.r.Read(p); l.err != nil && l.err != io.EOF {
			l.err = damaged(l.name, l.err)
		}
	}
	return n, l.err
}

// damage is a fault in compressed data, in the user's terms.
type damage string

func (d damage) Error() string { return string(d) }

func damaged(name string, err error) error {
	_, explained := errors.AsType[damage](err)
	_, system := errors.AsType[*fs.PathError](err)
	switch {
	case explained || system:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return damage("the " + name + " data is cut short; copy or download the file again")
	case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return damage("the zstd data is corrupt or needs a window above --memory; raise that, or pipe it through `zstd -dc --long=31`")
	}
	return damage(fmt.Sprintf("the %s data is corrupt (%v); copy or download the file again", name, err))
}
