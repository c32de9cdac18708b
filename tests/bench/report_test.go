package main

import (
	"math"
	"testing"
)

func TestWhatMissesATarget(t *testing.T) {
	for f, want := range map[*figure]string{
		{value: 0.4, target: 1, goal: 0.4}:              "goal met",
		{value: 1, target: 1, goal: 0.4}:                "met",
		{value: 1.01, target: 1, goal: 0.4}:             "**missed**",
		{value: math.NaN(), target: 1}:                  "**missed**",
		{value: 1.8, target: 1.8, atLeast: true}:        "met",
		{value: 1.7, target: 1.8, atLeast: true}:        "**missed**",
		{value: math.NaN(), target: 1.8, atLeast: true}: "**missed**",
		{value: 7}: "",
	} {
		if got := f.verdict(); got != want || f.missed() != (want == "**missed**") {
			t.Errorf("%+v: %q, want %q", *f, got, want)
		}
	}
}
