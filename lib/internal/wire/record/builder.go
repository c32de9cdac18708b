package record

import (
	"slices"

	"obikmer/lib/internal/sys/mem"
)

// Builder collects encoded records, and knows where each lies.
type Builder struct {
	Data    []byte // with Slack
	Records []Ref
}

// Reset empties the builder and keeps its memory.
func (b *Builder) Reset() { b.Data, b.Records = b.Data[:0], b.Records[:0] }

// Add appends a record of data as it is.
func (b *Builder) Add(data []byte, r Ref) {
	b.Data = append(slices.Grow(b.Data, MaxSize+Slack), data[r.Offset-HeaderSize:r.End]...)
	end := uint32(len(b.Data))
	b.Records = append(b.Records, Ref{end - (r.End - r.Offset), end, r.Kmers, r.Count})
}

// AddUniform appends consecutive records of data that have no values, and gives
// all the k-mers of each the one value that is its own in values.
func (b *Builder) AddUniform(data []byte, records []Ref, values []uint32) {
	const short = 24 // bytes that are copied whatever the size
	end, plain := len(b.Data), int(records[len(records)-1].End-records[0].Offset)+HeaderSize
	b.Data = slices.Grow(b.Data, 2*plain+5*len(records)+Slack)
	known := len(b.Records)
	b.Records = slices.Grow(b.Records, len(records))[:known+len(records)]
	added, values := b.Records[known:][:len(records)], values[:len(records)]
	from, to := mem.Unchecked(data[:records[len(records)-1].End+Slack]), mem.Unchecked(b.Data)
	for i, r := range records {
		start, value := int(r.Offset-HeaderSize), values[i]
		size, bitmap := int(r.End)-start, int(r.Kmers+7)>>3
		to.PutUint64(end, from.Uint64(start))
		to.PutUint64(end+8, from.Uint64(start+8))
		to.PutUint64(end+16, from.Uint64(start+16))
		if size > short || bitmap > 7 {
			long := b.Data[end : end+size+1+bitmap]
			clear(long[copy(long, data[start:r.End]):])
		}
		width := valueWidth(value)
		to.PutUint64(end+size, uint64(width)|1<<8) // only the first k-mer starts a run
		to.PutUint32(end+size+1+bitmap, value)
		a := &added[i]
		a.Offset, a.Kmers, a.Count = uint32(end+HeaderSize), r.Kmers, r.Count
		end += size + 1 + bitmap + width
		a.End = uint32(end)
	}
	b.Data = b.Data[:end]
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
