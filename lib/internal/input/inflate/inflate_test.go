package inflate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"obikmer/lib/internal/sys/cpu"
)

func compress(text []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, level)
	w.Name, w.Comment, w.Extra = "name", "comment", []byte("extra")
	w.Write(text[:len(text)/3])
	w.Flush()
	w.Write(text[len(text)/3:])
	w.Close()
	return out.Bytes()
}

// mixedText has matches of every length, at short and long distances, and bytes
// so unevenly frequent that their codes reach 15 bits.
func mixedText(r *rand.Rand, n int) []byte {
	text := []byte{0}
	for len(text) < n {
		switch kind := r.IntN(8); {
		case kind < 3:
			distance := 1 + r.IntN(min(len(text), 1<<r.IntN(16)))
			for range 3 + r.IntN(1<<r.IntN(10)) {
				text = append(text, text[len(text)-distance])
			}
		default:
			for range r.IntN(60) {
				text = append(text, byte(8*bits.TrailingZeros32(r.Uint32())+r.IntN(8)))
			}
		}
	}
	return text[:n]
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var data, want []byte
	for _, level := range []int{gzip.HuffmanOnly, 0, 1, 5, 7, 9} {
		for _, size := range []int{0, 1, 40, 3000, 400000} {
			text := mixedText(r, size)
			data, want = append(data, compress(text, level)...), append(want, text...)
		}
	}
	cpu.EachLevel(func() {
		for _, source := range []io.Reader{bytes.NewReader(data), iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(data)))} {
			if got, err := io.ReadAll(NewReader(source)); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%v: %d of %d bytes, %v", cpu.Level, len(got), len(want), err)
			}
		}
	})
}

func TestEveryCutIsCalledSo(t *testing.T) {
	text, broken := mixedText(rand.New(rand.NewPCG(2, 0)), 2000), errors.New("broken")
	r := NewReader(nil)
	for _, level := range []int{0, 9} {
		data := compress(text, level)
		cpu.EachLevel(func() {
			for n := 1; n < len(data); n++ {
				for cause, want := range map[error]error{io.EOF: io.ErrUnexpectedEOF, broken: broken} {
					r.Reset(io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(cause)))
					if got, err := io.ReadAll(r); err != want || !bytes.HasPrefix(text, got) {
						t.Fatalf("%v: cut to %d of %d: %v after %d bytes", cpu.Level, n, len(data), err, len(got))
					}
				}
			}
		})
	}
}

func TestHeaderChecksum(t *testing.T) {
	header := []byte{0x1f, 0x8b, 8, hasChecksum | hasName, 0, 0, 0, 0, 0, 3, 'x', 0}
	for flip, want := range []error{nil, errHeader} {
		data := binary.LittleEndian.AppendUint16(slices.Clone(header), uint16(crc32.ChecksumIEEE(header))^uint16(flip))
		if _, err := io.ReadAll(NewReader(bytes.NewReader(append(data, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0)))); err != want {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

// agree checks that deflate data gives what klauspost/compress makes of it. The
// data is wrapped with that result's checksum, so that damage reaches the decoder.
func agree(t *testing.T, r *Reader, deflated []byte) {
	source := bytes.NewReader(deflated)
	want, wantErr := io.ReadAll(flate.NewReader(source))
	// A member comes first, whose text no distance may reach.
	data := append([]byte("\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x4b\x04\x00\x43\xbe\xb7\xe8\x01\x00\x00\x00"), "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"...)
	if wantErr == nil {
		data = append(data, deflated[:len(deflated)-source.Len()]...)
		data = binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(want))
		data = binary.LittleEndian.AppendUint32(data, uint32(len(want)))
	} else {
		data = append(data, deflated...)
	}
	cpu.EachLevel(func() {
		r.Reset(bytes.NewReader(data))
		got, err := io.ReadAll(r)
		if (err == nil) != (wantErr == nil) || err == errChecksum || err == nil && !bytes.Equal(got[1:], want) {
			t.Fatalf("%v: %d bytes and %v, want %d and %v", cpu.Level, len(got)-1, err, len(want), wantErr)
		}
	})
}

func deflatedSamples() (samples [][]byte) {
	r := rand.New(rand.NewPCG(3, 0))
	for _, size := range []int{0, 30, 300, 3000} {
		for _, level := range []int{flate.HuffmanOnly, 0, 9} {
			var out bytes.Buffer
			w, _ := flate.NewWriter(&out, level)
			w.Write(mixedText(r, size))
			w.Close()
			samples = append(samples, out.Bytes())
		}
	}
	return samples
}

func TestFlippedBitsAgainstPeer(t *testing.T) {
	r := NewReader(nil)
	for _, data := range deflatedSamples() {
		for bit := range 8 * min(len(data), 100) {
			data[bit/8] ^= 1 << (bit % 8)
			agree(t, r, data)
			data[bit/8] ^= 1 << (bit % 8)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, data := range deflatedSamples() {
		f.Add(data)
	}
	r := NewReader(nil)
	f.Fuzz(func(t *testing.T, deflated []byte) { agree(t, r, deflated) })
}
