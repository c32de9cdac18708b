package entropy

import (
	"testing"

	"obikmer/tests/guardpage"
)

func guardWorkspace(t *testing.T, side guardpage.Side, f *Filter) {
	f.vector.workspace = guardpage.New[workspace](t, side)
	*f.vector.workspace = *f.newWorkspace()
}
