package main

import (
	"fmt"
	"slices"
	"strings"
)

// step is a stage's place in the pipe.
type step int

const (
	scatter step = iota
	derep
	quorum
	compact
	unitig
	mphf
)

var stepNames = []string{"scatter", "derep", "quorum", "compact", "unitig", "mphf"}

// readers are the steps that take each kind of stream on.
var readers = map[string]step{"scattered": derep, "dereplicated": quorum, "counted": compact, "compacted": unitig, "unitigs": mphf}

func (s step) String() string  { return stepNames[s] }
func (s step) program() string { return "obk-" + s.String() }

// settings returns the given flags that shape what a step writes.
func (b *build) settings(s step) []string {
	settings := slices.Clone(b.given["For "+s.program()+":"])
	if s == mphf && b.Stats != "" {
		settings = append(settings, "--stats="+b.Stats)
	}
	return settings
}

// command returns a step's command, but for its input and its output stream.
func (b *build) command(s step) command {
	c := command{program: s.program(), flags: b.settings(s), prints: s == quorum && b.Histogram != ""}
	for _, flag := range b.given["common"] {
		if name := flagName(flag); name != "--stats" && (name != "--compress" || s != mphf) {
			c.flags = append(c.flags, flag)
		}
	}
	if b.memory > 0 {
		c.flags = append(c.flags, fmt.Sprint("--memory=", b.memory))
	}
	if s == mphf {
		c.flags = append(c.flags, "--output="+b.Collection)
		if b.Force {
			c.flags = append(c.flags, "--force")
		}
	}
	return c
}

func flagName(flag string) string {
	name, _, _ := strings.Cut(flag, "=")
	return name
}
