package flags

import (
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
)

// Mphf is the command line of obk-mphf.
type Mphf struct {
	Output string `short:"o" required:"" placeholder:"DIR" help:"The collection to write."`
	MphfSettings
	Force  bool `help:"Replace the collection at DIR, once the new one is whole."`
	Part   bool `xor:"step" help:"Write only the stream's partitions, as one part of DIR."`
	Finish bool `xor:"step" help:"Read no stream: check the parts in DIR and make them a collection."`
	cli.StageFlags
	Stream string `arg:"" optional:"" help:"A unitigs stream (default: standard input)."`
}

// MphfSettings are the flags that obk-build hands to obk-mphf.
type MphfSettings struct {
	Layout          string `placeholder:"NAME" help:"refs (the default), compact (smallest) or fingerprint (approximate)." choices:"refs,compact,fingerprint"`
	Mode            string `placeholder:"MODE" help:"count, or presence to store no counts (default: count, if the stream has counts)." choices:"count,presence"`
	CountBits       int    `placeholder:"N" help:"Bits for each count, 1 to 32; larger counts overflow to a table (default: whatever is smallest)."`
	FingerprintBits int    `placeholder:"B" help:"Bits for each fingerprint, 1 to 32; one absent k-mer in 2^B is found (default: 8)."`
}

// Options returns the stage's options, but for where and how it writes.
func (f *MphfSettings) Options(common stage.Common) mphf.Options {
	return mphf.Options{Common: common, Layout: f.Layout, Mode: f.Mode, CountBits: f.CountBits, FingerprintBits: f.FingerprintBits}
}
