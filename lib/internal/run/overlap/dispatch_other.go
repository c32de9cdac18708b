//go:build !amd64

package overlap

// appendAnchors appends the hashes of the windows' anchors, and notes where each window's end.
// hashes has room for all their places and four more.
func (c *chooser) appendAnchors(hashes, ends []uint32, data []byte, windows []window) []uint32 {
	c.chooseGo(data, windows)
	return c.hashGo(hashes, ends, data, windows)
}
