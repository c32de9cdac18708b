package outfile

import "os"

// Pipe returns the output if it is a pipe that is open, and otherwise nil.
func (f *File) Pipe() *os.File {
	if !f.IsPipe() || !f.isOpen() {
		return nil
	}
	return f.file
}
