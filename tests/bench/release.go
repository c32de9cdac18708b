package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// releaseBin returns the folder of the last release's programs. A ratio to
// them moves less with the machine than one to a peer.
func (b *bench) releaseBin() string {
	return b.cached("release", "# %s\nbuild-release $out; rm -r $out/src", b.shell(`cksum <"$(command -v build-release)"`)) + "/bin"
}

// useRelease returns a shell command after which obk-* are the release's.
func (b *bench) useRelease() string { return fmt.Sprintf("PATH=$PWD/%s:$PATH", b.releaseBin()) }

// builtByRelease is cached for what the release's programs make.
func (b *bench) builtByRelease(name, format string, args ...any) string {
	return b.cached("release-"+name, "%s\n%s", b.useRelease(), fmt.Sprintf(format, args...))
}

// release returns a twin of e that runs the release's programs and has an
// output of its own. Swaps are pairs of texts in the pipe, e's and the twin's,
// for inputs that the release cannot read.
func (b *bench) release(e *entrant, swaps ...string) *entrant {
	twin := *e
	twin.name, twin.runs = e.name+", release", nil
	twin.pipe = strings.NewReplacer(swaps...).Replace(e.pipe)
	twin.setup = strings.TrimSuffix(b.useRelease()+"; "+e.setup, "; ")
	if e.output != "" {
		twin.output = filepath.Join(filepath.Dir(e.output), "release."+filepath.Base(e.output))
		word := regexp.MustCompile(`([ >=])` + regexp.QuoteMeta(e.output) + `( |$)`)
		if !word.MatchString(twin.pipe) {
			must(fmt.Errorf("%s does not name its output %s", e.pipe, e.output))
		}
		twin.pipe = word.ReplaceAllString(twin.pipe, "${1}"+twin.output+"${2}")
	}
	return &twin
}

// agreeWithRelease demands that two builds have the same spectrum and size.
func (b *bench) agreeWithRelease(e, twin *entrant) {
	demand(slices.Equal(e.stats("quorum").Histogram, twin.stats("quorum").Histogram) && b.kmers(e.output) == b.kmers(twin.output),
		"%s and %s hold different k-mers", e.name, twin.name)
}
