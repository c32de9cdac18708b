package record

import (
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// A usual record has up to usualKmers, and values of one byte if it has any.
// All that must be checked of it lies in the word that starts with its last byte
// of bases: the bits past those, the width of the values, and their bitmap.
const usualKmers = 48

// pattern is that word, for some number of k-mers.
type pattern struct {
	checked, want uint64
	bitmap        uint64
	more          int // bytes after the bases, but for the values
}

// patterns holds one for each first byte of a record. No word matches that of an unusual one.
type patterns [256]pattern

func newPatterns(k int, valued bool) *patterns {
	var all patterns
	for n := range all {
		p := &all[n]
		if n < 1 || n > usualKmers {
			p.want = 1
			continue
		}
		if p.checked = 0x3f >> (2 * ((n + k - 2) & 3)); valued {
			const widthByte, firstRun = 0xff << 8, 1 << 16
			bytes := (n + 7) / 8
			p.bitmap, p.more = (1<<n-1)<<16, 1+bytes
			spare := (uint64(1)<<(8*bytes) - 1) << 16 &^ p.bitmap
			p.checked, p.want = p.checked|widthByte|firstRun|spare, 1<<8|firstRun
		}
	}
	return &all
}

// parseUsual adds the valid, usual records from byte used on, and returns where they end.
func (b *Batch) parseUsual(data []byte, used int) int {
	from, all, k := mem.Unchecked(data), b.patterns, b.k
	records, n, total := b.Records[:cap(b.Records)], len(b.Records), b.Total
	for ; total < batchKmers && used < len(data); n++ {
		header := from.Uint32(used)
		kmers, p := int(uint8(header)), &all[uint8(header)]
		basesEnd := used + HeaderSize + BaseBytes(kmers, k)
		word := from.Uint64(basesEnd - 1)
		end := basesEnd + p.more + bits.OnesCount64(word&p.bitmap)
		if word&p.checked != p.want || header>>8 == 0 || end > len(data) {
			break
		}
		r := &records[n]
		r.Offset, r.End, r.Kmers, r.Count = uint32(used+HeaderSize), uint32(end), uint32(kmers), header>>8
		used, total = end, total+kmers
	}
	b.Records, b.Total = records[:n], total
	return used
}
