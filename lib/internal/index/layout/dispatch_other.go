//go:build !amd64

package layout

import "obikmer/lib/internal/wire/record"

func findLone(places []uint8, data []byte, records []record.Ref, k, m int, mask, partition uint32) {
	findLoneGo(places, data, records, k, m, mask, partition)
}
