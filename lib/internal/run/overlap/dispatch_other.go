//go:build !amd64

package overlap

func (c *chooser) choose(data []byte, windows []window) { c.chooseGo(data, windows) }
