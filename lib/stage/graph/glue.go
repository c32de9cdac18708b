package graph

import (
	"errors"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
)

// The hash of an open end's k-mer gives it one of the first waves, and a shard.
// A piece waits for the earlier of its ends. In that wave it meets the piece
// that shares the end, and the two wait on as one. An end whose wave has passed
// is due in every later one; of two that are due, a piece takes the one that the
// wave's own hash puts first. So no shard of a wave depends on another, and
// each later wave joins a third of what is left.
const (
	waveBits = 4
	waves    = 1 << waveBits

	// shardBytes of runs make a shard of about a megabyte of pieces.
	shardBytes = 16 << 20
)

// glue joins pieces into unitigs.
type glue struct {
	*builder
	shardBits  int
	waiting    *buckets // by wave and shard; the later waves take turns at two places
	unitigBits int
	finished   *buckets // by the top of the hash of their first k-mer
}

// newGlue sizes the buckets by the bytes of all runs, which bound those of the pieces.
func (b *builder) newGlue(bytes int64) *glue {
	share := b.crew.Memory / int64(b.workers)
	g := &glue{builder: b}
	g.shardBits = bucketBits(bytes/min(shardBytes, share), 4*int64(b.workers), min(1<<16, max(b.Memory>>22, 1<<9)))
	g.unitigBits = bucketBits(bytes/min(shardBytes/4, share/16), 4*int64(b.workers), min(1<<(64-arcBits), max(b.Memory>>19, 1<<12)))
	g.waiting = newBuckets(b.file, (waves+2)<<g.shardBits, b.Memory/8, b.workers)
	g.finished = newBuckets(b.file, 1<<g.unitigBits, b.Memory/16, b.workers)
	return g
}

// firstShard returns the bucket of a wave's shard 0.
func (g *glue) firstShard(wave int) int { return min(wave, waves+wave%2) << g.shardBits }

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// run takes wave after wave until no piece is open.
func (g *glue) run() error {
	for wave := 0; ; wave++ {
		first := g.firstShard(wave)
		if err := g.waiting.gather(first, first+1<<g.shardBits); err != nil {
			return err
		}
		var shards []int
		for shard := first; shard < first+1<<g.shardBits; shard++ {
			if items, _ := g.waiting.size(shard); items > 0 {
				shards = append(shards, shard)
			}
		}
		switch {
		case len(shards) == 0 && wave >= waves:
			return firstError(g.waiting.seal(), g.finished.seal())
		case wave > maxWaves:
			return errUnglued
		}
		need := func(job *schedule.Job) int64 {
			items, bytes := g.waiting.size(shards[job.Task])
			return bytes + items*(intern.BytesPerKey+32)
		}
		err := g.each(len(shards), schedule.Plan{Need: need, NewWorker: func() schedule.Worker {
			j := &joiner{filer: g.newFiler(wave + 1)}
			return func(job *schedule.Job) error {
				if err := g.fit(job, need(job)); err != nil {
					return err
				}
				return j.work(func() error { return j.joinShard(shards[job.Task]) })
			}
		}}, false)
		if err != nil {
			return err
		}
	}
}

// maxWaves is far more than any graph takes, as each leaves two thirds.
const maxWaves = 1000

var errUnglued = errors.New("internal error: a piece of a unitig has no neighbour; report it")
