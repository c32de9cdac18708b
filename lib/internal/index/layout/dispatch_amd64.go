package layout

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/record"
)

func findLone(places []uint8, data []byte, records []record.Ref, k, m int, mask, partition uint32) {
	switch {
	case cpu.Level == cpu.Generic || len(records) == 0:
		findLoneGo(places, data, records, k, m, mask, partition)
	case cpu.Level == cpu.AVX512:
		findLoneAVX512(&places[0], &data[0], (*byte)(unsafe.Pointer(&records[0])), len(records), k-m, m, uint64(mask), uint64(partition))
	default:
		findLoneAVX2(&places[0], &data[0], (*byte)(unsafe.Pointer(&records[0])), len(records), k-m, m, uint64(mask), uint64(partition))
	}
}
