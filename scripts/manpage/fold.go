package main

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

// looksLikeCommand tells commands from messages and formulas in a text block.
var looksLikeCommand = regexp.MustCompile(`^\s*(--|[a-z][\w./-]*(=| [^ =]))`)

// gap is a space at which a line may be cut.
type gap struct {
	at            int
	before, after string // what the two parts need to mean the same
	natural       bool   // between commands, or before a group of a synopsis
}

// fold cuts a line into lines of at most room columns, as far as it can. Shell
// code keeps its meaning.
func fold(line string, room int, shell bool) (parts []string) {
	indent := strings.Repeat(" ", len(line)-len(strings.TrimLeft(line, " "))+4)
	for utf8.RuneCountInString(line) > room {
		var best *gap
		for _, g := range gaps(line, shell) {
			columns := utf8.RuneCountInString(line[:g.at] + g.before)
			// A natural gap is worth a short line, but not a stub.
			g.natural = g.natural && columns > room/3
			if g.at > len(indent)+len("# ") && columns <= room && (best == nil || g.natural || !best.natural) {
				best = &g
			}
		}
		if best == nil {
			break
		}
		parts = append(parts, line[:best.at]+best.before)
		line = indent + best.after + strings.TrimLeft(line[best.at:], " ")
	}
	return append(parts, line)
}

func gaps(line string, shell bool) (all []gap) {
	var quote byte
	inComment := false
	for i := 0; i < len(line)-1; i++ {
		c, left, right := line[i], line[:i], strings.TrimLeft(line[i:], " ")
		isGap := c == ' ' && i > 0 && line[i-1] != ' ' && right != ""
		switch {
		case !shell || inComment:
			if isGap && inComment {
				all = append(all, gap{at: i, after: "# "})
			} else if isGap {
				all = append(all, gap{at: i, natural: right[0] == '[' || strings.HasSuffix(left, "|") && !strings.Contains(left, "[")})
			}
		case c == '\\' && quote != '\'':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == '#' && (i == 0 || line[i-1] == ' '):
			inComment = true
		case !isGap || right == `\`:
		case right[0] == '#' || strings.HasSuffix(left, "|") || strings.HasSuffix(left, "&&") || strings.HasSuffix(left, ";"):
			all = append(all, gap{at: i, natural: true})
		default:
			all = append(all, gap{at: i, before: ` \`})
		}
	}
	return all
}
