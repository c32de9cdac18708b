// Package frame reads and writes the framing that all streams share: a header,
// checksummed blocks and a required trailer. It knows nothing of records.
// formats/stream.md is the specification.
package frame

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/crc"
	"obikmer/lib/kmer"
)

const (
	magic    = "\x89OBS\r\n\x1a\n"
	endMagic = "\x89OBSend\n"

	// A stream has the least version that can say what it holds.
	version      = 1
	denseVersion = 2

	hashName = "splitmix64"
	hashSeed = 0x9e3779b97f4a7c15

	maxHeaderSize = 16 << 20

	// MaxSamples is the most samples that a stream can name.
	MaxSamples = 1<<16 - 1
)

// IsStream reports whether prefix, of 8 bytes or more, starts a stream.
func IsStream(prefix []byte) bool { return bytes.HasPrefix(prefix, []byte(magic)) }

// Kind says which stage wrote a stream.
type Kind uint8

// The kinds, in the order of the pipe.
const (
	Scattered Kind = iota + 1
	Dereplicated
	Counted
	Compacted
	Unitigs
)

var kinds = [...]struct{ name, writer string }{
	{"unknown", ""},
	{"scattered", "obk-scatter"},
	{"dereplicated", "obk-derep"},
	{"counted", "obk-quorum"},
	{"compacted", "obk-compact"},
	{"unitigs", "obk-unitig"},
}

func (k Kind) String() string {
	if k > Unitigs {
		k = 0
	}
	return kinds[k].name
}

// Header says what a stream holds.
type Header struct {
	Kind Kind
	Content
	Range contract.Range // the partitions covered

	// Dense makes a stream with Rows one of version 2: its rows may be in the
	// dense forms, and it may be of any kind. COUNT is then a record.Tag in a
	// scattered stream, and a row number in a dereplicated one.
	Dense bool
}

// Version returns that of the stream's format.
func (h Header) Version() int {
	if h.Dense {
		return denseVersion
	}
	return version
}

// wireHeader has the widest integers, since the decoder wraps narrower ones silently.
type wireHeader struct {
	Kind        string   `msgpack:"kind"`
	K           int64    `msgpack:"k"`
	M           int64    `msgpack:"m"`
	P           int64    `msgpack:"p"`
	Entropy     float64  `msgpack:"entropy"`
	EntropyWord int64    `msgpack:"entropy_word"`
	Shape       string   `msgpack:"shape"`
	Hash        string   `msgpack:"hash_fn"`
	HashSeed    uint64   `msgpack:"hash_seed"`
	MinCount    uint64   `msgpack:"min_count"`
	MaxCount    uint64   `msgpack:"max_count"`
	Rows        bool     `msgpack:"rows"`
	Presence    bool     `msgpack:"presence"`
	Samples     []Sample `msgpack:"samples"`
	First       int64    `msgpack:"first"`
	Last        int64    `msgpack:"last"`
}

func (h Header) validate() error {
	if err := h.Content.Validate(); err != nil {
		return err
	}
	switch {
	case h.Kind < Scattered || h.Kind > Unitigs:
		return errors.New("its kind is unknown")
	case h.Range.First < 0 || h.Range.First > h.Range.Last || h.Range.Last >= 1<<h.P:
		return fmt.Errorf("partitions %v are not a range at p=%d", h.Range, h.P)
	case h.Dense && !h.Rows:
		return errors.New("it is of version 2 but has no rows")
	case h.Kind < Counted && (h.Rows && !h.Dense || h.Presence):
		return fmt.Errorf("a %v stream has no values", h.Kind)
	}
	return nil
}

// encode returns the bytes that open a stream.
func (h Header) encode() ([]byte, error) {
	if err := h.validate(); err != nil {
		return nil, err
	}
	body, err := marshal(&wireHeader{
		Kind: h.Kind.String(), K: int64(h.K), M: int64(h.M), P: int64(h.P),
		Entropy: h.Entropy, EntropyWord: int64(h.EntropyWord), Shape: h.Shape, Hash: hashName, HashSeed: hashSeed,
		MinCount: uint64(h.MinCount), MaxCount: uint64(h.MaxCount), Rows: h.Rows, Presence: h.Presence,
		Samples: h.Samples, First: int64(h.Range.First), Last: int64(h.Range.Last),
	})
	if err != nil {
		return nil, err
	}
	if len(body) > maxHeaderSize {
		return nil, fmt.Errorf("it takes %d bytes; the limit is %d", len(body), maxHeaderSize)
	}
	out := le.AppendUint32([]byte(magic), uint32(h.Version()))
	out = le.AppendUint32(out, uint32(len(body)))
	out = append(out, body...)
	out = append(out, make([]byte, padded(len(out)+4)-len(out)-4)...)
	return le.AppendUint32(out, crc.Sum(out)), nil
}

func decodeHeader(body []byte, v uint32) (Header, error) {
	var w wireHeader
	if err := unmarshal(body, &w); err != nil {
		return Header{}, err
	}
	if w.Hash != hashName || w.HashSeed != hashSeed {
		return Header{}, fmt.Errorf("hash %q with seed %#x is unknown", w.Hash, w.HashSeed)
	}
	if w.MinCount > math.MaxUint32 || w.MaxCount > math.MaxUint32 {
		return Header{}, errors.New("a count bound passes 32 bits")
	}
	h := Header{
		Content: Content{
			Params:   kmer.Params{K: int(w.K), M: int(w.M), P: int(w.P), Entropy: w.Entropy, EntropyWord: int(w.EntropyWord), Shape: w.Shape},
			MinCount: uint32(w.MinCount), MaxCount: uint32(w.MaxCount), Rows: w.Rows, Presence: w.Presence, Samples: w.Samples,
		},
		Range: contract.Range{First: int(w.First), Last: int(w.Last)}, Dense: v == denseVersion,
	}
	for kind := Scattered; kind <= Unitigs; kind++ {
		if kind.String() == w.Kind {
			h.Kind = kind
		}
	}
	return h, h.validate()
}
