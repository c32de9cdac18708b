package cli

import (
	"io/fs"
	"os"
	"path/filepath"
)

// collides reports whether one of two outputs would spoil the other.
func (o *output) collides(other *output) bool {
	if o.Existing() == nil || other.Existing() == nil {
		return o.Target() == other.Target()
	}
	if o.Existing().Mode()&fs.ModeDevice != 0 { // a terminal, or /dev/null
		return false
	}
	return os.SameFile(o.Existing(), other.Existing())
}

func (o *output) isRegular() bool { return o.Existing() != nil && o.Existing().Mode().IsRegular() }

// checkOverwrites refuses an output that is an input, or a file in one.
func (j *Job) checkOverwrites() error {
	for _, out := range j.outputs {
		if !out.isRegular() {
			continue
		}
		// A collection's files lie at most two folders deep.
		places := []fs.FileInfo{out.Existing()}
		for dir := out.Target(); dir != "" && len(places) < 3; {
			dir = filepath.Dir(dir)
			info, err := os.Stat(dir)
			if err != nil {
				break
			}
			places = append(places, info)
		}
		for _, in := range j.sources {
			for _, place := range places {
				if os.SameFile(in.info, place) {
					return misuse("writing to %s would overwrite its own input, %s; choose another output", out.Name(), in.name)
				}
			}
		}
	}
	return nil
}
