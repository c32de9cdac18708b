// Command obk is the front door: it lists the programs, runs one as `obk build`
// runs obk-build, and shows their manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
)

func main() {
	args := os.Args[1:]
	var err error
	switch {
	case len(args) == 0, len(args) == 1 && asksForHelp(args[0]):
		_, err = fmt.Print(overview())
	case args[0] == "--complete":
		err = complete(args[1:])
	case asksForHelp(args[0]):
		err = help(args[1], args[2:])
	case strings.HasPrefix(args[0], "-"): // --version, or a mistake
		os.Exit(cli.Main("obk", "", &struct{}{}, func(context.Context, *cli.Job) (stage.Summary, error) {
			return stage.Summary{}, stage.UsageError{Err: errors.New("the command must come first")}
		}))
	default:
		err = run(args[0], args[1:]...)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "obk:", err)
		if _, misuse := err.(stage.UsageError); misuse {
			os.Exit(2)
		}
		os.Exit(1)
	}
}

func asksForHelp(word string) bool { return word == "help" || word == "--help" || word == "-h" }

var commandName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)

// home returns the folder of this program, past any links to it.
func home() string {
	path, _ := os.Executable()
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return filepath.Dir(path)
}

// run becomes the program obk-name: the one beside this, or else on the PATH.
func run(name string, args ...string) error {
	for _, place := range []string{filepath.Join(home(), "obk-"+name), "obk-" + name} {
		if path, err := exec.LookPath(place); err == nil && commandName.MatchString(name) {
			return become(path, args...)
		}
	}
	if isListed(name) {
		return fmt.Errorf("obk-%s is neither in %s nor on the PATH; install obikmer again", name, home())
	}
	return stage.UsageError{Err: fmt.Errorf("%q is not a command; obk alone lists them", name)}
}

// become replaces this process, so that signals, pipes and the exit status are the program's own.
func become(path string, args ...string) error {
	return fmt.Errorf("%s: %w", path, syscall.Exec(path, append([]string{path}, args...), os.Environ()))
}
