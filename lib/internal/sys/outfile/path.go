package outfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"
)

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
