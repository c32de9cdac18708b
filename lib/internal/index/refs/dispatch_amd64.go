package refs

import (
	"unsafe"

	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/slots"
	"obikmer/lib/internal/sys/cpu"
)

func (s *searcher) locate(runs []slots.Run, probes []bbhash.Probe) {
	if cpu.Level == cpu.Generic {
		s.locateGo(runs, probes)
		return
	}
	locateAVX2((*byte)(unsafe.Pointer(&runs[0])), len(runs), (*byte)(unsafe.Pointer(&probes[0])),
		(*byte)(unsafe.Pointer(&s.places)), (*byte)(unsafe.Pointer(&s.views[0])), uint64(s.K-1))
}
