//go:build !amd64

package entropy

import (
	"testing"

	"obikmer/tests/guardpage"
)

func guardWorkspace(*testing.T, guardpage.Side, *Filter) {}
