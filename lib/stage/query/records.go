package query

// heldRecord is the bytes of a record whose end has yet to come.
type heldRecord struct{ raw []byte }

func (h *heldRecord) hold(p *piece) {
	if !p.isWhole(p.record) {
		h.raw = append(h.raw, p.chunk.Raw(p.record)...)
	}
}

// release returns the record that ends with p. It holds until the next piece.
func (h *heldRecord) release(p *piece) []byte {
	if p.isWhole(p.record) {
		return p.chunk.Raw(p.record)
	}
	raw := h.raw
	h.raw = raw[:0]
	return raw
}

func appendRecord(text, raw []byte) []byte {
	text = append(text, raw...)
	if last := raw[len(raw)-1]; last != '\n' && last != '\r' {
		text = append(text, '\n')
	}
	return text
}

// addRead adds a record that has yet to be routed, after its shares.
func (o *output) addRead(raw []byte, p *piece, matches bool) {
	o.text = appendRecord(o.text, raw)
	recordEnd := len(o.text)
	if p.Pairing != Unpaired {
		o.text = append(o.text, p.chunk.Name(p.record)...)
	}
	o.reads = append(o.reads, readMark{
		recordEnd: recordEnd, nameEnd: len(o.text), sharesEnd: len(o.shares),
		input: p.chunk.Input, number: p.chunk.Number + int64(p.record), matches: matches, hasKmers: p.kmers > 0,
	})
}

// filterAnswer is the reports Keep and Drop. The sieve has judged every whole
// record; what is left is to add up the pieces of a long one.
type filterAnswer struct {
	scorer
	heldRecord
	verdict verdict
}

func (a *filterAnswer) add(out *output, p *piece) error {
	a.hold(p)
	if a.verdict == undecided {
		a.verdict = p.verdict
	}
	if a.verdict != undecided {
		return nil
	}
	return a.scorer.add(out, p)
}

func (a *filterAnswer) end(out *output, p *piece) error {
	matches := a.verdict == matched
	if a.verdict == undecided {
		threshold, _ := a.threshold(out, p)
		matches = drainBest(&a.tally) >= threshold
	} else if a.kmers > 0 {
		drainBest(&a.tally)
		a.reach = a.reach[:0]
	}
	a.verdict = undecided
	switch raw := a.release(p); {
	case a.routes():
		out.addRead(raw, p, matches)
	case a.wants(matches):
		out.text = appendRecord(out.text, raw)
		out.totals.kept++
	}
	return nil
}

func (j *job) wants(matches bool) bool { return matches == (j.Report == Keep) }

// share is the hits of a read in each sample from the last share's end to its own.
type share struct {
	hits    int64
	end     int32
	reaches bool // the read's threshold
}

// splitAnswer is the report Split.
type splitAnswer struct {
	scorer
	heldRecord
}

func (a *splitAnswer) add(out *output, p *piece) error {
	a.hold(p)
	return a.scorer.add(out, p)
}

func (a *splitAnswer) end(out *output, p *piece) error {
	threshold, _ := a.threshold(out, p)
	a.drain(func(first, end int, h hits) {
		if first < end {
			out.shares = append(out.shares, share{h.found, int32(end), h.found >= threshold})
		}
	})
	out.addRead(a.release(p), p, false)
	return nil
}
