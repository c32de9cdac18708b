package flags

import (
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/quorum"
)

// Quorum is the command line of obk-quorum.
type Quorum struct {
	cli.StreamFlags
	QuorumSettings
	Presence bool   `help:"Drop the counts once the bounds are applied."`
	Stream   string `arg:"" optional:"" help:"A dereplicated stream (default: standard input)."`
}

// QuorumSettings are the flags that obk-build hands to obk-quorum.
type QuorumSettings struct {
	MinCount  uint32 `short:"q" default:"1" placeholder:"N" help:"Mark k-mers seen fewer than N times (default: 1, none)."`
	MaxCount  uint32 `placeholder:"N" help:"Mark k-mers seen more than N times (default: 0, none)."`
	Histogram string `placeholder:"FILE" help:"Write the histogram of all counts, marked ones too, to FILE."`
}

// Options returns the stage's options, but for the histogram's writer.
func (f *QuorumSettings) Options(common stage.Common) quorum.Options {
	return quorum.Options{Common: common, MinCount: f.MinCount, MaxCount: f.MaxCount}
}
