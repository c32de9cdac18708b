package frame

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"obikmer/lib/internal/contract"
)

type compressor struct {
	codec contract.Compression
	gzip  *gzip.Writer
	zstd  *zstd.Encoder
	out   bytes.Buffer
}

// compress returns what to store for data, valid until the next call.
// Any failure leaves the data uncompressed, which is always a valid choice.
func (c *compressor) compress(data []byte) ([]byte, contract.Compression) {
	var stored []byte
	var err error
	c.out.Reset()
	switch c.codec {
	case contract.Gzip:
		if c.gzip == nil {
			c.gzip = gzip.NewWriter(&c.out)
		}
		c.gzip.Reset(&c.out)
		_, err = c.gzip.Write(data)
		err = errors.Join(err, c.gzip.Close())
		stored = c.out.Bytes()
	case contract.Zstd:
		if c.zstd == nil {
			// Packed bases have few matches; the gain is in the entropy of headers and values.
			c.zstd, err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false),
				zstd.WithWindowSize(1<<16), zstd.WithAllLitEntropyCompression(true), zstd.WithLowerEncoderMem(true))
		}
		if err == nil {
			c.out.Grow(len(data) + 1024)
			stored = c.zstd.EncodeAll(data, c.out.AvailableBuffer())
		}
	}
	if err != nil || stored == nil || len(stored) >= len(data) {
		return data, contract.Uncompressed
	}
	return stored, c.codec
}

type decompressor struct {
	gzip gzip.Reader
	zstd *zstd.Decoder
	out  []byte
}

var errDecompress = errors.New("it does not decompress to its stated length")

// decompress returns the size bytes that stored stands for, with Slack, valid
// until the next call.
func (d *decompressor) decompress(codec contract.Compression, stored []byte, size int) ([]byte, error) {
	if codec == contract.Uncompressed {
		return stored, nil
	}
	if cap(d.out) < size+Slack {
		d.out = make([]byte, size+size/4+Slack)
	}
	if codec == contract.Gzip {
		if d.gzip.Reset(bytes.NewReader(stored)) != nil {
			return nil, errDecompress
		}
		if _, err := io.ReadFull(&d.gzip, d.out[:size]); err != nil {
			return nil, errDecompress
		}
		if n, err := d.gzip.Read(d.out[size : size+1]); n > 0 || err != io.EOF {
			return nil, errDecompress
		}
		return d.out[:size], nil
	}
	if d.zstd == nil {
		var err error
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(maxTrailerSize))
		if err != nil {
			return nil, err
		}
	}
	if out, err := d.zstd.DecodeAll(stored, d.out[:0]); err != nil || len(out) != size {
		return nil, errDecompress
	}
	return d.out[:size], nil
}
