package cli

import (
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/kong"
	"golang.org/x/sys/unix"
)

// configure fills in the grammar and, from it, the job.
func (j *Job) configure(help string, grammar any, args []string) error {
	parsed, err := j.parse(help, grammar, args)
	if err == nil {
		err = j.apply(grammar, parsed)
	}
	if err != nil {
		return err
	}
	// Only a warning, as a run that fits in memory never needs the folder.
	if tmp := os.Getenv("TMPDIR"); tmp == j.Common.Tmp && findFlag(parsed.Model.Node, "--tmp") != nil {
		if err := unix.Access(tmp, unix.W_OK|unix.X_OK); err != nil {
			j.Common.Warn(fmt.Sprintf("TMPDIR, %s: %v; the run will fail if it needs temporary files, unless you give --tmp", tmp, err))
		}
	}
	return nil
}

func (j *Job) parse(help string, grammar any, args []string) (*kong.Context, error) {
	var root struct {
		Version kong.VersionFlag `help:"Print the version."`
	}
	options := []kong.Option{
		kong.Name(j.name), kong.Description(help), kong.Embed(&root),
		kong.Vars{"version": j.name + " " + version},
		kong.ExplicitGroups([]kong.Group{{Key: "common", Title: "Common flags:"}}),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}),
	}
	for _, kind := range []reflect.Kind{
		reflect.String, reflect.Float64, reflect.Int, reflect.Int32, reflect.Int64,
		reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64,
	} {
		options = append(options, kong.KindMapper(kind, kong.MapperFunc(decode)))
	}
	parser, err := kong.New(grammar, options...)
	if err != nil {
		return nil, err
	}
	if len(args) > 0 && args[0] == completeFlag {
		for _, offer := range complete(parser.Model.Node, args[1:]) {
			fmt.Fprintln(parser.Stdout, offer)
		}
		parser.Exit(0)
	}
	if args, err = j.normalize(parser.Model.Node, args); err != nil {
		return nil, err
	}
	return parser.Parse(args)
}

// apply takes the common flags from the parsed grammar.
func (j *Job) apply(grammar any, parsed *kong.Context) (err error) {
	if group, ok := grammar.(flagGroup); ok {
		group.copyTo(&j.flags)
	} else if command := parsed.Selected(); command != nil {
		if group, ok := command.Target.Addr().Interface().(flagGroup); ok {
			group.copyTo(&j.flags)
		}
	}
	if j.Common, err = j.flags.common(); err != nil {
		return err
	}
	j.Common.Warn = func(message string) { j.console.print("warning: " + message) }
	if !j.flags.Quiet {
		j.Common.Progress = j.console.progress
	}
	return nil
}

// decode stands in for kong's mappers, which read 031 as octal, take NaN for a
// number, and replace the bytes of a string that are not UTF-8.
func decode(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("a")
	if err != nil {
		return err
	}
	text := token.String()
	switch {
	case target.CanInt():
		n, err := strconv.ParseInt(text, 10, target.Type().Bits())
		if err != nil {
			return fmt.Errorf("expected a whole number, not %q", text)
		}
		target.SetInt(n)
	case target.CanUint():
		bits := target.Type().Bits()
		n, err := strconv.ParseUint(text, 10, bits)
		if err != nil {
			return fmt.Errorf("expected a whole number from 0 to %d, not %q", ^uint64(0)>>(64-bits), text)
		}
		target.SetUint(n)
	case target.CanFloat():
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("expected a number, not %q", text)
		}
		target.SetFloat(x)
	default:
		target.SetString(text)
	}
	return nil
}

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
