package flags

import "obikmer/lib/cli"

// Compact is the command line of obk-compact.
type Compact struct {
	cli.StreamFlags
	Stream string `arg:"" optional:"" help:"A counted stream (default: standard input)."`
}
