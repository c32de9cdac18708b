package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"path/filepath"

	"github.com/pelletier/go-toml/v2"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
)

const (
	indexName  = "partitions.idx"
	indexMagic = "\x89OBK\r\n\x1a\n"
	indexHead  = 56

	entryHead   = 8  // a partition's k-mers and sequences
	sectionSize = 12 // where its section ends in a file, and the checksum
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// index is a part's partitions.idx. Its slices are the file's own bytes.
type index struct {
	contract.Range
	Totals
	files    int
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
	for _, n := range []int{version, x.First, x.Last, x.files, len(x.settings), len(x.stats)} {
		data = binary.LittleEndian.AppendUint32(data, uint32(n))
	}
	for _, n := range []uint64{x.Kmers, x.Sequences, x.Occurrences} {
		data = binary.LittleEndian.AppendUint64(data, n)
	}
	data = append(append(append(data, x.entries...), x.settings...), x.stats...)
	x.checksum = checksum(data)
	return binary.LittleEndian.AppendUint32(data, x.checksum)
}

func decodeIndex(data []byte) (index, error) {
	if len(data) < indexHead+4 || string(data[:len(indexMagic)]) != indexMagic {
		return index{}, errors.New("it does not start as an index does")
	}
	body := data[:len(data)-4]
	if checksum(body) != binary.LittleEndian.Uint32(data[len(body):]) {
		return index{}, errors.New("its checksum is wrong")
	}
	field := func(i int) int { return int(binary.LittleEndian.Uint32(data[8+4*i:])) }
	total := func(i int) uint64 { return binary.LittleEndian.Uint64(data[32+8*i:]) }
	x := index{Range: contract.Range{First: field(1), Last: field(2)}, files: field(3), Totals: Totals{total(0), total(1), total(2)}}
	x.checksum = binary.LittleEndian.Uint32(data[len(body):])
	if field(0) != version {
		return x, fmt.Errorf("it has format version %d, not %d", field(0), version)
	}
	if x.First > x.Last || x.Last >= 1<<14 || x.files > int(layout.FileCount) || field(4) > maxText || field(5) > maxText {
		return x, errors.New("its header is out of range")
	}
	settings := indexHead + (x.Last-x.First+1)*x.entrySize()
	stats := settings + field(4)
	if stats+field(5) != len(body) {
		return x, errors.New("its length does not match its header")
	}
	x.entries, x.settings, x.stats = body[indexHead:settings], body[settings:stats], body[stats:]
	return x, nil
}

func (x *index) entrySize() int { return entryHead + x.files*sectionSize }

func (x *index) entry(partition int) []byte { return x.entries[(partition-x.First)*x.entrySize():] }

// sizes returns a partition's k-mers and sequences.
func (x *index) sizes(partition int) (kmers, sequences uint64) {
	entry := x.entry(partition)
	return uint64(binary.LittleEndian.Uint32(entry)), uint64(binary.LittleEndian.Uint32(entry[4:]))
}

// section returns where a partition lies in the part's ith file.
func (x *index) section(partition, i int) (start, end uint64, sum uint32) {
	at := entryHead + i*sectionSize
	if partition > x.First {
		start = binary.LittleEndian.Uint64(x.entry(partition - 1)[at:])
	}
	entry := x.entry(partition)[at:]
	return start, binary.LittleEndian.Uint64(entry), binary.LittleEndian.Uint32(entry[8:])
}

func (x *index) decodeSettings() (Settings, error) {
	var text settingsText
	if err := toml.Unmarshal(x.settings, &text); err != nil {
		return Settings{}, err
	}
	return text.settings()
}

// part is a folder of partitions.
type part struct {
	index
	dir      string
	mapping  []byte   // of the index
	sections [][]byte // of the other files, once mapped
}

// openPart maps a part's index and checks the sizes of its files.
func openPart(dir string) (_ *part, _ Settings, err error) {
	p := &part{dir: dir}
	defer func() {
		if err != nil {
			p.close()
		}
	}()
	path := filepath.Join(dir, indexName)
	if p.mapping, err = mapFile(path); err != nil {
		return nil, Settings{}, err
	}
	if p.index, err = decodeIndex(p.mapping); err != nil {
		return nil, Settings{}, damaged(path, err)
	}
	s, err := p.decodeSettings()
	if err != nil {
		return nil, s, fmt.Errorf("%s: %w", path, err)
	}
	files := s.Spec().Files()
	if len(files) != p.files || p.Last >= 1<<s.P {
		return nil, s, damaged(path, errors.New("its entries do not match its settings"))
	}
	for i, file := range files {
		path := filepath.Join(dir, file.String())
		data, err := mapFile(path)
		if err != nil {
			return nil, s, err
		}
		p.sections = append(p.sections, data)
		if _, end, _ := p.section(p.Last, i); end != uint64(len(data)) {
			return nil, s, damaged(path, fmt.Errorf("it has %d bytes, but its index says %d", len(data), end))
		}
	}
	return p, s, nil
}

func (p *part) close() {
	for _, data := range append(p.sections, p.mapping) {
		unmap(data)
	}
	p.sections, p.mapping, p.entries, p.settings, p.stats = nil, nil, nil, nil, nil
}

// verify returns a partition's sections once their checksums hold.
func (p *part) verify(partition int, files []layout.File) (s layout.Stored, err error) {
	s.Kmers, s.Sequences = p.sizes(partition)
	for i, file := range files {
		start, end, sum := p.section(partition, i)
		if start > end || end > uint64(len(p.sections[i])) || (end-start)%8 != 0 {
			return s, damaged(filepath.Join(p.dir, indexName), fmt.Errorf("partition %d lies outside %s", partition, file))
		}
		s.Sections[file] = p.sections[i][start:end:end]
		if checksum(s.Sections[file]) != sum {
			return s, damaged(filepath.Join(p.dir, file.String()), fmt.Errorf("the checksum of partition %d is wrong", partition))
		}
	}
	return s, nil
}

func damaged(path string, cause error) error {
	return fmt.Errorf("%s is damaged: %w; copy or build the collection again", path, cause)
}

// partFileNames lists every file that a part of any layout may have.
func partFileNames() []string {
	names := []string{indexName}
	for file := range layout.FileCount {
		names = append(names, file.String())
	}
	return names
}
