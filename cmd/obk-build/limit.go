package main

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// Address space, in bytes. scripts/obk-build knows the first three too.
const (
	runtimeSpace = 800 << 20  // what a Go program takes before it does anything
	spareSpace   = 512 << 20  // what it takes besides if it can, even if nothing is left
	spareFrom    = 1120 << 20 // the limit above which it can
	leastMemory  = 64 << 20
)

// fitAddressSpace keeps the stages within ulimit -v, past which Go can only crash.
func (b *build) fitAddressSpace() error {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil || limit.Cur >= 1<<60 {
		return nil
	}
	allowed, asked := int64(limit.Cur), b.job.Common.Memory
	taken := int64(runtimeSpace)
	if allowed > spareFrom {
		taken += spareSpace
	}
	// Freed memory keeps its addresses, so a stage takes more of them than of memory.
	fits, needed := (allowed-taken)/2, runtimeSpace+spareSpace+2*asked
	switch {
	case fits < 0:
		return fmt.Errorf("ulimit -v is %d, which leaves no address space once a stage has started; --memory %dM needs %d", allowed>>10, asked>>20, needed>>10)
	case fits < asked:
		b.memory = max(leastMemory, fits)
		b.job.Common.Warn(fmt.Sprintf("ulimit -v is %d, and --memory %dM needs %d; each stage gets --memory %dM", allowed>>10, asked>>20, needed>>10, b.memory>>20))
	}
	return nil
}
