package store

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"sync/atomic"
	"unsafe"

	"obikmer/lib/internal/sys/crc"
	"obikmer/lib/internal/sys/mem"
)

const (
	checksumsName = "checksums.bin"

	// pageBits is that of the pages written: the system's, so that verifying one reads no other.
	pageBits = 12
)

// pagedFile is a mapped file of a part.
type pagedFile struct {
	name      string
	data      []byte
	firstPage uint64 // among those of the part
}

// pages verifies those of a part, each when first used. It is safe for concurrent use.
type pages struct {
	dir       string
	files     []pagedFile
	bits      uint64 // of a page's size
	checksums []byte
	digest    uint32 // ties the checksums to the index
	total     uint64

	verified []atomic.Uint64 // a bit for each page; none in version 1, whose segments are verified whole
	used     *atomic.Int64   // counts the pages verified in the whole collection
}

// damagedPage is the panic of Verify.
type damagedPage struct{ error }

// Verify returns some bytes of a file once the checksums of their pages hold.
func (p *pages) Verify(data []byte) []byte {
	if len(data) == 0 || p.verified == nil {
		return data
	}
	for i := range p.files {
		f := &p.files[i]
		start := uint64(uintptr(unsafe.Pointer(&data[0])) - uintptr(unsafe.Pointer(unsafe.SliceData(f.data))))
		if start >= uint64(len(f.data)) {
			continue
		}
		for page := start >> p.bits; page<<p.bits < start+uint64(len(data)); page++ {
			if n := f.firstPage + page; p.verified[n/64].Load()>>(n%64)&1 == 0 {
				p.check(f, page)
				p.verified[n/64].Or(1 << (n % 64))
				p.used.Add(1)
			}
		}
		return data
	}
	panic("store: these bytes are of no file")
}

// verifyRange verifies bytes start to end of a file, for a caller that will remember it.
func (p *pages) verifyRange(f *pagedFile, start, end uint64) {
	for page := start >> p.bits; start < end && page<<p.bits < end; page++ {
		// The library's checksum reads a page in three places at once, which the processor does not foresee.
		for at := (page + 1) << p.bits; !crc.ReadsAhead() && at < min((page+2)<<p.bits, end); at += 128 {
			mem.Prefetch(f.data, at, at+64)
		}
		p.check(f, page)
	}
}

func (p *pages) check(f *pagedFile, page uint64) {
	start, n := page<<p.bits, f.firstPage+page
	end := min(start+1<<p.bits, uint64(len(f.data)))
	if crc.Sum(f.data[start:end])^p.digest != binary.LittleEndian.Uint32(p.checksums[4*n:]) {
		cause := fmt.Errorf("bytes %d to %d do not have the checksum that %s gives", start, end-1, checksumsName)
		panic(damagedPage{damaged(filepath.Join(p.dir, f.name), cause)})
	}
}
