//go:build !amd64

package layout

func (s *Searcher) locate(runs []Run) { s.locateGo(runs) }

type kernelState struct{}

func (s *Searcher) searchBuckets(runs []Run) { s.searchBucketsGo(runs) }
