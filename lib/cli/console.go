package cli

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"obikmer/lib/internal/sys/guard"
)

const (
	eraseLine = "\r\x1b[K"
	tick      = 200 * time.Millisecond
	patience  = time.Second // work shorter than this shows no bar
)

// The stages of a pipe share a terminal but know nothing of each other. They
// agree through record locks on it, which end with the process that holds them.
// These are the bytes they lock.
const (
	barLock  = iota // held by the one process that shows its bar
	dataLock        // held by a process that prints data, which no bar may cross
)

// console is standard error. Every message and every bar is one write that
// starts by erasing the line and ends in the first column, so that whatever the
// order of the processes' writes, none runs into another.
type console struct {
	name string
	file *os.File
	live bool // a terminal that can erase a line

	done, total atomic.Int64
	animate     sync.Once

	mu      sync.Mutex
	showing bool // holds barLock
	hushed  bool // shows no bar any more
}

func newConsole(name string, file *os.File) *console {
	return &console{name: name, file: file, live: isTerminal(file) && os.Getenv("TERM") != "dumb"}
}

// print writes a message as one line.
func (c *console) print(message string) {
	line := c.name + ": " + oneLine(message) + "\n"
	if c.live {
		line = eraseLine + line
	}
	c.file.WriteString(line)
}

// finish takes the bar away for good and prints the last message, if any.
func (c *console) finish(message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hushed = true
	c.hide()
	if message != "" {
		c.print(message)
	}
}

func (c *console) progress(done, total int64) {
	if !c.live {
		return
	}
	c.done.Store(done)
	c.total.Store(total)
	c.animate.Do(func() {
		go func() {
			defer guard.Recover(new(error)) // the work goes on without a bar
			m := meter{}
			for now := time.Now(); c.draw(&m, now); now = time.Now() {
				time.Sleep(tick)
			}
		}()
	})
}

// draw updates the bar, and reports whether there may be another.
func (c *console) draw(m *meter, now time.Time) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.hushed {
		return false
	}
	m.update(c.done.Load(), c.total.Load(), now)
	switch {
	case c.heldByOther(dataLock):
		c.showing = false // the line is no longer ours to erase
		c.lock(barLock, unix.F_UNLCK)
	case !m.worthShowing(now) || !c.foreground():
		c.hide()
	case c.lock(barLock, unix.F_WRLCK):
		c.showing = true
		width, _, err := term.GetSize(int(c.file.Fd()))
		if err != nil || width == 0 {
			width = 80
		}
		c.file.WriteString("\r" + m.line(c.name, width-1, now) + "\x1b[K\r")
	}
	return true
}

func (c *console) hide() {
	if c.showing {
		c.showing = false
		c.file.WriteString(eraseLine)
		c.lock(barLock, unix.F_UNLCK)
	}
}

// lock reports false only if another process holds the byte. Where terminals
// cannot be locked, the bars take turns on the line.
func (c *console) lock(offset int64, kind int16) bool {
	err := unix.FcntlFlock(c.file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: kind, Start: offset, Len: 1})
	return err != unix.EAGAIN && err != unix.EACCES
}

func (c *console) heldByOther(offset int64) bool {
	probe := unix.Flock_t{Type: unix.F_WRLCK, Start: offset, Len: 1}
	return unix.FcntlFlock(c.file.Fd(), unix.F_GETLK, &probe) == nil && probe.Type != unix.F_UNLCK
}

// foreground reports false for a job that the shell runs behind its prompt.
func (c *console) foreground() bool {
	group, err := unix.IoctlGetInt(int(c.file.Fd()), unix.TIOCGPGRP)
	return err != nil || group == unix.Getpgrp()
}

// sharedScreen is a text output on a terminal. Its first write ends all bars.
type sharedScreen struct {
	out     io.Writer
	console *console
}

func (s sharedScreen) Write(p []byte) (int, error) {
	c := s.console
	c.mu.Lock()
	if c.live && !c.hushed {
		c.hushed = true
		c.lock(dataLock, unix.F_WRLCK)
		if c.heldByOther(barLock) {
			c.file.WriteString(eraseLine)
		}
		c.hide()
	}
	c.mu.Unlock()
	return s.out.Write(p)
}

// oneLine escapes whatever in a message, such as an odd file name, would break
// the line or command the terminal.
func oneLine(message string) string {
	var b strings.Builder
	for message != "" {
		r, size := utf8.DecodeRuneInString(message)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, message[0])
		case !unicode.IsGraphic(r):
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		default:
			b.WriteRune(r)
		}
		message = message[size:]
	}
	return b.String()
}
