package store

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"

	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/crc"
)

// part is a folder of partitions.
type part struct {
	index
	dir     string
	mapping []byte // of the index
	kinds   []layout.File
	pages   pages // has the other files, in the order of kinds
}

// openPart maps a part's files and checks their sizes. It counts verified pages in used.
func openPart(dir string, used *atomic.Int64) (_ *part, _ Settings, err error) {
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
	if p.kinds = filesOf(&s); len(p.kinds) != p.files || p.Last >= 1<<s.P || s.Version != p.version {
		return nil, s, damaged(path, errors.New("its entries do not match its settings"))
	}
	p.pages = pages{dir: dir, bits: uint64(p.pageBits), digest: p.digest, used: used}
	for i, kind := range p.kinds {
		_, size := p.segment(p.Last, i)
		data, err := mapSized(filepath.Join(dir, kind.String()), size)
		if err != nil {
			return nil, s, err
		}
		p.pages.files = append(p.pages.files, pagedFile{kind.String(), data, p.pages.total})
		p.pages.total += (size + 1<<p.pageBits - 1) >> p.pageBits
	}
	if p.version > 1 {
		p.pages.verified = make([]atomic.Uint64, p.pages.total/64+1)
		if p.pages.checksums, err = mapSized(filepath.Join(dir, checksumsName), 4*p.pages.total); err != nil {
			return nil, s, err
		}
	}
	p.eachMapping(expectFewReads)
	return p, s, nil
}

// mapSized maps a file that must have the given size.
func mapSized(path string, size uint64) ([]byte, error) {
	data, err := mapFile(path)
	if err == nil && uint64(len(data)) != size {
		unmap(data)
		return nil, damaged(path, fmt.Errorf("it has %d bytes, but its index says %d", len(data), size))
	}
	return data, err
}

// eachMapping calls fn with those of the files other than the index.
func (p *part) eachMapping(fn func([]byte)) {
	for _, f := range p.pages.files {
		fn(f.data)
	}
	fn(p.pages.checksums)
}

func (p *part) close() {
	p.eachMapping(unmap)
	unmap(p.mapping)
	p.pages, p.mapping, p.entries, p.settings, p.stats = pages{}, nil, nil, nil, nil
}

// stored returns a partition's segments, none of them verified.
func (p *part) stored(partition int) (s layout.Stored, err error) {
	s.Pages = &p.pages
	if s.Kmers, s.Sequences = p.sizes(partition); s.Kmers > layout.MaxKmers || s.Sequences > s.Kmers {
		return s, damaged(filepath.Join(p.dir, indexName), fmt.Errorf("the totals of partition %d are out of range", partition))
	}
	for i, kind := range p.kinds {
		start, end := p.segment(partition, i)
		data := p.pages.files[i].data
		if start > end || end > uint64(len(data)) || (end-start)%8 != 0 {
			return s, damaged(filepath.Join(p.dir, indexName), fmt.Errorf("partition %d lies outside %s", partition, kind))
		}
		s.Segments[kind] = data[start:end:end]
	}
	return s, nil
}

// verify verifies all of a partition's segments. The caller shields it.
func (p *part) verify(partition int, s *layout.Stored) error {
	for i, kind := range p.kinds {
		if start, end := p.segment(partition, i); p.version > 1 {
			p.pages.verifyRange(&p.pages.files[i], start, end)
		} else if crc.Sum(s.Segments[kind]) != p.segmentSum(partition, i) {
			return damaged(filepath.Join(p.dir, kind.String()), fmt.Errorf("the checksum of partition %d is wrong", partition))
		}
	}
	return nil
}

// release drops a partition from memory.
func (p *part) release(partition int) {
	for i, f := range p.pages.files {
		start, end := p.segment(partition, i)
		if p.kinds[i] == layout.RowsFile && p.version > 1 {
			start = 0 // its rows may lie in any earlier segment
		}
		release(f.data, start, end)
	}
	release(p.pages.checksums, 0, uint64(len(p.pages.checksums)))
	release(p.mapping, 0, uint64(len(p.mapping)))
}

func damaged(path string, cause error) error {
	return fmt.Errorf("%s is damaged: %w; copy or build the collection again", path, cause)
}
