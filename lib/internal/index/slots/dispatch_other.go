//go:build !amd64

package slots

func hashSpans(keys []uint64, indexes []uint32, spans []span, k int) {
	hashSpansGo(keys, indexes, spans, k)
}
