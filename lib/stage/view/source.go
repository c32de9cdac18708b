package view

import (
	"context"
	"fmt"
	"io"
	"os"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/stage"
)

// source is a stream or a collection, restricted to the partitions asked for.
// A stream can be read only once.
type source struct {
	name         string
	frame.Header // a collection's has the kind Unitigs
	restricted   bool

	stream     *frame.Reader     // nil for a collection
	collection *store.Collection // nil for a stream

	summary stage.Summary
}

func open(in stage.Input, c stage.Common) (*source, error) {
	input, err := in.Open()
	if err != nil {
		return nil, err
	}
	s := &source{name: in.Name}
	if file, ok := input.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.IsDir() {
			defer file.Close()
			return s, s.openCollection(file.Name(), c.Partitions)
		}
	}
	if s.stream, err = frame.Open(stage.Input{Name: in.Name, Open: func() (io.ReadCloser, error) { return input, nil }}); err != nil {
		return nil, err
	}
	covered := s.stream.Header.Range
	if err := s.stream.Restrict(c.Partitions); err != nil {
		s.close()
		return nil, err
	}
	s.Header = s.stream.Header
	s.restricted = s.Range != covered
	return s, nil
}

func (s *source) openCollection(dir string, want *stage.Range) error {
	c, err := store.Open(dir)
	if err != nil {
		return err
	}
	s.collection = c
	s.Header = frame.Header{Kind: frame.Unitigs, Content: c.Content, Range: stage.Range{Last: 1<<c.P - 1}}
	narrow, err := contract.Narrow(s.name, s.Range, want)
	if err != nil {
		s.close()
		return err
	}
	s.Range, s.restricted = narrow, narrow != s.Range
	return nil
}

func (s *source) close() {
	if s.stream != nil {
		s.stream.Close()
	} else {
		s.collection.Close()
	}
}

// whole reports whether every partition is being read.
func (s *source) whole() bool { return s.Range == stage.Range{Last: 1<<s.P - 1} }

// needKmers fails unless the source can list its k-mers with their counts.
func (s *source) needKmers() error {
	if s.stream != nil {
		return s.stream.Expect(frame.Counted, frame.Compacted, frame.Unitigs)
	}
	return s.collection.NeedSequences()
}

// stats returns the statistics of the stages so far. Those of a stream in a
// pipe are known only once it has been read.
func (s *source) stats() ([]stage.Stats, error) {
	if s.stream != nil {
		return s.stream.Trailer().Stats, nil
	}
	return s.collection.Stats()
}

// eachBlock reads a stream to its end, in the order it is stored.
func (s *source) eachBlock(ctx context.Context, c stage.Common, fn func(frame.Block) error) error {
	for ctx.Err() == nil {
		block, err := s.stream.Next()
		if err == io.EOF {
			return nil
		}
		if err == nil {
			err = fn(block)
		}
		if err != nil {
			return err
		}
		c.Progress(s.stream.Offset(), s.stream.Size())
	}
	return ctx.Err()
}

func (s *source) malformed(partition int, err error) error {
	return fmt.Errorf("%s: partition %d: %w", s.name, partition, err)
}

// rowTable gives the cells that the values of one partition stand for.
type rowTable struct {
	*source
	partition int
	table     record.Rows // a stream's
	cells     []record.Cell
}

// row returns the cells of a value other than 0, valid until the next call.
func (t *rowTable) row(value uint32) (cells []record.Cell, err error) {
	t.cells = t.cells[:0]
	switch {
	case !t.Rows:
		t.cells = append(t.cells, record.Cell{Count: value})
	case t.collection != nil:
		t.cells, err = t.collection.AppendRow(t.cells, t.partition, value)
	case value == 0 || int(value) > t.table.Len():
		err = fmt.Errorf("%w: it names row %d of %d", record.ErrMalformed, value, t.table.Len())
	default:
		return t.table.Row(value), nil
	}
	return t.cells, err
}

func total(cells []record.Cell) (sum uint64) {
	for _, cell := range cells {
		sum += uint64(cell.Count)
	}
	return sum
}
