package kff

import (
	"encoding/binary"
	"io"
	"math/bits"
)

const ourEncoding = 0b00_01_10_11 // the codes of A, C, G and T

// Writer writes distinct canonical k-mers in the one form that kmc_tools
// reads: indexed raw sections, each in ascending order, one k-mer to a block.
type Writer struct {
	out       io.Writer
	kmerSize  int
	countSize int
	shift     int
	offset    int64
	sections  []section
}

type section struct {
	kind   byte
	offset int64
}

type value struct {
	name  string
	value uint64
}

// NewWriter starts a file whose counts are at most maxCount.
func NewWriter(out io.Writer, k int, maxCount uint32) (*Writer, error) {
	w := &Writer{out: out, kmerSize: sequenceBytes(k), countSize: max(1, (bits.Len32(maxCount)+7)/8), shift: 64 - 2*k}
	// Version 1.0, the encoding, unique, canonical, and an empty free block.
	if err := w.write(append([]byte(Signature), 1, 0, ourEncoding, 1, 1, 0, 0, 0, 0)); err != nil {
		return nil, err
	}
	return w, w.section(appendValues(nil, value{"k", uint64(k)}, value{"max", 1},
		value{"data_size", uint64(w.countSize)}, value{"ordered", 1}))
}

// AppendBlock appends a k-mer's block to dst. Any goroutine may call it.
func (w *Writer) AppendBlock(dst []byte, kmer uint64, count uint32) []byte {
	n := len(dst)
	dst = binary.BigEndian.AppendUint64(dst, kmer>>w.shift<<(64-8*w.kmerSize))[:n+w.kmerSize]
	return binary.BigEndian.AppendUint32(dst, count<<(32-8*w.countSize))[:n+w.kmerSize+w.countSize]
}

// WriteSection writes blocks from AppendBlock, which are in ascending order.
func (w *Writer) WriteSection(blocks []byte) error {
	n := len(blocks) / (w.kmerSize + w.countSize)
	if err := w.section(binary.BigEndian.AppendUint64([]byte{rawSection}, uint64(n))); err != nil {
		return err
	}
	return w.write(blocks)
}

// Finish writes the index, the footer and the closing signature.
func (w *Writer) Finish() error {
	if len(w.sections) == 1 { // without sequences, readers would not learn k
		if err := w.WriteSection(nil); err != nil {
			return err
		}
	}
	entries := len(w.sections) + 1 // and the footer
	end := w.offset + int64(17+9*entries)
	b := binary.BigEndian.AppendUint64([]byte{indexSection}, uint64(entries))
	for _, s := range append(w.sections, section{valuesSection, end}) {
		b = binary.BigEndian.AppendUint64(append(b, s.kind), uint64(s.offset-end))
	}
	b = binary.BigEndian.AppendUint64(b, 0) // no further index

	footer := []value{{"first_index", uint64(w.offset)}, {"footer_size", 0}}
	footer[1].value = uint64(len(appendValues(nil, footer...)))
	return w.write(append(appendValues(b, footer...), Signature...))
}

func appendValues(dst []byte, values ...value) []byte {
	dst = binary.BigEndian.AppendUint64(append(dst, valuesSection), uint64(len(values)))
	for _, v := range values {
		dst = binary.BigEndian.AppendUint64(append(append(dst, v.name...), 0), v.value)
	}
	return dst
}

// section writes the start of a section and notes it for the index.
func (w *Writer) section(start []byte) error {
	w.sections = append(w.sections, section{start[0], w.offset})
	return w.write(start)
}

func (w *Writer) write(b []byte) error {
	w.offset += int64(len(b))
	_, err := w.out.Write(b)
	return err
}
