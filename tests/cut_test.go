package tests

import (
	"strings"
	"testing"
)

// The program fills the pipe and stands still, with its collection open and most
// of it unread, until the reader has emptied the files.
func TestACollectionCutWhileOpenIsAnError(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate genome --length 3M | obk-scatter -p 6 | obk-derep | obk-quorum | obk-compact | obk-unitig >unitigs")
	for _, layout := range exactLayouts {
		s.run("obk-mphf --layout %[1]s -o %[1]s.obk unitigs", layout)
		for _, command := range []string{"obk-set filter", "obk-view dump", "obk-view fasta"} {
			o := s.try(`set -o pipefail; rm -rf cut.obk; cp -r %s.obk cut.obk
				%s -t 1 cut.obk | { head -c 100000 >/dev/null; find cut.obk -type f ! -name '*.toml' -exec truncate -s 0 {} +; cat >/dev/null; }`, layout, command)
			if o.status != 1 || !strings.Contains(o.stderr, "cut.obk") || strings.Count(o.stderr, "\n") != 1 || strings.Contains(o.stderr, "internal error") {
				t.Errorf("%s on layout %s: status %d, %q", command, layout, o.status, o.stderr)
			}
		}
	}
}
