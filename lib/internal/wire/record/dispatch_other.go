//go:build !amd64

package record

func expandKmers(kmers []uint64, data []byte, records []Ref, k int, canonical uint64) {
	expandKmersGo(kmers, data, records, k, canonical)
}

func expandValues(values []uint32, data []byte, records []Ref, k int) {
	expandValuesGo(values, data, records, k)
}

func addValues(dst, data []byte, records []Ref, values []uint32) []byte {
	return addValuesGo(dst, data, records, values)
}

func marked(bitmap []byte, values []uint32) { markedGo(bitmap, values) }
