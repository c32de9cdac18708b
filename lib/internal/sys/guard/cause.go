package guard

import (
	"errors"
	"io/fs"
)

// Cause strips the operation and the path from a file's error, for a message that names the file in its own way.
func Cause(err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		return inner.Err
	}
	return err
}
