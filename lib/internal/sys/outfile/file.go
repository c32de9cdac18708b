// Package outfile makes outputs appear whole or not at all.
//
// A File or a Dir is built out of sight beside its final name, synced, and
// renamed. Abandon removes whatever is unfinished when the process must end.
package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// writeBehind is how many bytes are written before the kernel is asked to
// start storing them, which leaves the final sync little to wait for.
const writeBehind = 8 << 20

// File is an output being written. Devices, pipes and inherited descriptors
// cannot be renamed into place, so they are written directly.
type File struct {
	name   string // as messages show it
	file   *os.File
	target string // what Commit renames to; "" if written directly
	temp   string // "" while the file has no name

	written, flushed int64
}

// Stdout returns standard output as a File.
func Stdout() *File { return &File{name: "standard output", file: os.Stdout} }

// Create starts the output at path. What is there stays until Commit, which
// keeps its permissions. A symbolic link is written through.
func Create(path string) (*File, error) {
	f := &File{name: path}
	if err := f.open(path); err != nil {
		f.Discard()
		return nil, named(path, err)
	}
	return f, nil
}

func (f *File) open(path string) error {
	target, fd, err := follow(path)
	if err != nil {
		return err
	}
	if fd >= 0 {
		// Opening by name would lose the offset and the shell's >>.
		if fd, err = unix.Dup(fd); err == nil {
			f.file = os.NewFile(uintptr(fd), path)
		}
		return err
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !strings.HasSuffix(path, "/"):
		err = nil
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
		return err
	default:
		if err := unix.Access(target, unix.W_OK); err != nil {
			return err
		}
	}
	f.target = target
	if f.file = openUnnamed(filepath.Dir(target)); f.file == nil {
		f.temp, err = reserve(target, func(temp string) (err error) {
			f.file, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			return err
		})
	}
	if err == nil && old != nil {
		_ = f.file.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	return err
}

// follow resolves the symbolic links of a path whose last element need not
// exist. If they lead to one of the process's descriptors, fd is not negative.
func follow(path string) (target string, fd int, err error) {
	for range 40 {
		if fd := descriptor(path); fd >= 0 {
			return "", fd, nil
		}
		dir, base := filepath.Split(path)
		if dir, err = filepath.EvalSymlinks(dir + "."); err != nil {
			return "", -1, err
		}
		path = filepath.Join(dir, base)
		link, err := os.Readlink(path)
		if err != nil {
			path, err = absolute(path)
			return path, -1, err
		}
		if path = link; !filepath.IsAbs(link) {
			path = dir + "/" + link
		}
	}
	return "", -1, unix.ELOOP
}

// absolute is filepath.Abs without $PWD, whose links would send .. astray.
func absolute(path string) (string, error) {
	if filepath.IsAbs(path) {
		return path, nil
	}
	dir, err := unix.Getwd()
	return filepath.Join(dir, path), err
}

func descriptor(path string) int {
	switch path {
	case "/dev/stdout":
		return 1
	case "/dev/stderr":
		return 2
	}
	if dir, base := filepath.Split(path); dir == "/dev/fd/" || dir == "/proc/self/fd/" {
		if fd, err := strconv.Atoi(base); err == nil {
			return fd
		}
	}
	return -1
}

// Name returns the output's name as messages show it.
func (f *File) Name() string { return f.name }

// Target returns the absolute path that Commit replaces, or "" if the output
// is written directly.
func (f *File) Target() string { return f.target }

// OS returns the open file, to ask what it is.
func (f *File) OS() *os.File { return f.file }

// Write writes without a buffer. Its errors name the output.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	if f.written += int64(n); f.target != "" && f.written-f.flushed >= writeBehind {
		startSync(f.file, f.flushed, f.written-f.flushed)
		f.flushed = f.written
	}
	return n, named(f.name, err)
}

// Sync stores the data, so that several outputs can all meet a full disk
// before any of them is committed.
func (f *File) Sync() error {
	if f.target == "" {
		return nil
	}
	return named(f.name, f.file.Sync())
}

// Commit syncs and closes the output and gives it its name.
func (f *File) Commit() error {
	defer f.Discard()
	if err := f.Sync(); err != nil {
		return err
	}
	return named(f.name, f.publish())
}

func (f *File) publish() (err error) {
	if f.target == "" {
		return f.file.Close()
	}
	if f.temp == "" {
		if f.temp, err = reserve(f.target, func(temp string) error { return link(f.file, temp) }); err != nil {
			return err
		}
	}
	if err := f.file.Close(); err != nil {
		return err
	}
	if err := uninterrupted(func() error { return os.Rename(f.temp, f.target) }); err != nil {
		return err
	}
	return syncDir(filepath.Dir(f.target))
}

// Discard drops the output. After Commit it does nothing.
func (f *File) Discard() {
	if f.file != nil {
		f.file.Close()
	}
	release(f.temp)
}

// named words err about the output's final name, not its temporary one.
func named(name string, err error) error {
	var errno unix.Errno
	switch {
	case err == nil:
		return nil
	case !errors.As(err, &errno):
		return fmt.Errorf("cannot write %s: %w", name, err)
	case errno == unix.ENOENT:
		return fmt.Errorf("cannot write %s: %w; make its folder first", name, errno)
	case errno == unix.ENOSPC || errno == unix.EDQUOT:
		return fmt.Errorf("cannot write %s: %w; free some space or write elsewhere", name, errno)
	}
	return fmt.Errorf("cannot write %s: %w", name, errno)
}
