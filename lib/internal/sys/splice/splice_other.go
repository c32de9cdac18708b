//go:build !linux

// Package splice writes large pieces to a pipe faster, on Linux.
package splice

import "io"

// Writer returns out.
func Writer(out io.Writer) io.Writer { return out }
