package mem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Allowed returns the least of the bytes that the machine has, and that the
// process's control groups, its Slurm job and `ulimit -v` allow.
func Allowed() int64 {
	least := min(physical(), cgroupLimit(os.DirFS("/")), slurmLimit(os.Getenv))
	var space unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &space) == nil && space.Cur < uint64(least) {
		return int64(space.Cur)
	}
	return least
}

// positive reads a number above 0. Anything else, such as "max", is no limit.
func positive(text string) (int64, bool) {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	return n, err == nil && n > 0
}

// slurmLimit reads what --mem or --mem-per-cpu gave the job on this node.
func slurmLimit(getenv func(string) string) int64 {
	if mebibytes, ok := positive(getenv("SLURM_MEM_PER_NODE")); ok {
		return min(mebibytes, 1<<40) << 20
	}
	if mebibytes, ok := positive(getenv("SLURM_MEM_PER_CPU")); ok {
		cpus, _ := positive(getenv("SLURM_CPUS_ON_NODE"))
		return min(mebibytes, 1<<24) * min(max(1, cpus), 1<<16) << 20
	}
	return math.MaxInt64
}

// cgroupLimit returns the lowest limit of the process's groups and of those
// above them. A container may show only the top one.
func cgroupLimit(root fs.FS) int64 {
	least := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // there may be none
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		mount, names := "sys/fs/cgroup", []string{"memory.max", "memory.high"}
		switch {
		case len(fields) < 3:
			continue
		case strings.Contains(","+fields[1]+",", ",memory,"): // version 1
			mount, names = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}
		case fields[1] != "":
			continue
		}
		for group, top := path.Join("/", fields[2]), false; !top; group, top = path.Dir(group), group == "/" {
			for _, name := range names {
				text, _ := fs.ReadFile(root, path.Join(mount, group, name))
				if limit, ok := positive(string(text)); ok {
					least = min(least, limit)
				}
			}
		}
	}
	return least
}
