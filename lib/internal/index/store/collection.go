// Package store keeps collections on disk: metadata, parts, checksums and
// mappings. What a partition's bytes mean is package layout's matter.
//
// A Collection is safe for any number of goroutines. A partition's checksums
// are verified the first time it is touched.
package store

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/wire/record"
)

type (
	// Batch is some sequences of a partition, with their values.
	Batch = layout.Batch
	// Sequence is consecutive k-mers in a Batch.
	Sequence = layout.Sequence
	// Cell is a k-mer's count in one sample.
	Cell = record.Cell
)

// Collection is an open collection.
type Collection struct {
	Settings
	Totals
	Path  string
	Parts []contract.Range

	spec       *layout.Spec
	files      []layout.File
	parts      []*part
	partOf     []uint16
	partitions []atomic.Pointer[layout.Partition]
}

// Open maps the collection in dir, and checks that metadata, indexes and file
// sizes agree.
func Open(dir string) (*Collection, error) {
	m, settings, err := readMetadata(dir)
	if err != nil {
		return nil, err
	}
	c := &Collection{Settings: settings, Path: dir, spec: settings.Spec()}
	c.files, c.partitions = c.spec.Files(), make([]atomic.Pointer[layout.Partition], 1<<c.P)
	if err := guard(dir, func() error { return c.openParts(&m) }); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Collection) openParts(m *metadata) error {
	contradiction := func(format string, args ...any) error {
		return fmt.Errorf("%s contradicts the files: %s; copy or build the collection again", filepath.Join(c.Path, metadataName), fmt.Sprintf(format, args...))
	}
	for i, listed := range m.Parts {
		covers := contract.Range{First: listed.First, Last: listed.Last}
		if listed.First != len(c.partOf) || listed.Name != partName(covers) {
			return contradiction("part %q does not start at partition %d", listed.Name, len(c.partOf))
		}
		p, settings, err := openPart(filepath.Join(c.Path, listed.Name))
		if err != nil {
			return err
		}
		c.parts, c.Parts = append(c.parts, p), append(c.Parts, covers)
		if difference := c.difference(&settings); difference != "" {
			return contradiction("%s in %s", difference, listed.Name)
		}
		if p.Range != covers || p.checksum != listed.Checksum {
			return contradiction("%s is not the part that it lists", listed.Name)
		}
		for range p.Last - p.First + 1 {
			c.partOf = append(c.partOf, uint16(i))
		}
		c.Add(p.Totals)
		release(p.mapping, 0, uint64(len(p.mapping)))
	}
	if len(c.partOf) != len(c.partitions) {
		return contradiction("its parts cover %d partitions of %d", len(c.partOf), len(c.partitions))
	}
	if c.Totals != m.Totals {
		return contradiction("its totals are not those of the parts")
	}
	return nil
}

// Close unmaps the collection. No other call may be under way, and nothing that
// pointed into it may be used afterwards.
func (c *Collection) Close() error {
	for _, p := range c.parts {
		p.close()
	}
	c.parts = nil
	for i := range c.partitions {
		c.partitions[i].Store(nil)
	}
	return nil
}

var errClosed = errors.New("the collection is closed")

// load verifies a partition on its first use. The caller guards it.
func (c *Collection) load(partition int) (*layout.Partition, error) {
	if p := c.partitions[partition].Load(); p != nil {
		return p, nil
	}
	if c.parts == nil {
		return nil, errClosed
	}
	part := c.parts[c.partOf[partition]]
	stored, err := part.verify(partition, c.files)
	if err != nil {
		return nil, err
	}
	p, err := layout.Load(c.spec, &stored)
	if err != nil {
		return nil, c.damagedPartition(partition, err)
	}
	c.partitions[partition].Store(p)
	return p, nil
}

func (c *Collection) damagedPartition(partition int, cause error) error {
	return damaged(c.Path, fmt.Errorf("partition %d: %w", partition, cause))
}

// with calls read on a verified partition, under guard.
func (c *Collection) with(partition int, read func(*layout.Partition) error) error {
	return guard(c.Path, func() error {
		p, err := c.load(partition)
		if err != nil {
			return err
		}
		return read(p)
	})
}

// Exact reports whether the layout keeps the k-mers, and so never finds an absent one.
func (c *Collection) Exact() bool { return c.Layout != layout.Fingerprint }

// NeedSequences returns the reason if the k-mers cannot be read back.
func (c *Collection) NeedSequences() error {
	if c.Exact() {
		return nil
	}
	return fmt.Errorf("%s has layout fingerprint, which does not keep the k-mers; build it with --layout refs or compact", c.Path)
}

// Each calls fn with b filled with one batch of a partition's sequences after
// another. They hold each k-mer once, and may be of any length.
func (c *Collection) Each(partition int, b *Batch, fn func(*Batch) error) error {
	if err := c.NeedSequences(); err != nil {
		return err
	}
	for b.Rewind(); ; {
		more := false
		err := c.with(partition, func(p *layout.Partition) error {
			more = p.Read(b)
			return nil
		})
		if err != nil || !more {
			return err
		}
		if err := fn(b); err != nil {
			return err
		}
	}
}

// RowCount returns how many rows a partition has. They are numbered from 1.
func (c *Collection) RowCount(partition int) (n int, err error) {
	err = c.with(partition, func(p *layout.Partition) error {
		n = p.RowCount()
		return nil
	})
	return n, err
}

// RowCells returns how many cells a partition's rows have in all.
func (c *Collection) RowCells(partition int) (n int, err error) {
	err = c.with(partition, func(p *layout.Partition) error {
		n = p.RowCells()
		return nil
	})
	return n, err
}

// AppendRow appends the cells that a value stands for, by ascending sample:
// none for 0, and without Rows the one cell of sample 0.
func (c *Collection) AppendRow(dst []Cell, partition int, value uint32) ([]Cell, error) {
	if value == 0 {
		return dst, nil
	}
	if !c.Rows {
		return append(dst, Cell{Count: value}), nil
	}
	err := c.with(partition, func(p *layout.Partition) (err error) {
		if dst, err = p.AppendRow(dst, value, len(c.Samples)); err != nil {
			return c.damagedPartition(partition, err)
		}
		return nil
	})
	return dst, err
}

// PartitionKmers returns how many k-mers a partition holds.
func (c *Collection) PartitionKmers(partition int) int {
	kmers, _ := c.parts[c.partOf[partition]].sizes(partition)
	return int(kmers)
}

// Release drops a partition from this process's memory, until it is next read
// and verified again. Other goroutines may go on reading it.
func (c *Collection) Release(partition int) {
	p := c.parts[c.partOf[partition]]
	for i, mapping := range p.sections {
		start, end, _ := p.section(partition, i)
		release(mapping, start, end)
	}
	release(p.mapping, 0, uint64(len(p.mapping)))
	c.partitions[partition].Store(nil)
}

// File is the size of one kind of file, over all parts.
type File struct {
	Name  string
	Bytes int64
}

// Files returns the sizes of the binary files, the index first.
func (c *Collection) Files() []File {
	files := []File{{Name: indexName}}
	for _, file := range c.files {
		files = append(files, File{Name: file.String()})
	}
	for _, p := range c.parts {
		files[0].Bytes += int64(len(p.mapping))
		for i, data := range p.sections {
			files[i+1].Bytes += int64(len(data))
		}
	}
	return files
}

// Stats returns the statistics of the stages that built the collection.
func (c *Collection) Stats() ([]contract.Stats, error) { return mergeStats(c.parts) }
