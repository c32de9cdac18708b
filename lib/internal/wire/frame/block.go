package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/crc"
)

const (
	blockHeaderSize = 32
	maxPadding      = 7

	// Overhead is the most that framing adds to a block's data.
	Overhead = blockHeaderSize + maxPadding

	// MaxBlockSize bounds the data of a block, before and after compression.
	MaxBlockSize = 4 << 20

	// Slack is how many bytes past its length the data of a block that was
	// read may be loaded from, so that kernels need no special case at the end.
	Slack = 128
)

var le = binary.LittleEndian

func padded(n int) int { return (n + 7) &^ 7 }

// BlockType says what a block's data is.
type BlockType uint8

const (
	Records  BlockType = 1 // whole records
	RowTable BlockType = 2 // whole rows; these come before the partition's records
	trailer  BlockType = 3
)

// Block is a piece of one partition.
type Block struct {
	Type      BlockType
	Partition int
	Records   int // that start here: pieces that continue a unitig, and rows, do not count
	Kmers     int // in all pieces, whatever their COUNT
	Data      []byte

	// Section is the first slice of the block's section. A section is the blocks
	// of a partition with the same Section, and holds the slices up to the next one's.
	Section int
}

// Slices is how many slices a partition has. Stages keep their tables in the
// cache by taking a few at a time.
const Slices = 64

// Slice returns that of a k-mer, from the hash of its minimizer and p.
func Slice(hash uint64, p int) int { return int(hash >> (p & 63) % Slices) }

// blockHeader is the 32 bytes before a block's data.
type blockHeader []byte

func (h blockHeader) blockType() BlockType        { return BlockType(h[0]) }
func (h blockHeader) codec() contract.Compression { return contract.Compression(h[1]) }
func (h blockHeader) partition() int              { return int(le.Uint16(h[2:])) }
func (h blockHeader) records() int                { return int(le.Uint32(h[4:])) }
func (h blockHeader) kmers() int                  { return int(le.Uint32(h[8:])) }
func (h blockHeader) rawSize() int                { return int(le.Uint32(h[12:])) }
func (h blockHeader) storedSize() int             { return int(le.Uint32(h[16:])) }
func (h blockHeader) section() int                { return int(le.Uint32(h[20:])) }
func (h blockHeader) dataSum() uint32             { return le.Uint32(h[24:]) }

// block returns all but the data.
func (h blockHeader) block() Block {
	return Block{Type: h.blockType(), Partition: h.partition(), Records: h.records(), Kmers: h.kmers(), Section: h.section()}
}

// size is that of the whole block, header and padding included.
func (h blockHeader) size() int { return blockHeaderSize + padded(h.storedSize()) }

func (h blockHeader) validate() error {
	limit := MaxBlockSize
	if h.blockType() == trailer {
		limit = maxTrailerSize
	}
	switch {
	case crc.Sum(h[:28]) != le.Uint32(h[28:]):
		return errors.New("the checksum of its header does not match")
	case h.blockType() < Records || h.blockType() > trailer:
		return fmt.Errorf("block type %d is unknown", h.blockType())
	case h.codec() > contract.Zstd:
		return fmt.Errorf("compression %d is unknown", h.codec())
	case h.rawSize() > limit:
		return fmt.Errorf("it claims %d bytes; the limit is %d", h.rawSize(), limit)
	case h.storedSize() > h.rawSize() || h.codec() == contract.Uncompressed && h.storedSize() != h.rawSize():
		return errors.New("its two lengths disagree")
	case h.records() > h.kmers() || h.kmers() > 4*h.rawSize() || h.blockType() != Records && h.kmers() > 0:
		return errors.New("it claims more records or k-mers than it can hold")
	}
	return nil
}

// Encoder frames blocks. Each goroutine needs its own.
type Encoder struct {
	compressor compressor
}

// Room returns the empty slice in which Append(dst, …) wants a block's data.
// Data that is made there is not copied. dst must have Overhead to spare.
func Room(dst []byte) []byte {
	return dst[len(dst)+blockHeaderSize : len(dst)+blockHeaderSize : cap(dst)-maxPadding]
}

// Append appends the framed block to dst, compressed if that makes it smaller.
// The data must not pass MaxBlockSize.
func (e *Encoder) Append(dst []byte, b Block) []byte {
	stored, codec := e.compressor.compress(b.Data)
	start := len(dst)
	dst = slices.Grow(dst, blockHeaderSize+padded(len(stored)))[:start+blockHeaderSize+padded(len(stored))]
	data := dst[start+blockHeaderSize:]
	if len(stored) > 0 && &stored[0] != &data[0] {
		copy(data, stored)
	}
	clear(data[len(stored):])

	h := dst[start:]
	h[0], h[1] = byte(b.Type), byte(codec)
	le.PutUint16(h[2:], uint16(b.Partition))
	le.PutUint32(h[4:], uint32(b.Records))
	le.PutUint32(h[8:], uint32(b.Kmers))
	le.PutUint32(h[12:], uint32(len(b.Data)))
	le.PutUint32(h[16:], uint32(len(stored)))
	le.PutUint32(h[20:], uint32(b.Section))
	le.PutUint32(h[24:], crc.Sum(h[blockHeaderSize:]))
	le.PutUint32(h[28:], crc.Sum(h[:28]))
	return dst
}
