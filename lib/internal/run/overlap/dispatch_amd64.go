package overlap

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

// wideWindows is how many the AVX-512 kernel takes at a time.
const wideWindows = 8

// appendAnchors appends the hashes of the windows' anchors, and notes where each window's end.
// hashes has room for all their places and four more.
func (c *chooser) appendAnchors(hashes, ends []uint32, data []byte, windows []window) []uint32 {
	if cpu.Level == cpu.Generic || len(windows) == 0 {
		c.chooseGo(data, windows)
		return c.hashGo(hashes, ends, data, windows)
	}
	rest := windows
	if groups := len(windows) / wideWindows; cpu.Level == cpu.AVX512 && groups > 0 {
		chooseAVX512(&data[centreByte], &windows[0].offset, groups, &c.first, &c.second, &c.shuffles)
		rest = windows[groups*wideWindows:]
	}
	if len(rest) > 0 {
		chooseAVX2(&data[centreByte], &rest[0].offset, len(rest), &c.first, &c.second, &c.shuffles)
	}
	return hashes[:hashAVX2(unsafe.SliceData(hashes), len(hashes), &ends[0], &data[0], &windows[0].offset, len(windows), c.length)]
}
