// Package slots is what layouts refs and fingerprint share: a minimal perfect
// hash that gives each k-mer of a partition a slot, and an array of values.
//
// The hash of a large partition is many small ones, its shards, chosen by
// minimizer. Each is built in the cache, and the k-mers of a run, which have one
// shard, meet the same few cache lines and pages.
package slots

import (
	"encoding/binary"

	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layout"
)

// Hash is that of a partition. The zero value holds no k-mer.
type Hash struct {
	whole  bbhash.Table // if there is one shard
	shards uint64
	bounds []byte // for each shard and the end: the word of tables and the slot where it starts
	tables []byte
	pages  layout.Pages
}

// shardOf returns that of a minimizer, from bits of its hash that no partition uses.
func shardOf(hash, shards uint64) uint64 { return uint64(uint32(hash>>14)) * shards >> 32 }

// Load takes the hash of a partition that has k-mers. In version 1 it has no
// head, and is one shard.
func (h *Hash) Load(s *layout.Stored, version int) (err error) {
	*h = Hash{shards: 1, tables: s.Segments[layout.HashFile], pages: s.Pages}
	if version > 1 {
		if len(h.tables) < 8 {
			return layout.ErrSize
		}
		h.shards = binary.LittleEndian.Uint64(s.Pages.Verify(h.tables[:8]))
		if h.shards == 0 || h.shards > s.Kmers || 8*(h.shards+2) > uint64(len(h.tables)) {
			return layout.ErrSize
		}
		h.bounds, h.tables = h.tables[8:][:8*(h.shards+1)], h.tables[8*(h.shards+2):]
	}
	if h.shards == 1 {
		h.whole, err = bbhash.Load(s.Pages.Verify(h.tables))
	}
	return err
}

// shard returns the table and the first slot of a shard.
func (h *Hash) shard(number uint64) (table []byte, first uint32) {
	bounds := (*[16]byte)(h.bounds[8*number:])
	start, end := uint64(binary.LittleEndian.Uint32(bounds[0:])), uint64(binary.LittleEndian.Uint32(bounds[8:]))
	return h.tables[8*start : 8*end : len(h.tables)], binary.LittleEndian.Uint32(bounds[4:])
}
