// Package store keeps collections on disk: metadata, parts, checksums and
// mappings. What a partition's bytes mean is its layout's matter.
//
// A Collection is safe for any number of goroutines. Each page of its files is
// verified the first time it is used.
package store

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/rows"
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

	reader   layout.Reader
	parts    []*part
	partOf   []uint16
	whole    []atomic.Bool               // by partition: all of it is verified
	rowLists []atomic.Pointer[rows.List] // by partition

	scratches sync.Pool // of rowScratch

	searchable searchable
	allPages   int64
	usedPages  atomic.Int64
	warm       atomic.Bool // see Expect
	advice     sync.Once
}

// Open maps the collection in dir, and checks that metadata, indexes and file
// sizes agree.
func Open(dir string) (*Collection, error) {
	m, settings, err := readMetadata(dir)
	if err != nil {
		return nil, err
	}
	c := &Collection{Settings: settings, Path: dir, whole: make([]atomic.Bool, 1<<settings.P)}
	if c.reader = readerOf(&c.Settings); c.Rows {
		c.rowLists = make([]atomic.Pointer[rows.List], 1<<c.P)
	}
	if err := shield(dir, func() error { return c.openParts(&m) }); err != nil {
		c.Close()
		return nil, err
	}
	if c.Version == 1 {
		c.warmUp() // it has no checksums of pages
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
		p, settings, err := openPart(filepath.Join(c.Path, listed.Name), &c.usedPages)
		if err != nil {
			return err
		}
		c.parts, c.Parts = append(c.parts, p), append(c.Parts, covers)
		if difference := difference(&c.Settings, &settings); difference != "" {
			return contradiction("%s in %s", difference, listed.Name)
		}
		if p.Range != covers || p.checksum != listed.Checksum {
			return contradiction("%s is not the part that it lists", listed.Name)
		}
		for range p.Last - p.First + 1 {
			c.partOf = append(c.partOf, uint16(i))
		}
		c.Add(p.Totals)
		c.allPages += int64(p.pages.total)
		release(p.mapping, 0, uint64(len(p.mapping)))
	}
	if len(c.partOf) != 1<<c.P {
		return contradiction("its parts cover %d partitions of %d", len(c.partOf), 1<<c.P)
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
	for i := range c.rowLists {
		c.rowLists[i].Store(nil)
	}
	return nil
}

var errClosed = errors.New("the collection is closed")

// stored returns a partition's segments, verified whole if want or the version
// says so. The caller shields it.
func (c *Collection) stored(partition int, want readiness) (layout.Stored, error) {
	if c.parts == nil {
		return layout.Stored{}, errClosed
	}
	part := c.parts[c.partOf[partition]]
	stored, err := part.stored(partition)
	if err == nil && (want == verified || c.Version == 1) && !c.whole[partition].Load() {
		if err = part.verify(partition, &stored); err == nil {
			c.whole[partition].Store(true)
		}
	}
	return stored, err
}

func (c *Collection) damagedPartition(partition int, cause error) error {
	return damaged(c.Path, fmt.Errorf("partition %d: %w", partition, cause))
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
	c.warmUp()
	var next func(*Batch)
	err := shield(c.Path, func() error {
		stored, err := c.stored(partition, verified)
		if err != nil || stored.Kmers == 0 {
			return err
		}
		if next, err = c.reader.List(&stored); err != nil {
			return c.damagedPartition(partition, err)
		}
		return nil
	})
	for err == nil && next != nil {
		b.Reset()
		if err = shield(c.Path, func() error { next(b); return nil }); err != nil || len(b.Sequences) == 0 {
			break
		}
		b.Packed = b.Text.Bytes()
		err = fn(b)
	}
	return err
}

// PartitionKmers returns how many k-mers a partition holds. If its index has
// become unreadable that is 0, and reading the partition says why.
func (c *Collection) PartitionKmers(partition int) (n int) {
	_ = shield(c.Path, func() error {
		kmers, _ := c.parts[c.partOf[partition]].sizes(partition)
		n = int(kmers)
		return nil
	})
	return n
}

// Release drops a partition from this process's memory, until it is next read.
// Other goroutines may go on reading it.
func (c *Collection) Release(partition int) {
	_ = shield(c.Path, func() error { c.parts[c.partOf[partition]].release(partition); return nil }) // only advice
	if c.Rows {
		c.rowLists[partition].Store(nil)
	}
}

// File is the size of one kind of file, over all parts.
type File struct {
	Name  string
	Bytes int64
}

// Files returns the sizes of the binary files, the index first.
func (c *Collection) Files() []File {
	files := []File{{Name: indexName}}
	for _, kind := range filesOf(&c.Settings) {
		files = append(files, File{Name: kind.String()})
	}
	if c.Version > 1 {
		files = append(files, File{Name: checksumsName})
	}
	for _, p := range c.parts {
		files[0].Bytes += int64(len(p.mapping))
		for i, f := range p.pages.files {
			files[i+1].Bytes += int64(len(f.data))
		}
		files[len(files)-1].Bytes += int64(len(p.pages.checksums))
	}
	return files
}

// Stats returns the statistics of the stages that built the collection.
func (c *Collection) Stats() (stats []contract.Stats, err error) {
	err = shield(c.Path, func() (err error) {
		stats, err = mergeStats(c.parts)
		return err
	})
	return stats, err
}
