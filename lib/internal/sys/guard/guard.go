// Package guard turns a panic into an error, so that a program with a bug still
// prints one line and removes its unfinished outputs. It also shortens the system's errors.
package guard

import (
	"fmt"
	"os"
)

// Func returns fn with any panic as its error. If GOTRACEBACK is set, the
// panic goes on and prints its stack.
func Func(fn func() error) func() error {
	return func() (err error) {
		defer Recover(&err)
		return fn()
	}
}

// Recover is Func for a function that defers it.
func Recover(err *error) {
	if os.Getenv("GOTRACEBACK") != "" {
		return
	}
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error (panic: %v); rerun with GOTRACEBACK=single and report it", cause)
	}
}
