package record

import "slices"

// Builder collects encoded records, and knows where each lies.
type Builder struct {
	Data    []byte // with Slack
	Records []Ref
}

// Reset empties the builder.
func (b *Builder) Reset() { b.Data, b.Records = b.Data[:0], b.Records[:0] }

// AddCanonical adds a record as AppendCanonical does.
func (b *Builder) AddCanonical(packed []byte, start, n, k int, count uint32, values []uint32) {
	offset := len(b.Data) + HeaderSize
	b.Data = AppendCanonical(b.Data, packed, start, n, k, count, values)
	b.Records = append(b.Records, Ref{uint32(offset), uint32(len(b.Data)), uint32(n), count})
}

// WithValues replaces the contents with the records of a batch that has no
// values, each followed by its share of values, which need Slack.
func (b *Builder) WithValues(batch *Batch, values []uint32) {
	most := len(batch.Data) + 2*len(batch.Records) + 5*batch.Total
	b.Data = slices.Grow(b.Data[:0], most+Slack)
	b.Records = append(b.Records[:0], batch.Records...)
	b.Data = addValues(b.Data, batch.Data, b.Records, values[:batch.Total+Slack/4])
}

// addValuesGo copies each record to dst with its values, and updates its Ref.
func addValuesGo(dst, data []byte, records []Ref, values []uint32) []byte {
	for i := range records {
		r := &records[i]
		plain := data[r.Offset-HeaderSize : r.End]
		r.Offset = uint32(len(dst) + HeaderSize)
		dst = appendValues(append(dst, plain...), values[:r.Kmers])
		r.End, values = uint32(len(dst)), values[r.Kmers:]
	}
	return dst
}
