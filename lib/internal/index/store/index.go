package store

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/pelletier/go-toml/v2"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/crc"
	"obikmer/lib/internal/sys/mem"
)

const (
	indexName  = "partitions.idx"
	indexMagic = "\x89OBK\r\n\x1a\n"

	entryHead = 8 // a partition's k-mers and sequences
)

// index is a part's partitions.idx. Its slices are the file's own bytes.
type index struct {
	contract.Range
	Totals
	version  int
	files    int
	pageBits int
	digest   uint32 // of the pages' checksums
	entries  []byte
	settings []byte // TOML, as are the statistics, which few readers need
	stats    []byte
	checksum uint32
}

type statsText struct {
	Stages []contract.Stats `toml:"stages"`
}

func (x *index) encode() []byte {
	data := []byte(indexMagic)
	for _, n := range []int{x.version, x.First, x.Last, x.files, len(x.settings), len(x.stats)} {
		data = binary.LittleEndian.AppendUint32(data, uint32(n))
	}
	for _, n := range []uint64{x.Kmers, x.Sequences, x.Occurrences} {
		data = binary.LittleEndian.AppendUint64(data, n)
	}
	data = binary.LittleEndian.AppendUint64(data, uint64(x.pageBits)|uint64(x.digest)<<32)
	data = append(append(append(data, x.entries...), x.settings...), x.stats...)
	x.checksum = crc.Sum(data)
	return binary.LittleEndian.AppendUint32(data, x.checksum)
}

func decodeIndex(data []byte) (index, error) {
	if len(data) < 64+4 || string(data[:len(indexMagic)]) != indexMagic {
		return index{}, errors.New("it does not start as an index does")
	}
	body := data[:len(data)-4]
	if crc.Sum(body) != binary.LittleEndian.Uint32(data[len(body):]) {
		return index{}, errors.New("its checksum is wrong")
	}
	field := func(i int) int { return int(binary.LittleEndian.Uint32(data[8+4*i:])) }
	total := func(i int) uint64 { return binary.LittleEndian.Uint64(data[32+8*i:]) }
	x := index{Range: contract.Range{First: field(1), Last: field(2)}, files: field(3), Totals: Totals{total(0), total(1), total(2)}}
	x.checksum = binary.LittleEndian.Uint32(data[len(body):])
	head := 56
	if x.version, x.pageBits = field(0), pageBits; x.version < 1 || x.version > version {
		return x, fmt.Errorf("it has format version %d, not 1 to %d", x.version, version)
	} else if x.version > 1 {
		head, x.pageBits, x.digest = 64, field(12), uint32(field(13))
	}
	if x.pageBits < 3 || x.pageBits > 30 || x.First > x.Last || x.Last >= 1<<14 || x.files > int(layout.FileCount) || field(4) > maxText || field(5) > maxText {
		return x, errors.New("its header is out of range")
	}
	settings := head + (x.Last-x.First+1)*x.entrySize()
	stats := settings + field(4)
	if stats+field(5) != len(body) {
		return x, errors.New("its length does not match its header")
	}
	x.entries, x.settings, x.stats = body[head:settings], body[settings:stats], body[stats:]
	return x, nil
}

// fieldSize is the bytes that an entry has for each file: where the segment ends and, in version 1, its checksum.
func (x *index) fieldSize() int { return 8 + 4*mem.Bit(x.version == 1) }

func (x *index) entrySize() int { return entryHead + x.files*x.fieldSize() }

func (x *index) entry(partition int) []byte { return x.entries[(partition-x.First)*x.entrySize():] }

// sizes returns a partition's k-mers and sequences.
func (x *index) sizes(partition int) (kmers, sequences uint64) {
	entry := x.entry(partition)
	return uint64(binary.LittleEndian.Uint32(entry)), uint64(binary.LittleEndian.Uint32(entry[4:]))
}

// segment returns where a partition lies in the part's ith file.
func (x *index) segment(partition, i int) (start, end uint64) {
	at := entryHead + i*x.fieldSize()
	if partition > x.First {
		start = binary.LittleEndian.Uint64(x.entry(partition - 1)[at:])
	}
	return start, binary.LittleEndian.Uint64(x.entry(partition)[at:])
}

// segmentSum returns the checksum of a segment of version 1.
func (x *index) segmentSum(partition, i int) uint32 {
	return binary.LittleEndian.Uint32(x.entry(partition)[entryHead+i*x.fieldSize()+8:])
}

func (x *index) decodeSettings() (Settings, error) {
	var text settingsText
	if err := toml.Unmarshal(x.settings, &text); err != nil {
		return Settings{}, err
	}
	return text.settings()
}
