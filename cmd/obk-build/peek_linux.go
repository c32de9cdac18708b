package main

import (
	"slices"

	"golang.org/x/sys/unix"
)

// peek waits for any of the pipes, and returns its first byte, or "" at its end,
// without taking it. It fails on what is not a pipe.
func peek(pipes ...int) (first string, ok bool) {
	var copied [2]int
	if len(pipes) == 0 || unix.Pipe2(copied[:], unix.O_CLOEXEC) != nil {
		return "", false
	}
	defer unix.Close(copied[0])
	defer unix.Close(copied[1])
	polled := make([]unix.PollFd, len(pipes))
	for i, pipe := range pipes {
		polled[i] = unix.PollFd{Fd: int32(pipe), Events: unix.POLLIN}
	}
	_, err := unix.Poll(polled, -1)
	for err == unix.EINTR {
		_, err = unix.Poll(polled, -1)
	}
	i := slices.IndexFunc(polled, func(pipe unix.PollFd) bool { return pipe.Revents != 0 })
	if i < 0 {
		return "", false
	}
	if n, err := unix.Tee(pipes[i], copied[1], 1, unix.SPLICE_F_NONBLOCK); n != 1 {
		return "", err == nil
	}
	var head [1]byte
	_, err = unix.Read(copied[0], head[:])
	return string(head[:]), err == nil
}
