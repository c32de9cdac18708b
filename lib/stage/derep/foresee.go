package derep

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
)

// laterNeed returns about the bytes that the hungrier of obk-unitig and
// obk-mphf takes for a partition, if no two records share a k-mer and all pass the quorum.
func laterNeed(size frame.Totals) int64 { return 10*size.Kmers + 120*size.Records }

// warnOfLargest says, before any output, if the largest partition may be more
// than the later stages can hold in the same memory.
func (g *gatherer) warnOfLargest(ctx context.Context) error {
	largest := &g.bins[0]
	for i := range g.bins {
		if b := &g.bins[i]; laterNeed(b.read) > laterNeed(largest.read) {
			largest = b
		}
	}
	room := g.Memory / 4 * 3
	if laterNeed(largest.read) <= room {
		return nil
	}
	g.summed.Store(true)
	size, err := g.newSummer().measure(ctx, largest)
	if need := laterNeed(size); err == nil && need > room {
		g.Warn(fmt.Sprintf("partition %d has %s k-mers in its distinct super-k-mers; unless many are shared or fail the quorum, obk-unitig and obk-mphf need --memory %dM%s",
			largest.partition, humanize.Comma(size.Kmers), (need+need/10)/3*4>>20+1, schedule.Finer(g.header.Params, need/room)))
	}
	return largest.explain(err)
}
