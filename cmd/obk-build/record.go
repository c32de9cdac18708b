package main

import (
	"fmt"
	"maps"
	"os"
	"strconv"
	"strings"
)

// record is what a work folder keeps of a finished step. Its first line is the
// step's name and settings, each quoted as by bash's printf %q and followed by a space.
type record struct {
	step     step
	settings []string
	files    string // what identify says of the inputs, then of the outputs
}

func (r record) String() string {
	line := r.step.String() + " "
	for _, setting := range r.settings {
		line += quote(setting) + " "
	}
	return line + "\n" + r.files
}

// longNames serve the records of version 0.1, which hold flags as they were typed.
var longNames = map[string]string{"-k": "--kmer-size", "-m": "--minimizer-size", "-p": "--partition-bits", "-q": "--min-count"}

// readRecord returns an empty record for one that cannot be read.
func readRecord(path string) (r record) {
	text, _ := os.ReadFile(path)
	line, files, _ := strings.Cut(string(text), "\n")
	r.files = files
	for _, line, _ = strings.Cut(line, " "); line != ""; {
		var setting string
		setting, line = unquote(line)
		if long, ok := longNames[flagName(setting)]; ok {
			setting = long + setting[2:]
		}
		r.settings = append(r.settings, setting)
	}
	return r
}

// hasSettings compares the last value of each flag.
func (r record) hasSettings(settings []string) bool {
	byName := func(flags []string) map[string]string {
		last := map[string]string{}
		for _, flag := range flags {
			last[flagName(flag)] = flag
		}
		return last
	}
	return maps.Equal(byName(r.settings), byName(settings))
}

func quote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-=_./:+"
	if strings.Trim(word, plain) == "" {
		return word
	}
	quoted := []byte("$'")
	for _, c := range []byte(word) {
		if strings.IndexByte(plain, c) >= 0 {
			quoted = append(quoted, c)
		} else {
			quoted = fmt.Appendf(quoted, `\%03o`, c)
		}
	}
	return string(quoted) + "'"
}

// unquote takes the first word off a line: $'with\tescapes' or with\ backslashes.
func unquote(line string) (word, rest string) {
	var text []byte
	line, escapes := strings.CutPrefix(line, "$'")
	end := byte(' ')
	if escapes {
		end = '\''
	}
	for line != "" && line[0] != end {
		c, tail := line[0], line[1:]
		if c == '\\' && tail != "" {
			c, tail = tail[0], tail[1:]
			if value, _, after, err := strconv.UnquoteChar(line, '\''); escapes && err == nil {
				c, tail = byte(value), after
			}
		}
		text, line = append(text, c), tail
	}
	return string(text), strings.TrimPrefix(strings.TrimPrefix(line, "'"), " ")
}
