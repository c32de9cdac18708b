package cli

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

const (
	bgzfText   = 0xff00 // bytes to a block, so that even stored ones stay within 64 KiB
	bgzfSizeAt = 16     // where the extra field holds the block's size, less one
	bgzfExtra  = "BC\x02\x00\x00\x00"
	bgzfEnd    = "\x1f\x8b\x08\x04\x00\x00\x00\x00\x00\xff\x06\x00BC\x02\x00\x1b\x00\x03\x00\x00\x00\x00\x00\x00\x00\x00\x00"
)

// bgzfWriter writes the blocked gzip of the SAM specification. That of biogo/hts
// can wait for ever once a write has failed.
type bgzfWriter struct {
	out   io.Writer
	text  []byte
	block bytes.Buffer
	gzip  *gzip.Writer
}

func newBGZF(out io.Writer, _ int) (io.WriteCloser, error) {
	return &bgzfWriter{out: out, gzip: gzip.NewWriter(nil)}, nil
}

func (w *bgzfWriter) Write(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		take := min(len(p)-n, bgzfText-len(w.text))
		w.text = append(w.text, p[n:][:take]...)
		if n += take; len(w.text) == bgzfText {
			err = w.Flush()
		}
	}
	return n, err
}

// Flush ends the block.
func (w *bgzfWriter) Flush() error {
	if len(w.text) == 0 {
		return nil
	}
	w.block.Reset()
	w.gzip.Reset(&w.block)
	w.gzip.Extra, w.gzip.ModTime = []byte(bgzfExtra), noTime
	_, err := w.gzip.Write(w.text)
	if err = errors.Join(err, w.gzip.Close()); err != nil {
		return err
	}
	w.text = w.text[:0]
	binary.LittleEndian.PutUint16(w.block.Bytes()[bgzfSizeAt:], uint16(w.block.Len()-1))
	_, err = w.block.WriteTo(w.out)
	return err
}

func (w *bgzfWriter) Close() error {
	err := w.Flush()
	if err == nil {
		_, err = io.WriteString(w.out, bgzfEnd)
	}
	return err
}
