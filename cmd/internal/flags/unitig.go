package flags

import "obikmer/lib/cli"

// Unitig is the command line of obk-unitig.
type Unitig struct {
	cli.StreamFlags
	Stream string `arg:"" optional:"" help:"A compacted stream (default: standard input)."`
}
