package flags

import "obikmer/lib/cli"

// Derep is the command line of obk-derep.
type Derep struct {
	cli.StreamFlags
	Streams []string `arg:"" optional:"" name:"stream" help:"Scattered or dereplicated streams (default: standard input)."`
}
