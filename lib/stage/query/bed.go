package query

// bedAnswer is the reports FoundBED and MissingBED. Spans that overlap or touch
// are merged, across pieces too.
type bedAnswer struct {
	*job
	from, to int64 // the span not yet written; to is 0 if there is none
}

func (a *bedAnswer) add(out *output, p *piece) error {
	wantsFound, width := a.Report == FoundBED, int64(a.shape.Span())
	if wantsFound && p.found == 0 || !wantsFound && p.found == p.kmers {
		return nil
	}
	for _, run := range p.ownRuns() {
		first := p.position(run.Start)
		for i, value := range p.valuesOf(run) {
			if (value != 0) != wantsFound {
				continue
			}
			at := first + int64(i)
			if a.to == 0 || at > a.to {
				a.write(out, p)
				a.from = at
			}
			a.to = at + width
		}
	}
	return nil
}

func (a *bedAnswer) end(out *output, p *piece) error {
	a.write(out, p)
	a.to = 0
	return nil
}

func (a *bedAnswer) write(out *output, p *piece) {
	if a.to > 0 {
		out.text = append(appendColumn(appendColumn(appendID(out.text, p), a.from), a.to), '\n')
	}
}
