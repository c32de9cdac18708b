package record

import "slices"

// Builder collects encoded records, and knows where each lies.
type Builder struct {
	Data    []byte // with Slack
	Records []Ref
}

// WithValues replaces the contents with records that have no values, each
// followed by its share of values, which need Slack.
func (b *Builder) WithValues(data []byte, records []Ref, values []uint32) {
	most := len(data) + 2*len(records) + 5*len(values)
	b.Data = slices.Grow(b.Data[:0], most+Slack)
	b.Records = append(b.Records[:0], records...)
	b.Data = addValues(b.Data, data[:len(data)+Slack], b.Records, values[:len(values)+Slack/4])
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
