package overlap

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

// appendAnchors appends the hashes of the windows' anchors, and notes where each window's end.
// hashes has room for all their places and four more.
func (c *chooser) appendAnchors(hashes, ends []uint32, data []byte, windows []window) []uint32 {
	if cpu.Level == cpu.Generic || len(windows) == 0 {
		c.chooseGo(data, windows)
		return c.hashGo(hashes, ends, data, windows)
	}
	chooseAVX2(&data[centreByte], &windows[0].offset, len(windows), &c.first, &c.second, &c.shuffles)
	return hashes[:hashAVX2(unsafe.SliceData(hashes), len(hashes), &ends[0], &data[0], &windows[0].offset, len(windows), c.length)]
}
