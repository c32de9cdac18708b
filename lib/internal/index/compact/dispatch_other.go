//go:build !amd64

package compact

import "obikmer/lib/internal/dna/scan"

type (
	kernelState  struct{}
	kernelMemory struct{}
)

func (s *searcher) locate(probes []probe, runs []scan.Run) []probe { return s.locateGo(probes, runs) }

func (s *searcher) match(probes []probe) { s.matchGo(probes) }
