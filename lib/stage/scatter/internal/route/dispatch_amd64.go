package route

import (
	"unsafe"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/cpu"
)

func addShort(job *shortJob, runs []scan.Run) (left int, full bool) {
	if cpu.Level == cpu.Generic {
		return addShortGo(job, runs)
	}
	return addShortAVX2((*byte)(unsafe.Pointer(job)), (*byte)(unsafe.Pointer(&runs[0])), len(runs))
}
