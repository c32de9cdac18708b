// Package mphf ends the pipe: it indexes unitigs as a collection.
//
// It reads a unitigs stream and writes a folder, which gets its name only once
// it is whole. Memory: one partition per worker, about 20 bytes a k-mer.
package mphf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// Options say what to build, and where.
type Options struct {
	stage.Common
	Dir             string // the collection
	Layout          string // "refs" (also for ""), "compact" or "fingerprint"
	Mode            string // "count" or "presence"; "" keeps counts if the stream has them
	CountBits       int    // 1 to 32; 0 chooses for each partition
	FingerprintBits int    // 1 to 32; 0 is 8
	Force           bool   // replace a collection at Dir
	Part            bool   // write only the part of the stream's partitions; Finish joins the parts
}

func (o *Options) validate() error {
	switch {
	case o.Dir == "" || o.Dir == "-":
		return errors.New("a collection is a folder; name it with -o DIR")
	case !slices.Contains([]string{"", layout.Refs, layout.Compact, layout.Fingerprint}, o.Layout):
		return fmt.Errorf("--layout must be refs, compact or fingerprint, not %q", o.Layout)
	case !slices.Contains([]string{"", "count", "presence"}, o.Mode):
		return fmt.Errorf("--mode must be count or presence, not %q", o.Mode)
	case o.CountBits < 0 || o.CountBits > 32:
		return fmt.Errorf("--count-bits must be from 1 to 32, not %d", o.CountBits)
	case o.FingerprintBits < 0 || o.FingerprintBits > 32:
		return fmt.Errorf("--fingerprint-bits must be from 1 to 32, not %d", o.FingerprintBits)
	case o.FingerprintBits > 0 && o.Layout != layout.Fingerprint:
		return errors.New("--fingerprint-bits needs --layout fingerprint")
	}
	return nil
}

// settings returns those of the collection that o makes of a stream.
func (o *Options) settings(r *frame.Reader) store.Settings {
	h := &r.Header
	s := store.Settings{Content: h.Content, Layout: cmp.Or(o.Layout, layout.Refs), CountBits: o.CountBits}
	s.Presence, s.MinCount = h.Presence || o.Mode == "presence", max(h.MinCount, 1)
	if h.Presence && o.Mode == "count" {
		o.Warn(r.Name + " has no counts, so the collection has mode presence")
	}
	if s.CountBits > 0 && (s.Layout == layout.Compact || s.Presence && !s.Rows) {
		o.Warn("--count-bits has no effect in layout compact or without counts")
		s.CountBits = 0
	}
	if s.Layout == layout.Fingerprint {
		s.FingerprintBits = cmp.Or(o.FingerprintBits, 8)
	}
	return s
}

// Run builds the collection, or the part, from the one stream in.
func Run(ctx context.Context, in []stage.Input, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	if err := o.validate(); err != nil {
		return stage.Summary{}, stage.UsageError{Err: err}
	}
	// Fail now, not when the stages before have done all their work.
	target := store.Target{Dir: o.Dir, Part: o.Part, Force: o.Force}
	if err := target.Check(); err != nil {
		return stage.Summary{}, err
	}
	r, err := schedule.OpenOne(in, o.Common, frame.Unitigs)
	if err != nil {
		return stage.Summary{}, err
	}
	defer r.Close()
	h := &r.Header
	if all := (stage.Range{Last: 1<<h.P - 1}); h.Range != all && !o.Part {
		return stage.Summary{}, fmt.Errorf("%s gives only partitions %s of %s; give --part to write them as a part, and --finish once all are built", r.Name, h.Range, all)
	}
	settings := o.settings(r)
	out, err := store.Create(target, settings, h.Range)
	if err != nil {
		return stage.Summary{}, err
	}
	defer out.Discard()

	b := &build{Settings: &settings, layout: store.LayoutOf(&settings), header: h, out: out}
	result, err := schedule.Run(ctx, r, schedule.Plan{Common: o.Common, NewWorker: b.newWorker, Need: b.need})
	if err != nil {
		return stage.Summary{}, err
	}
	totals := out.Totals()
	stats := append(slices.Clip(r.Trailer().Stats), stage.Stats{
		Stage: "mphf", First: h.Range.First, Last: h.Range.Last, RecordsIn: result.Records, DistinctIn: totals.Kmers, DistinctOut: totals.Kmers,
	})
	size, err := out.Commit(stats)
	if err != nil {
		return stage.Summary{}, err
	}
	name := o.Dir
	if o.Part {
		name = fmt.Sprintf("partitions %s of %s", h.Range, o.Dir)
	} else if totals.Kmers == 0 {
		o.Warn(r.Name + " holds no k-mer, so the collection is empty")
	}
	return stage.Summary{Line: describe(name, &settings, totals, size), Stages: stats, SpilledBytes: result.SpilledBytes}, nil
}

// Finish makes a collection of the parts in o.Dir, once it has checked that they
// agree in settings and inputs and cover every partition once.
func Finish(o Options) (stage.Summary, error) {
	if o.Layout != "" || o.Mode != "" || o.CountBits != 0 || o.FingerprintBits != 0 || o.Partitions != nil {
		return stage.Summary{}, stage.UsageError{Err: errors.New(
			"--finish takes the parts as they are; give --layout, --mode, --count-bits, --fingerprint-bits and --partitions with --part")}
	}
	if err := o.validate(); err != nil {
		return stage.Summary{}, stage.UsageError{Err: err}
	}
	if err := store.Finish(o.Dir); err != nil {
		return stage.Summary{}, err
	}
	c, err := store.Open(o.Dir)
	if err != nil {
		return stage.Summary{}, err
	}
	defer c.Close()
	if c.Kmers == 0 {
		o.WithDefaults().Warn("the parts hold no k-mer, so the collection is empty")
	}
	var size int64
	for _, f := range c.Files() {
		size += f.Bytes
	}
	stats, err := c.Stats()
	return stage.Summary{Line: describe(o.Dir, &c.Settings, c.Totals, size), Stages: stats}, err
}
