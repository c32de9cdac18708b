package overlap

import "obikmer/lib/internal/sys/cpu"

func (c *chooser) choose(data []byte, windows []window) {
	if cpu.Level == cpu.Generic || len(windows) == 0 {
		c.chooseGo(data, windows)
		return
	}
	chooseAVX2(&data[centreByte], &windows[0].offset, len(windows), &c.first, &c.second, &c.shuffles)
}
