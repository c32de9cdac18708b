package query

import (
	"strconv"

	"obikmer/lib/internal/index/store"
)

// profileAnswer is the report Profile. It writes the first column as the pieces
// come. The others must wait for the end, so it keeps the values for them.
type profileAnswer struct {
	*job
	started   bool
	next      int64 // the first position that the column lacks
	stretches []stretch
	cells     []store.Cell
}

// stretch is consecutive positions that have one value.
type stretch struct {
	position  int64
	length    uint32
	value     uint32
	partition int
}

func (a *profileAnswer) add(out *output, p *piece) error {
	if !a.started {
		out.text, a.started = append(appendID(out.text, p), '\t'), true
	}
	for _, run := range p.ownRuns() {
		position := p.position(run.Start)
		for values := p.valuesOf(run); len(values) > 0; {
			n := leadingEqual(values)
			s := stretch{position, uint32(n), values[0], a.partitionOf(run)}
			if a.several() {
				a.stretches = append(a.stretches, s)
			}
			if err := a.writeStretch(out, s, 0); err != nil {
				return err
			}
			values, position = values[n:], position+int64(n)
		}
	}
	return nil
}

func (a *profileAnswer) end(out *output, p *piece) error {
	for sample := range a.samples {
		if sample > 0 {
			out.text = append(out.text, '\t')
			for _, s := range a.stretches {
				if err := a.writeStretch(out, s, uint32(sample)); err != nil {
					return err
				}
			}
		}
		if err := a.fill(out, ",NA", p.length()-int64(a.shape.Span())+1); err != nil {
			return err
		}
		a.next = 0
	}
	out.text = append(out.text, '\n')
	a.started, a.stretches = false, a.stretches[:0]
	return nil
}

func (a *profileAnswer) writeStretch(out *output, s stretch, sample uint32) (err error) {
	count := s.value
	if a.collection.Rows {
		if a.cells, err = a.collection.AppendRow(a.cells[:0], s.partition, s.value); err != nil {
			return err
		}
		count = countOf(a.cells, sample)
	}
	if err := a.fill(out, ",NA", s.position); err != nil {
		return err
	}
	entry := strconv.AppendUint(append(make([]byte, 0, 16), ','), uint64(count), 10)
	return a.fill(out, string(entry), s.position+int64(s.length))
}

// fill repeats an entry, which starts with its comma, up to a position.
func (a *profileAnswer) fill(out *output, entry string, end int64) error {
	for ; a.next < end; a.next++ {
		if a.next == 0 {
			out.text = append(out.text, entry[1:]...)
		} else {
			out.text = append(out.text, entry...)
		}
		if err := out.bound(); err != nil {
			return err
		}
	}
	return nil
}
