package view

import (
	"strconv"
)

// appendColumn appends a tab and a number.
func appendColumn(dst []byte, n uint32) []byte {
	switch {
	case n < 10:
		return append(dst, '\t', '0'+byte(n))
	case n < 100:
		return append(dst, '\t', '0'+byte(n/10), '0'+byte(n%10))
	}
	return strconv.AppendUint(append(dst, '\t'), uint64(n), 10)
}
