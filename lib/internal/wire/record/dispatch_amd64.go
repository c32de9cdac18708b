package record

import (
	"math/bits"
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

// The kernels' tables, by a byte of a bitmap of run starts.
var runOf, gather = func() (runOf [256][8]byte, gather [2][256][16]byte) {
	for starts := range 256 {
		run := 0
		for i := range 8 {
			runOf[starts][i] = byte(bits.OnesCount(uint(starts) & (2<<i - 2)))
			if starts>>i&1 != 0 {
				gather[0][starts][run] = byte(2 * i)
				gather[1][starts][2*run], gather[1][starts][2*run+1] = byte(2*i), byte(2*i+1)
				run++
			}
		}
	}
	return runOf, gather
}()

func refs(records []Ref) *byte { return (*byte)(unsafe.Pointer(&records[0])) }

func expandKmers(kmers []uint64, data []byte, records []Ref, k int, canonical uint64) {
	if cpu.Level == cpu.Generic || len(records) == 0 {
		expandKmersGo(kmers, data, records, k, canonical)
		return
	}
	expandKmersAVX2(&kmers[0], &data[0], refs(records), len(records), k, canonical)
}

func expandValues(values []uint32, data []byte, records []Ref, k int) {
	if cpu.Level == cpu.Generic || len(records) == 0 {
		expandValuesGo(values, data, records, k)
		return
	}
	expandValuesAVX2(&values[0], &data[0], refs(records), len(records), k, &runOf)
}

func addValues(dst, data []byte, records []Ref, values []uint32) []byte {
	if cpu.Level == cpu.Generic {
		return addValuesGo(dst, data, records, values)
	}
	for len(records) > 0 {
		done, size, used := addValuesAVX2(unsafe.SliceData(dst), len(dst), &data[0], refs(records), len(records), &values[0], &gather)
		if dst, records, values = dst[:size], records[done:], values[used:]; len(records) > 0 {
			dst = addValuesGo(dst, data, records[:1], values)
			records, values = records[1:], values[records[0].Kmers:]
		}
	}
	return dst
}

func marked(bitmap []byte, values []uint32) {
	if cpu.Level == cpu.Generic || len(bitmap) == 0 {
		markedGo(bitmap, values)
		return
	}
	markedAVX2(&bitmap[0], &values[:8*len(bitmap)][0], len(bitmap))
}
