package store

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"

	"obikmer/lib/internal/index/layout"
)

// openRegular opens a file and returns its size. It refuses a pipe, on which
// a plain open would wait.
func openRegular(path string) (*os.File, int64, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is not a regular file", path)
	}
	if err != nil {
		f.Close()
		return nil, 0, err
	}
	return f, info.Size(), nil
}

// mapFile maps a file for reading. It holds no descriptor afterwards.
func mapFile(path string) ([]byte, error) {
	f, size, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if size == 0 {
		return nil, nil
	}
	data, err := unix.Mmap(int(f.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("map %s: %w", path, err)
	}
	return data, nil
}

// expectFewReads turns off reading ahead. It changes speed only.
func expectFewReads(mapping []byte) { _ = unix.Madvise(mapping, unix.MADV_RANDOM) }

func unmap(data []byte) {
	if data != nil {
		_ = unix.Munmap(data) // it fails only on what is not a mapping
	}
}

// release drops from memory the pages of mapping[start:end], and those that the
// kernel mapped along with them. Any that are still in use come back when read.
func release(mapping []byte, start, end uint64) {
	const around = 2 << 20
	if size := uint64(len(mapping)); start < end && end <= size {
		_ = unix.Madvise(mapping[start&^(around-1):min((end+around-1)&^(around-1), size)], unix.MADV_DONTNEED) // only advice
	}
}

// shield calls read, and returns an error in place of the panics that files can
// cause: a page that fails its checksum, content that passed but points outside
// itself, and a file that was cut or became unreadable under its mapping.
func shield(path string, read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case damagedPage:
			err = fault.error
		case interface{ Addr() uintptr }:
			err = fmt.Errorf("%s: a file was cut short or became unreadable while in use", path)
		case runtime.Error:
			err = damaged(path, fmt.Errorf("its content contradicts itself (%w)", fault))
		default:
			if fault == layout.ErrContent {
				err = damaged(path, layout.ErrContent)
				return
			}
			panic(fault)
		}
	}()
	return read()
}
