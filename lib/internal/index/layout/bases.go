package layout

import (
	"obikmer/lib/internal/sys/mem"
)

// extend returns s with n more elements, and those elements, of any content.
func extend[T any](s []T, n int) (whole, added []T) {
	whole = mem.Grow(s, n)[:len(s)+n]
	return whole, whole[len(s):]
}

// join is append for a buffer that may be large.
func join[T any](s, more []T) []T { return append(mem.Grow(s, len(more)), more...) }

func fill(values []uint32, v uint32) {
	for i := range values {
		values[i] = v
	}
}
