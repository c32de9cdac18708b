package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// onTerminal starts cmd with a new terminal for each standard file it has not
// been given, and returns the side from which the screen is read.
func onTerminal(t *testing.T, cmd *exec.Cmd) io.Reader {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("no terminals here:", err)
	}
	t.Cleanup(func() { screen.Close() })
	n, err := unix.IoctlGetUint32(int(screen.Fd()), unix.TIOCGPTN)
	if err := errors.Join(err, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)); err != nil {
		t.Fatal(err)
	}
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer tty.Close()
	if cmd.Stdout, cmd.Stderr = tty, tty; cmd.Stdin == nil {
		cmd.Stdin = tty
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return screen
}

// render returns the lines that a terminal shows after output.
func render(output string) []string {
	lines, column := []string{""}, 0
	for _, token := range regexp.MustCompile("\x1b\\[K|(?s:.)").FindAllString(output, -1) {
		line := &lines[len(lines)-1]
		switch token {
		case "\r":
			column = 0
		case "\n":
			lines = append(lines, "")
		case "\x1b[K":
			*line = (*line)[:column]
		default:
			*line = (*line)[:column] + token + (*line)[min(column+1, len(*line)):]
			column++
		}
	}
	return lines
}

func TestTerminalRefusals(t *testing.T) {
	for script, want := range map[string]string{"toy in": "binary", "toy in -o /dev/stdout": "binary", "toy -o out": "no input"} {
		cmd := shell(t, script)
		output, _ := io.ReadAll(onTerminal(t, cmd))
		if cmd.Wait(); cmd.ProcessState.ExitCode() != exitMisuse || !strings.Contains(string(output), want) {
			t.Errorf("%s: %v, %q", script, cmd.ProcessState, output)
		}
	}
}

func TestBarsLeaveNoTrace(t *testing.T) {
	cmd := shell(t, strings.Repeat("toy --work | ", 5)+"toy --work -o out --text -")
	feed, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	screen := onTerminal(t, cmd)
	var output []byte
	for buffer := make([]byte, 4096); strings.Count(string(output), " left") < 3; {
		n, err := screen.Read(buffer)
		if err != nil {
			t.Fatalf("no bar in %q: %v", output, err)
		}
		output = append(output, buffer[:n]...)
	}
	io.WriteString(feed, "data\n")
	feed.Close()
	rest, _ := io.ReadAll(screen)
	got := render(string(output) + string(rest))
	slices.Sort(got)
	if want := append([]string{"", "data"}, slices.Repeat([]string{"toy: copied"}, 6)...); cmd.Wait() != nil || !slices.Equal(got, want) {
		t.Errorf("the screen shows %q", got)
	}
}

func TestFullDisk(t *testing.T) {
	cmd := shell(t, "toy in --text /dev/full -o out")
	if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != exitFault || !strings.Contains(string(output), "no space") || listing(cmd.Dir) != "in" {
		t.Errorf("%v, %q, left %s", cmd.ProcessState, output, listing(cmd.Dir))
	}
}
