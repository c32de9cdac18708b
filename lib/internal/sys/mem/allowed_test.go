package mem

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheLowestLimitOfAnyControlGroupHolds(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"none": {nil, math.MaxInt64},
		"a parent's": {map[string]string{
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "5000\n", "sys/fs/cgroup/other/memory.max": "10\n",
		}, 5000},
		"a container's": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "7000\n"}, 7000},
		"version 1": {map[string]string{
			"proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9000\n", "sys/fs/cgroup/a/memory.max": "10\n",
		}, 9000},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestSlurmLimitsAreInMebibytes(t *testing.T) {
	for want, env := range map[int64]map[string]string{
		math.MaxInt64: {"SLURM_MEM_PER_NODE": "0"}, // the whole node
		8 << 30:       {"SLURM_MEM_PER_NODE": "8192"},
		6 << 30:       {"SLURM_MEM_PER_CPU": "2048", "SLURM_CPUS_ON_NODE": "3"},
	} {
		if got := slurmLimit(func(name string) string { return env[name] }); got != want {
			t.Errorf("%v: got %d, want %d", env, got, want)
		}
	}
}
