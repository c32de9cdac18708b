package outfile

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// Dir is a folder being filled.
type Dir struct {
	Path string // where to put the files until Commit

	// Seal names the file without which the folder is not taken for whole. With
	// it, Commit can fill a folder that it cannot replace.
	Seal string

	// Keep, unless nil, tells the entries of the old folder that must stay.
	Keep func(name string) bool

	name, target string
}

// Inside is what the hidden folder is named after when it lies in its target.
const Inside = "new"

// CreateDir starts the folder at path. What is there stays until Commit.
func CreateDir(path string) (*Dir, error) {
	target, fd, err := follow(strings.TrimRight(path, "/"))
	if fd >= 0 || strings.Trim(path, "/") == "" {
		err = unix.EINVAL
	}
	if err != nil {
		return nil, named(path, err)
	}
	d := &Dir{name: path, target: target}
	mkdir := func(temp string) error { return os.Mkdir(temp, 0o777) }
	old, _ := os.Stat(target)
	if err := unix.Access(target, unix.W_OK); old != nil && err != nil {
		return nil, named(path, err)
	}
	inside := old != nil && isFixed(target, old)
	if !inside {
		d.Path, err = reserve(target, mkdir)
		inside = old != nil && isRefusal(err)
	}
	if inside {
		d.Path, err = reserve(filepath.Join(target, Inside), mkdir)
	}
	if err != nil {
		return nil, named(path, err)
	}
	return d, nil
}

// isFixed reports whether a folder must stay what it is: a mount point, or the
// working directory, in which the user's shell would be left behind.
func isFixed(dir string, info fs.FileInfo) bool {
	if here, err := os.Stat("."); err == nil && os.SameFile(here, info) {
		return true
	}
	if parent, err := os.Stat(filepath.Dir(dir)); err == nil && parent.Sys().(*syscall.Stat_t).Dev != info.Sys().(*syscall.Stat_t).Dev {
		return true
	}
	// A bind mount shares its device. Linux compares the mounts before it looks for the file.
	return unix.Rename(tempName(filepath.Join(dir, Inside)), tempName(dir)) == unix.EXDEV
}

// Commit syncs everything in the folder and gives it its name. With replace,
// it removes whatever had that name, so the caller must have looked at it.
// Without, it removes nothing, and for a folder that is sealed, or full if there
// is no Seal, the error is fs.ErrExist.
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
		err = uninterrupted(func() error { return d.publish(replace) })
	}
	return named(d.name, err)
}

func (d *Dir) publish(replace bool) error {
	old, _ := os.ReadDir(d.target)
	if filepath.Dir(d.Path) == d.target || slices.ContainsFunc(old, d.keeps) {
		return d.fill(replace)
	}
	switch err := d.rename(replace); {
	case err == nil:
		return syncDir(filepath.Dir(d.target))
	case d.Seal != "" && (isRefusal(err) || errors.Is(err, fs.ErrExist)): // as in the lower layer of an overlay
		return d.fill(replace)
	default:
		return err
	}
}

func (d *Dir) keeps(entry fs.DirEntry) bool { return d.Keep != nil && d.Keep(entry.Name()) }

// fill moves the entries into the target one by one. The old seal goes first
// and the new one comes last, so that no mixture is ever taken for whole.
func (d *Dir) fill(replace bool) error {
	if d.Seal == "" {
		return unix.EBUSY
	}
	if dir, err := os.Open(d.target); err == nil {
		defer dir.Close()
		_ = unix.Flock(int(dir.Fd()), unix.LOCK_EX) // where there are locks, two runs take turns
	}
	seal := filepath.Join(d.target, d.Seal)
	if replace {
		if err := d.empty(seal); err != nil {
			return err
		}
	} else if _, err := os.Lstat(seal); err == nil {
		return unix.EEXIST
	}
	entries, err := os.ReadDir(d.Path)
	for _, entry := range entries {
		if name := entry.Name(); err == nil && name != d.Seal {
			err = move(filepath.Join(d.Path, name), filepath.Join(d.target, name))
		}
	}
	if err == nil {
		err = syncDir(d.target)
	}
	if err == nil {
		err = unix.Rename(filepath.Join(d.Path, d.Seal), seal)
	}
	if err == nil {
		err = syncDir(d.target)
	}
	return err
}

// empty unseals the target and removes its entries. One that will not go does
// harm only if a new one needs its name, and that fails by itself.
func (d *Dir) empty(seal string) error {
	if err := os.Remove(seal); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := syncDir(d.target); err != nil {
		return err
	}
	entries, err := os.ReadDir(d.target)
	for _, entry := range entries {
		path := filepath.Join(d.target, entry.Name())
		if path == d.Path || d.keeps(entry) {
			continue
		}
		// NFS keeps a folder while a file of it is open, but lets it be renamed.
		if aside := tempName(filepath.Join(d.target, Inside)); unix.Rename(path, aside) == nil {
			os.RemoveAll(aside)
			continue
		}
		// An overlay renames no lower folder, and may be unable to put another in its place.
		files, _ := os.ReadDir(path)
		for _, file := range files {
			os.RemoveAll(filepath.Join(path, file.Name()))
		}
		if _, err := os.Lstat(filepath.Join(d.Path, entry.Name())); err != nil {
			os.Remove(path)
		}
	}
	return err
}

// move renames a file or folder, or moves a folder's files into the empty one at to.
func move(from, to string) error {
	if old, err := os.ReadDir(to); err != nil || len(old) > 0 {
		return unix.Rename(from, to)
	}
	entries, err := os.ReadDir(from)
	for _, entry := range entries {
		if err == nil {
			err = unix.Rename(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name()))
		}
	}
	return cmp.Or(err, syncDir(to))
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
