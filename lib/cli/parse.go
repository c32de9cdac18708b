package cli

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"strconv"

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
