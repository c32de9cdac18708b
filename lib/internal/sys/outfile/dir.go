package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// Dir is a folder being filled.
type Dir struct {
	Path string // where to put the files until Commit

	name, target string
}

// CreateDir starts the folder at path. What is there stays until Commit.
func CreateDir(path string) (*Dir, error) {
	target, fd, err := follow(strings.TrimRight(path, "/"))
	if fd >= 0 || strings.Trim(path, "/") == "" {
		err = unix.EINVAL
	}
	if err != nil {
		return nil, named(path, err)
	}
	temp, err := reserve(target, func(temp string) error { return os.Mkdir(temp, 0o777) })
	if err != nil {
		return nil, named(path, err)
	}
	return &Dir{Path: temp, name: path, target: target}, nil
}

// Commit syncs everything in the folder and gives it its name. With replace,
// it removes whatever had that name, so the caller must have looked at it.
// Without, only an empty folder gives way, and for a full one the error is
// fs.ErrExist.
func (d *Dir) Commit(replace bool) error {
	defer d.Discard()
	err := filepath.WalkDir(d.Path, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			return syncDir(path)
		}
		return syncPath(path)
	})
	if err == nil {
		err = uninterrupted(func() error { return d.rename(replace) })
	}
	if err == nil {
		err = syncDir(filepath.Dir(d.target))
	}
	return named(d.name, err)
}

// rename leaves the old folder, if any, at d.Path.
func (d *Dir) rename(replace bool) error {
	err := unix.Rename(d.Path, d.target) // os.Rename refuses even an empty folder
	if !replace || !errors.Is(err, fs.ErrExist) {
		return err
	}
	if exchange(d.Path, d.target) == nil {
		return nil
	}
	return exchangeInSteps(d.Path, d.target)
}

// exchangeInSteps serves file systems, such as NFS, that cannot swap two names.
func exchangeInSteps(temp, target string) error {
	aside := tempName(target)
	if err := unix.Rename(target, aside); err != nil {
		return err
	}
	if err := unix.Rename(temp, target); err != nil {
		return errors.Join(err, unix.Rename(aside, target))
	}
	return unix.Rename(aside, temp)
}

// Discard drops the folder. After Commit it does nothing.
func (d *Dir) Discard() { release(d.Path) }

func syncPath(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}

// syncDir passes over folders that cannot be synced or read.
func syncDir(path string) error {
	err := syncPath(path)
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}
