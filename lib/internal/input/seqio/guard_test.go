package seqio

import (
	"bytes"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
)

func TestSpansStayInTheirBuffers(t *testing.T) {
	letters := bytes.Repeat([]byte("ACGTN"), 20)
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			for n := range letters {
				src, dst := guardpage.Copy(t, side, letters[:n], 0), guardpage.Make[byte](t, side, n)
				if copyBases(dst, src) != n || !bytes.Equal(dst, src) || spanAbove(src, ' ') != n {
					t.Fatalf("%v: the span of %d letters ends elsewhere", cpu.Level, n)
				}
			}
		}
	})
}
