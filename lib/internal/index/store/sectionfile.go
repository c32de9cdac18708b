package store

import (
	"bufio"
	"os"
)

// writebackStep is how many bytes gather before the system is asked to start
// storing them, so that little is left for the final sync to wait on.
const writebackStep = 4 << 20

// writeSize is that of a huge page. Written whole, one is cached whole, and a
// mapping of it then spares the lookups their misses in the TLB.
const writeSize = 2 << 20

// sectionFile is one of the files of a part, being written.
type sectionFile struct {
	file *os.File
	out  *bufio.Writer
	size int64
}

func createSectionFile(path string) (*sectionFile, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return &sectionFile{file: f, out: bufio.NewWriterSize(f, writeSize)}, err
}

func (f *sectionFile) append(section []byte) error {
	before := f.size
	f.size += int64(len(section))
	_, err := f.out.Write(section)
	if before/writebackStep != f.size/writebackStep {
		startWriteback(f.file)
	}
	return err
}

// finish closes the file. Starting on all files before any is synced lets one
// commit of the file system's journal serve them all.
func (f *sectionFile) finish() error {
	if err := f.out.Flush(); err != nil {
		return err
	}
	startWriteback(f.file)
	return f.file.Close()
}
