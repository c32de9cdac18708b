package kff

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

const (
	maxBlockKmers = 1 << 28 // a block's bases come before its data, so they are held whole
	maxNameBytes  = 4096
)

// LengthError reports k-mers of another length than the one asked for.
type LengthError struct{ K uint64 }

func (e LengthError) Error() string { return fmt.Sprintf("holds k-mers of %d bases", e.K) }

// Read calls fn for each k-mer of a file, left-aligned and on the strand it is
// stored on. A k-mer without data counts 1. Read needs no index and never
// seeks. It returns a LengthError if a section's k is not k, which is at most 32.
func Read(in io.Reader, k int, fn func(kmer, count uint64) error) error {
	r := reader{in: bufio.NewReaderSize(in, 1<<16), k: k, fn: fn}
	r.header()
	for r.err == nil {
		switch kind := byte(r.number(1)); kind {
		case valuesSection:
			r.values()
		case rawSection, minimizerSection:
			r.sequences(kind == minimizerSection)
		case indexSection:
			for n := r.number(8); n > 0 && r.err == nil; n-- {
				r.take(9)
			}
			r.take(8)
		case Signature[0]:
			r.end()
			return r.err
		default:
			r.fail("unknown section type %q", kind)
		}
	}
	return r.err
}

// reader keeps its first error and reads zeros from then on.
type reader struct {
	in     *bufio.Reader
	k      int
	fn     func(kmer, count uint64) error
	err    error
	offset int64
	zeros  [16]byte

	bases [4]uint64         // the file's code to ours
	plain bool              // the file's code is ours
	scope map[string]uint64 // the values in force
	block bytes.Buffer
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("KFF byte %d: %s", r.offset, fmt.Sprintf(format, args...))
	}
}

func (r *reader) failRead(err error) {
	if errors.Is(err, io.EOF) {
		r.fail("the closing signature is missing; the file may be cut short")
	} else if r.err == nil {
		r.err = err
	}
}

// take returns the next n bytes, at most 16, valid until the next read.
func (r *reader) take(n int) []byte {
	if r.err == nil {
		b, err := r.in.Peek(n)
		if err == nil {
			r.in.Discard(n)
			r.offset += int64(n)
			return b
		}
		r.failRead(err)
	}
	return r.zeros[:n]
}

func (r *reader) number(size int) uint64 { return bigEndian(r.take(size)) }

func bigEndian(b []byte) (x uint64) {
	if len(b) == 8 {
		return binary.BigEndian.Uint64(b)
	}
	for _, c := range b {
		x = x<<8 | uint64(c)
	}
	return x
}

// copy grows dst only as bytes arrive, so a damaged length allocates nothing.
func (r *reader) copy(dst io.Writer, n int64) {
	if r.err != nil {
		return
	}
	done, err := io.CopyN(dst, r.in, n)
	r.offset += done
	if err != nil {
		r.failRead(err)
	}
}

func (r *reader) header() {
	if string(r.take(3)) != Signature {
		r.fail("the opening signature is missing")
	}
	if major, minor := r.number(1), r.number(1); major != 1 {
		r.fail("version %d.%d is not supported, only version 1", major, minor)
	}
	encoding, used := r.number(1), 0
	for base := range uint64(4) {
		code := encoding >> (6 - 2*base) & 3
		r.bases[code] = base
		used |= 1 << code
	}
	if used != 15 {
		r.fail("encoding %#02x gives two bases the same code", encoding)
	}
	r.plain = encoding == ourEncoding
	r.take(2) // unique and canonical: the caller sums whatever repeats
	r.copy(io.Discard, int64(r.number(4)))
}

func (r *reader) end() {
	if string(r.take(2)) != Signature[1:] {
		r.fail("the closing signature is damaged")
	}
	if _, err := r.in.Peek(1); err == nil {
		r.fail("data follows the closing signature; give each file its own argument")
	} else if err != io.EOF {
		r.failRead(err)
	}
}

// values reads a section that replaces all earlier values.
func (r *reader) values() {
	r.scope = map[string]uint64{}
	for n := r.number(8); n > 0 && r.err == nil; n-- {
		var name []byte
		for c := r.take(1)[0]; c != 0; c = r.take(1)[0] {
			if name = append(name, c); len(name) > maxNameBytes {
				r.fail("a value's name is longer than %d bytes", maxNameBytes)
			}
		}
		switch value := r.number(8); string(name) {
		case "k", "m", "max", "data_size":
			r.scope[string(name)] = value
		}
	}
}

func (r *reader) value(name string, least, most uint64) uint64 {
	value, ok := r.scope[name]
	if !ok {
		r.fail("a section of sequences needs the value %s, which is not declared", name)
	} else if value < least || value > most {
		r.fail("%s is %d, but must be from %d to %d", name, value, least, most)
	}
	return value
}

// layout is what all blocks of a section share.
type layout struct {
	most      uint64 // k-mers in a block
	dataSize  int
	m         int    // 0 in a raw section
	minimizer uint64 // left-aligned, in the file's code
	indexSize int
}

func (r *reader) sequences(withMinimizer bool) {
	if k := r.value("k", 1, math.MaxUint64); r.err == nil && k != uint64(r.k) {
		r.err = LengthError{k}
	}
	l := layout{most: r.value("max", 1, math.MaxUint64), dataSize: int(r.value("data_size", 0, 8))}
	if withMinimizer {
		if l.m = int(r.value("m", 1, uint64(r.k))); r.err != nil {
			return
		}
		l.minimizer = r.number(sequenceBytes(l.m)) << (64 - 2*l.m)
		l.indexSize = fieldBytes(min(l.most, 1<<63) + uint64(r.k) - 1)
	}
	size := sequenceBytes(r.k)
	for n := r.number(8); n > 0 && r.err == nil; n-- {
		if l.most > 1 || withMinimizer || !r.plain {
			r.sequence(&l)
		} else if b := r.take(size + l.dataSize); r.err == nil {
			r.emit(bigEndian(b[:size])<<(64-2*r.k), b[size:])
		}
	}
}

// sequence reads one block.
func (r *reader) sequence(l *layout) {
	kmers := uint64(1)
	if l.most > 1 {
		kmers = r.number(fieldBytes(l.most))
	}
	if limit := min(l.most, maxBlockKmers); kmers == 0 || kmers > limit {
		r.fail("a block has %d k-mers, but must have from 1 to %d", kmers, limit)
		return
	}
	stored := int(kmers) + r.k - 1 - l.m
	at := r.number(l.indexSize)
	if at > uint64(stored) {
		r.fail("a minimizer at position %d lies outside its sequence", at)
	}
	r.block.Reset()
	if size := sequenceBytes(stored); size <= len(r.zeros) {
		r.block.Write(r.take(size))
	} else {
		r.copy(&r.block, int64(size))
	}
	packed, next := r.block.Bytes(), -stored&3
	var x uint64
	for i := 0; i < stored+l.m && r.err == nil; i++ {
		var code uint64
		if inside := i - int(at); inside >= 0 && inside < l.m {
			code = l.minimizer >> (62 - 2*inside)
		} else {
			code = uint64(packed[next/4] >> (6 - next%4*2))
			next++
		}
		if x = x<<2 | r.bases[code&3]; i >= r.k-1 {
			if data := r.take(l.dataSize); r.err == nil {
				r.emit(x<<(64-2*r.k), data)
			}
		}
	}
}

func (r *reader) emit(kmer uint64, data []byte) {
	count := uint64(1)
	if len(data) > 0 {
		count = bigEndian(data)
	}
	r.err = r.fn(kmer, count)
}
