package outfile

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// pending holds the unfinished outputs.
var pending = struct {
	sync.Mutex
	names       map[string]bool // temporary ones, to remove
	overwritten map[string]bool // files written under their final names, to empty
}{names: map[string]bool{}, overwritten: map[string]bool{}}

// tempName returns a hidden name beside target that no other run uses.
func tempName(target string) string {
	dir, base := filepath.Split(target)
	base = strings.ToValidUTF8(base[:min(len(base), 100)], "")
	return fmt.Sprintf("%s.%s.%016x.tmp", dir, base, rand.Uint64())
}

// reserve has create make a temporary name for target, and records it.
func reserve(target string, create func(temp string) error) (string, error) {
	pending.Lock()
	defer pending.Unlock()
	temp := tempName(target)
	if err := create(temp); err != nil {
		return "", err
	}
	pending.names[temp] = true
	return temp, nil
}

// overwrite empties the file at path, and records that it is unfinished.
func overwrite(path string) error {
	return uninterrupted(func() error {
		pending.overwritten[path] = true
		return os.Truncate(path, 0)
	})
}

// release removes whatever still has a reserved name, or empties what was overwritten.
func release(temp string) {
	pending.Lock()
	defer pending.Unlock()
	if pending.names[temp] {
		os.RemoveAll(temp)
		delete(pending.names, temp)
	}
	if pending.overwritten[temp] {
		os.Truncate(temp, 0)
		delete(pending.overwritten, temp)
	}
}

// uninterrupted runs step wholly before Abandon or not at all.
func uninterrupted(step func() error) error {
	pending.Lock()
	defer pending.Unlock()
	return step()
}

// Abandon removes every unfinished output. The process must then exit, as any
// further call that would make or publish an output blocks.
func Abandon() {
	pending.Lock()
	for path := range pending.overwritten {
		os.Truncate(path, 0)
	}
	for temp := range pending.names {
		// Workers may still be adding files to a folder; under another name they cannot.
		if moved := temp + "~"; os.Rename(temp, moved) == nil {
			temp = moved
		}
		if os.RemoveAll(temp) != nil {
			os.RemoveAll(temp)
		}
	}
}
