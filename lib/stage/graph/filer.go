package graph

import (
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/sys/mem"
)

// stagedBytes of pieces are sent on at a time. Where a piece goes is a long chain
// of dependent steps, and in a loop of their own those of several overlap.
const stagedBytes = 4 << 10

// filer sends one worker's pieces on.
type filer struct {
	*glue
	from                  uint64 // the first wave to come
	toWaiting, toFinished *dealer
	splicer               splicer

	staged []byte
	routes []route

	spare, cycle piece
	cycles       splicer
}

// route is where a staged piece goes.
type route struct{ size, bucket int }

// finished is the bucket of a piece that waits for no other.
const finished = -1

func (g *glue) newFiler(from int) *filer {
	splicer := splicer{coding: g.coding, vault: &g.vault}
	return &filer{glue: g, from: uint64(from), splicer: splicer, cycles: splicer}
}

// work calls fn, which may file.
func (f *filer) work(fn func() error) error {
	f.toWaiting, f.toFinished = f.waiting.hire(), f.finished.hire()
	err := fn()
	if err == nil {
		err = f.send()
	}
	return firstError(err, f.toWaiting.dismiss(), f.toFinished.dismiss())
}

// file takes a piece. Only a wide one needs its starts.
func (f *filer) file(p *piece) error {
	f.coding.putPiece(f.stage(f.coding.pieceSize(p)), p)
	return f.sendIfFull()
}

// refile takes the piece that starts data.
func (f *filer) refile(data []byte) error {
	size := f.coding.sizeAt(data)
	copyShort(f.stage(size), data[:size])
	return f.sendIfFull()
}

// stage returns room for a piece, and slack.
func (f *filer) stage(size int) []byte {
	start := len(f.staged)
	f.staged, f.routes = mem.Grow(f.staged, size+slack)[:start+size], append(f.routes, route{size: size})
	return f.staged[start : start+size+slack]
}

func (f *filer) sendIfFull() error {
	if len(f.staged) < stagedBytes {
		return nil
	}
	return f.send()
}

// send puts the staged pieces with those that wait, or with the unitigs.
func (f *filer) send() error {
	f.findRoutes()
	data := f.staged[:cap(f.staged)]
	for _, r := range f.routes {
		if r.bucket != finished {
			copyShort(f.toWaiting.room(r.bucket, r.size), data[:r.size])
		} else if err := f.finish(data); err != nil {
			return err
		}
		data = data[r.size:]
	}
	f.staged, f.routes = f.staged[:0], f.routes[:0]
	return nil
}

// findRoutes also marks the end that each piece waits with.
func (f *filer) findRoutes() {
	c, from, shardBits := f.coding, f.from, uint(f.shardBits)
	data := f.staged[:cap(f.staged)]
	for i := range f.routes {
		r, open := &f.routes[i], openAt(data)
		first, last := c.endsAt(data)
		early, late := rank(min(first, c.reverse(first)), from, open&debruijn.OpenFirst == 0), rank(min(last, c.reverse(last)), from, open&debruijn.OpenLast == 0)
		setWaitsWith(data, mem.Bit(late < early))
		early = min(early, late)
		r.bucket = f.firstShard(int(early>>48)) + int(early&0xffff>>((16-shardBits)&63))
		if isCycle := first == last && open == debruijn.OpenFirst|debruijn.OpenLast; open == 0 || isCycle {
			r.bucket = finished
		}
		data = data[r.size:]
	}
}

// rank returns the wave of an end with a canonical k-mer, then its turn in that
// wave, then its shard, in one number. That of a closed end is the greatest.
func rank(x, firstWave uint64, closed bool) uint64 {
	hash := (x ^ x>>32) * 0x9e3779b97f4a7c15
	wave := max(firstWave, hash>>(64-waveBits))
	turn := (hash ^ hash>>32) * ((2*wave + 1) * 0xbf58476d1ce4e5b9) >> 32
	return wave<<48 | turn<<16 | hash>>(48-waveBits)&0xffff | -uint64(mem.Bit(closed))
}

// finish puts the piece that starts data with the unitigs. It is closed, or a cycle.
func (f *filer) finish(data []byte) error {
	p := &f.spare
	if f.coding.pieceAt(data, p); p.open != 0 {
		if err := f.cycles.rotate(p, &f.cycle); err != nil {
			return err
		}
		p = &f.cycle
	}
	f.coding.putPiece(f.toFinished.room(int(orderOf(p)>>(64-f.unitigBits)), f.coding.pieceSize(p)), p)
	return nil
}
