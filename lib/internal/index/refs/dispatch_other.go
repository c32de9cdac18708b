//go:build !amd64

package refs

import (
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/slots"
)

func (s *searcher) locate(runs []slots.Run, probes []bbhash.Probe) { s.locateGo(runs, probes) }
