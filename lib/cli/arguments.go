package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/kong"
)

// normalize rewrites a command line as subcommand, --flag=value pairs, then
// arguments, because kong refuses a flag between two files or before the
// subcommand that owns it. It notes the subcommand in the job.
func (j *Job) normalize(node *kong.Node, args []string) ([]string, error) {
	var commands, flags, operands []string
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			operands = append(operands, args...)
			break
		}
		if looksLikeFlag(arg) {
			spelled, rest, err := spellOut(node, arg, args)
			if err != nil {
				return nil, err
			}
			flags, args = append(flags, spelled...), rest
			continue
		}
		if i := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == arg }); i >= 0 && operands == nil {
			node, commands = node.Children[i], append(commands, arg)
			j.Command = strings.Join(commands, " ")
			continue
		}
		operands = append(operands, arg)
	}
	if slices.Contains(operands, "") { // an unset shell variable must not mean standard input
		return nil, errors.New("an argument is empty")
	}
	if slices.ContainsFunc(operands, looksLikeFlag) { // only then, as kong takes quadratic time after it
		flags = append(flags, "--")
	}
	return slices.Concat(commands, flags, operands), nil
}

func looksLikeFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' }

// spellOut returns the long forms of the flags in arg, and what is left of rest
// once their value is taken. Unknown flags are left for kong to refuse.
func spellOut(node *kong.Node, arg string, rest []string) (spelled, left []string, err error) {
	var name, value string
	var attached bool
	long := strings.HasPrefix(arg, "--")
	if long {
		name, value, attached = strings.Cut(arg, "=")
	} else {
		_, size := utf8.DecodeRuneInString(arg[1:])
		name, value = arg[:1+size], arg[1+size:]
		attached, value = value != "", strings.TrimPrefix(value, "=")
	}
	flag := findFlag(node, name)
	switch {
	case flag == nil, flag.IsBool() && (long || !attached):
		return []string{arg}, rest, nil
	case flag.IsBool():
		spelled, rest, err = spellOut(node, "-"+value, rest)
		return append(spelled, name), rest, err
	}
	if !attached && len(rest) > 0 && (!looksLikeFlag(rest[0]) || '0' <= rest[0][1] && rest[0][1] <= '9') {
		value, rest = rest[0], rest[1:]
	}
	if value == "" {
		return nil, nil, fmt.Errorf("%s needs a value", name)
	}
	return []string{"--" + flag.Name + "=" + value}, rest, nil
}

// findFlag looks in the node and its parents, then in its subcommands.
func findFlag(node *kong.Node, name string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		if name == "--"+flag.Name || name == "-"+string(flag.Short) {
			return flag
		}
	}
	for _, child := range node.Children {
		if flag := findFlag(child, name); flag != nil {
			return flag
		}
	}
	return nil
}
