// Package cpu says which vector kernels may run.
package cpu

import (
	"os"
	"runtime"

	"golang.org/x/sys/cpu"
)

// Kernels is a family of kernels. Each family needs all that those below it need.
type Kernels int

const (
	Generic Kernels = iota // portable Go
	AVX2                   // with BMI1, BMI2 and POPCNT
	AVX512                 // F, BW, DQ and VL
)

var names = [...]string{"generic", "avx2", "avx512"}

func (k Kernels) String() string { return names[k] }

// Parse reads a value of OBK_CPU.
func Parse(name string) (Kernels, bool) {
	for k, known := range names {
		if name == known {
			return Kernels(k), true
		}
	}
	return Generic, false
}

// Level is the best family that the processor has and OBK_CPU allows.
var Level = detect()

func detect() Kernels {
	level, x := Generic, &cpu.X86
	if runtime.GOARCH == "amd64" && x.HasAVX2 && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT {
		level = AVX2
		if x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL {
			level = AVX512
		}
	}
	if limit, ok := Parse(os.Getenv("OBK_CPU")); ok {
		return min(level, limit)
	}
	return level
}

// EachLevel calls fn with Level set to each usable family in turn, Generic
// first, so that a test can compare them. Nothing else may run meanwhile.
func EachLevel(fn func()) {
	best := Level
	defer func() { Level = best }()
	for Level = Generic; Level <= best; Level++ {
		fn()
	}
}
