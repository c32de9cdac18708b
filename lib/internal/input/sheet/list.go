package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"obikmer/lib/internal/input/plaintext"
)

// ReadList returns the paths of a list that has one to a line. Errors do not
// name the list.
func ReadList(r io.Reader) ([]string, error) {
	const hint = "--files takes a plain text list of paths, one to a line"
	r, err := plaintext.NewReader(r)
	if err != nil {
		return nil, err
	}
	var paths []string
	lines := bufio.NewScanner(r)
	lines.Split(scanLines)
	for n := 1; lines.Scan(); n++ {
		if strings.Contains(lines.Text(), "\x00") {
			return nil, fmt.Errorf("line %d holds binary data; %s", n, hint)
		}
		path := listedPath(lines.Text())
		if len(paths) == 0 && strings.IndexAny(path, ">@") == 0 && !exists(path) {
			return nil, fmt.Errorf("line %d looks like a sequence header; %s", n, hint)
		}
		if path != "" {
			paths = append(paths, path)
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return nil, errors.New("a line is too long for a path; " + hint)
	}
	return paths, lines.Err()
}

func scanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	line, rest, ended := plaintext.CutLine(data)
	mayGoOn := !ended || len(rest) == 0 && bytes.HasSuffix(data, []byte("\r"))
	if len(data) == 0 || mayGoOn && !atEOF {
		return 0, nil, nil
	}
	return len(data) - len(rest), line, nil
}

// listedPath returns the path on a line, or "" if it is blank or a comment.
// Spaces, quotes and # belong to a path only if there is such a file.
func listedPath(line string) string {
	trimmed := strings.TrimSpace(strings.TrimPrefix(line, plaintext.Mark))
	if trimmed == "" {
		return ""
	}
	for _, path := range []string{line, strings.TrimRight(line, " \t"), trimmed} {
		if exists(path) {
			return path
		}
	}
	if trimmed[0] == '#' {
		return ""
	}
	if len(trimmed) > 2 && trimmed[0] == '"' && trimmed[len(trimmed)-1] == '"' {
		return trimmed[1 : len(trimmed)-1]
	}
	return trimmed
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
