package tests

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestTheDefaultMemoryFollowsTheThreadsWithinWhatIsAllowed(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate genome --length 200k | obk-scatter -p 7 | obk-derep >dereplicated")
	for _, c := range []struct {
		env, flags  string
		least, most int64 // the machine may allow less than the job does
		warning     string
	}{
		{"", "-t 2", 1 << 30, 1 << 30, ""},
		{"SLURM_MEM_PER_NODE=2000", "-t 64", 1 << 30, 1 << 30, ""},
		{"SLURM_MEM_PER_NODE=7200", "-t 64", 1 << 30, 1200 << 20, ""},
		{"SLURM_MEM_PER_NODE=7200", "-t 64 --memory 100G", 100 << 30, 100 << 30, ""},
		{"OBK_MEMORY=128M", "-t 64", 128 << 20, 128 << 20, "only 8 of 64 threads work; all need 8.0 times the --memory"},
	} {
		o := s.try("%s obk-quorum --quiet --stats stats.json %s dereplicated >counted", c.env, c.flags)
		var got struct {
			Memory  int64 `json:"memory_bytes"`
			Workers int
			Serial  map[string]float64 `json:"serial_cpu_seconds"`
		}
		s.check(json.Unmarshal([]byte(s.read("stats.json")), &got))
		if got.Memory < c.least || got.Memory > c.most || got.Workers < 1 || got.Serial["read"] <= 0 || got.Serial["write"] <= 0 ||
			!strings.Contains(o.stderr, c.warning) || (c.warning == "") != (o.stderr == "") {
			t.Errorf("%s %s: %+v, %q", c.env, c.flags, got, o.stderr)
		}
	}
}
