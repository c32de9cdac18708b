// Package outfile makes outputs appear whole or not at all.
//
// A File or a Dir is built out of sight beside its final name, synced, and
// renamed. Where the name cannot be replaced, as that of a mount point, the
// finished work is moved into what is there. Abandon removes whatever is
// unfinished when the process must end.
package outfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// writeBehind is how many bytes are written before the kernel is asked to
// start storing them, which leaves the final sync little to wait for.
const writeBehind = 8 << 20

// File is an output being written. Devices, pipes and inherited descriptors
// cannot be renamed into place, so they are written directly.
type File struct {
	name     string // as messages show it
	file     *os.File
	existing fs.FileInfo
	target   string // what Commit replaces; "" if written directly
	temp     string // "" while the file has no name
	route    route

	// A named pipe is opened in the background. Until then file is not to be touched.
	opened  chan struct{}
	openErr error

	written, flushed int64
}

// route is how the data gets to a File's target.
type route uint8

const (
	renamed  route = iota // from beside it, or copied if the system refuses that
	copied                // from the temporary folder, as nothing can be made beside it
	straight              // as nothing can be made anywhere; the target is emptied on failure
)

// Stdout returns standard output as a File.
func Stdout() *File {
	info, _ := os.Stdout.Stat()
	return &File{name: "standard output", file: os.Stdout, existing: info}
}

// Create starts the output at path. What is there stays until Commit, which
// keeps its permissions. A symbolic link is written through. Create does not
// wait for the reader of a named pipe; the first write does.
func Create(path string) (*File, error) { return CreateVia(path, os.TempDir()) }

// CreateVia is Create with the folder in which to build a file that exists in a
// folder that cannot be written.
func CreateVia(path, tmp string) (*File, error) {
	f := &File{name: path}
	err := f.locate()
	if err == nil && f.file == nil {
		err = f.open(tmp)
	}
	if err != nil {
		f.Discard()
		return nil, named(path, err)
	}
	return f, nil
}

// Probe fails if Create would, but changes nothing and opens no pipe. The File
// that it returns can only be asked what and where it is.
func Probe(path string) (*File, error) {
	f := &File{name: path}
	defer f.Discard()
	err := f.locate()
	if err == nil && f.existing == nil {
		err = f.stage(f.target)
	}
	return f, named(path, err)
}

// locate finds what the name stands for, and whether it may be written. It
// opens only an inherited descriptor.
func (f *File) locate() error {
	target, fd, err := follow(f.name)
	if err != nil {
		return err
	}
	if fd >= 0 {
		if mode, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); err != nil || mode&unix.O_ACCMODE == unix.O_RDONLY {
			return unix.EBADF
		}
		// Opening by name would lose the offset and the shell's >>.
		if fd, err = unix.Dup(fd); err != nil {
			return err
		}
		f.file = os.NewFile(uintptr(fd), f.name)
		f.existing, err = f.file.Stat()
		return err
	}
	f.existing, err = os.Stat(f.name)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !strings.HasSuffix(f.name, "/"):
		f.target = target
		return nil
	case err != nil:
		return err
	case f.existing.IsDir():
		return unix.EISDIR
	case f.existing.Mode().IsRegular():
		f.target = target
	}
	return unix.Access(f.name, unix.W_OK)
}

func (f *File) open(tmp string) (err error) {
	switch {
	case f.IsPipe():
		f.openPipe()
		return nil
	case f.target == "":
		f.file, err = os.OpenFile(f.name, os.O_WRONLY, 0)
		return err
	}
	if err = f.stage(f.target); f.existing == nil || err != nil && !isRefusal(err) {
		return err
	}
	switch {
	case err == nil:
		_ = f.file.Chmod(f.existing.Mode().Perm()) // not every file system has permissions
	case f.stage(filepath.Join(tmp, filepath.Base(f.target))) == nil:
		f.route = copied
		_ = f.file.Chmod(0o600) // others share that folder
	default:
		f.route = straight
		f.file, err = os.OpenFile(f.target, os.O_WRONLY, 0)
		return err
	}
	return nil
}

// stage opens a hidden file beside path.
func (f *File) stage(path string) (err error) {
	if f.file = openUnnamed(filepath.Dir(path)); f.file == nil {
		f.temp, err = reserve(path, func(temp string) (err error) {
			f.file, err = os.OpenFile(temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
			return err
		})
	}
	return err
}

// Name returns the output's name as messages show it.
func (f *File) Name() string { return f.name }

// Target returns the absolute path that Commit replaces, or "" if the output
// is written directly.
func (f *File) Target() string { return f.target }

// Existing returns what is written to or will be replaced, or nil if nothing.
func (f *File) Existing() fs.FileInfo { return f.existing }

// IsTerminal reports whether the output is a terminal.
func (f *File) IsTerminal() bool { return !f.IsPipe() && term.IsTerminal(int(f.file.Fd())) }

// Write writes without a buffer. Its errors name the output.
func (f *File) Write(p []byte) (int, error) {
	if err := f.awaitReader(); err != nil {
		return 0, named(f.name, err)
	}
	if f.route == straight && f.written == 0 {
		if err := overwrite(f.target); err != nil {
			return 0, named(f.name, err)
		}
	}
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
	switch {
	case f.target == "":
		if err := f.awaitReader(); err != nil {
			return err
		}
		return f.file.Close()
	case f.route == copied:
		return f.copyIn()
	case f.route == straight:
		if err := errors.Join(f.file.Truncate(f.written), f.file.Close()); err != nil {
			return err
		}
		return uninterrupted(func() error {
			delete(pending.overwritten, f.target)
			return nil
		})
	}
	if f.temp == "" {
		if f.temp, err = reserve(f.target, func(temp string) error { return link(f.file, temp) }); err != nil {
			return err
		}
	}
	if err := f.file.Close(); err != nil {
		return err
	}
	switch err := uninterrupted(func() error { return os.Rename(f.temp, f.target) }); {
	case err == nil:
		return syncDir(filepath.Dir(f.target))
	case f.existing == nil || !isRefusal(err):
		return err
	}
	if f.file, err = os.Open(f.temp); err != nil {
		return err
	}
	return f.copyIn()
}

// copyIn fills a target that cannot be replaced, and leaves it whole or empty.
func (f *File) copyIn() error {
	if _, err := f.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	return uninterrupted(func() error {
		out, err := os.OpenFile(f.target, os.O_WRONLY|os.O_TRUNC, 0)
		if err != nil {
			return err
		}
		_, err = io.Copy(out, f.file)
		if err = errors.Join(err, out.Sync(), out.Close()); err != nil {
			os.Truncate(f.target, 0)
		}
		return err
	})
}

// Discard drops the output. After Commit it does nothing.
func (f *File) Discard() {
	if f.isOpen() {
		f.file.Close()
	}
	release(f.temp)
	if f.route == straight {
		release(f.target)
	}
}

// isRefusal reports whether err says that a name cannot be made or replaced
// where it stands, though what it names may still be written.
func isRefusal(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS) || errors.Is(err, unix.EBUSY) || errors.Is(err, unix.EXDEV)
}
