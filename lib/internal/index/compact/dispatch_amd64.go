package compact

import (
	"slices"
	"unsafe"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/cpu"
)

// address is how the kernels, which know the offsets of the fields, take a struct.
func address[T any](p *T) *byte { return (*byte)(unsafe.Pointer(p)) }

// kernelState is what siftAVX2 learns of a probe's cell.
type kernelState struct {
	tags       uintptr
	pieces     uint16
	fields     uint16 // bytes from the tags
	keyBits    uint32 // of all buckets
	limit      uint32 // bits from the tags to the end
	leastBits  uint8
	excessMask uint8 // 15 if the cell has excesses
	rest       uint8
	outcome    uint8
}

// The outcomes of a probe, but for 0: the kernels have done all.
const (
	metCrowds = 1
	declined  = 2 // the cell is too large for them, or is malformed
)

// candidate is a piece that has a tag of a probe.
type candidate struct {
	probe         uintptr
	piece, bucket uint16
	at            uint32 // its bit from the tags, less those of the keys
}

const (
	// The kernels take cells of up to kernelPieces, and middles that fit one load.
	kernelPieces = 2048
	kernelSpan   = 18
)

type kernelMemory struct{ candidates [2 * kernelPieces]candidate }

func (s *searcher) locate(probes []probe, runs []scan.Run) []probe {
	if cpu.Level == cpu.Generic {
		return s.locateGo(probes, runs)
	}
	probes = slices.Grow(probes[:0], len(runs))[:len(runs)]
	if locateAVX2(address(&runs[0]), len(runs), address(&probes[0]), &s.Bases[0], address(&s.geometry), s.Spacing) == 0 {
		return probes
	}
	// From the end, so that the probe which takes the place of an unset one is set.
	for i := len(runs) - 1; i >= 0; i-- {
		if probes[i].step == 0 {
			probes = s.locateGo(probes, runs[i:i+1])
			probes[i] = probes[len(probes)-1]
			probes = probes[:len(probes)-1]
		}
	}
	return probes
}

func (s *searcher) match(probes []probe) {
	if cpu.Level == cpu.Generic || s.span > kernelSpan {
		s.matchGo(probes)
		return
	}
	candidates, g := address(&s.kernels.candidates), address(&s.geometry)
	for rest := probes; len(rest) > 0; {
		done, found := siftAVX2(address(&rest[0]), len(rest), address(&s.partitions[0]), g, candidates)
		if rest = rest[done:]; found > 0 {
			compareAVX2(candidates, found, g, &s.Values[0])
		}
	}
	for i := range probes {
		switch q := &probes[i]; q.outcome {
		case metCrowds:
			s.crowded = append(s.crowded, *q)
		case declined:
			s.matchOne(q)
		}
	}
}
