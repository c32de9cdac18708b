package graph

import (
	"fmt"
	"io"
	"os"
	"strings"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// source is a stream or a collection.
type source struct {
	name string
	kmer.Params
	rows, presence bool
	samples        []string

	stream     *frame.Reader     // nil for a collection
	collection *store.Collection // nil for a stream
}

// open refuses what has no whole graph.
func open(in []stage.Input, o Options) (*source, error) {
	if len(in) != 1 {
		return nil, stage.UsageError{Err: fmt.Errorf("this stage reads one collection or stream, not %d", len(in))}
	}
	input, err := in[0].Open()
	if err != nil {
		return nil, err
	}
	s := &source{name: in[0].Name}
	if folder, ok := folderOf(input); ok {
		input.Close()
		err = s.openCollection(folder)
	} else {
		err = s.openStream(input)
	}
	if err == nil {
		err = s.check(o)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func folderOf(input io.Reader) (path string, ok bool) {
	file, ok := input.(*os.File)
	if !ok {
		return "", false
	}
	info, err := file.Stat()
	return file.Name(), err == nil && info.IsDir()
}

func (s *source) openCollection(folder string) error {
	c, err := store.Open(folder)
	if err != nil {
		return err
	}
	s.collection, s.Params, s.rows, s.presence = c, c.Params, c.Rows, c.Presence
	for _, sample := range c.Samples {
		s.samples = append(s.samples, sample.Name)
	}
	return c.NeedSequences()
}

func (s *source) openStream(input io.ReadCloser) error {
	reader, err := frame.Open(stage.Input{Name: s.name, Open: func() (io.ReadCloser, error) { return input, nil }})
	if err != nil {
		return err
	}
	h := &reader.Header
	s.stream, s.Params, s.rows, s.presence = reader, h.Params, h.Rows, h.Presence
	for _, sample := range h.Samples {
		s.samples = append(s.samples, sample.Name)
	}
	if err := reader.Expect(frame.Compacted, frame.Unitigs); err != nil {
		return err
	}
	if h.Range != s.partitions() {
		return fmt.Errorf("%s covers partitions %v of %v, and unitigs run through all; give the whole stream, or the collection made of all parts", s.name, h.Range, s.partitions())
	}
	return nil
}

func (s *source) check(o Options) error {
	if narrow, err := contract.Narrow(s.name, s.partitions(), o.Partitions); err != nil || narrow != s.partitions() {
		return stage.UsageError{Err: fmt.Errorf("unitigs run through all partitions, %v; leave out --partitions", s.partitions())}
	}
	parsed, err := shape.Parse(s.Shape, s.K)
	if err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	if !parsed.Consecutive() {
		return fmt.Errorf("%s has shape %s, whose k-mers do not overlap by k-1 bases as a graph needs; scatter with --shape consecutive", s.name, s.Shape)
	}
	for _, name := range s.samples {
		if o.Table != nil && strings.ContainsAny(name, "\t\r\n") {
			return fmt.Errorf("%s: the sample %q has a tab or a line end in its name, which --table cannot hold; name it otherwise", s.name, name)
		}
	}
	return nil
}

func (s *source) partitions() stage.Range { return stage.Range{Last: 1<<s.P - 1} }

// stats returns those of the stages so far, once the source has been read.
func (s *source) stats() ([]stage.Stats, error) {
	if s.stream != nil {
		return s.stream.Trailer().Stats, nil
	}
	return s.collection.Stats()
}

func (s *source) close() {
	if s.stream != nil {
		s.stream.Close()
	}
	if s.collection != nil {
		s.collection.Close()
	}
}
