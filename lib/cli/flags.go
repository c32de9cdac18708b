package cli

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/stage"
)

const (
	minMemory  = 64 << 20
	maxThreads = 4096

	// headroom is the collector's part of the 64 MiB that a process may take
	// beyond --memory. Without it, a stage that fills its budget collects nonstop.
	headroom = 24 << 20
)

// Flags are the flags of every program.
type Flags struct {
	Threads int    `short:"t" placeholder:"N" group:"common" help:"Threads to use (default: OBK_THREADS, or all CPUs allowed)."`
	Memory  string `placeholder:"SIZE" group:"common" help:"Memory for this process, 64M or more (default: OBK_MEMORY, or 1G and more with the threads)."`
	Stats   string `placeholder:"FILE" group:"common" help:"Write the run's statistics to FILE as JSON."`
	Quiet   bool   `group:"common" help:"Print no progress and no summary, only warnings and errors."`
}

// SpoolFlags are the flags of a program that has no partitions to choose, but may need temporary files.
type SpoolFlags struct {
	Flags
	Tmp string `placeholder:"DIR" group:"common" help:"Folder for temporary files (default: TMPDIR, or /tmp)."`
}

// StageFlags are the flags of a program that works partition by partition.
type StageFlags struct {
	Flags
	Tmp        string `placeholder:"DIR" group:"common" help:"Folder for temporary files (default: TMPDIR, or /tmp)."`
	Partitions string `placeholder:"A-B" group:"common" help:"Work only on partitions A to B, or on the one partition A."`
}

// StreamFlags are the flags of a program that writes a stream.
type StreamFlags struct {
	StageFlags
	Output   string `short:"o" placeholder:"FILE" group:"common" help:"Write to FILE, not to standard output."`
	Compress string `enum:"none,gzip,zstd" default:"none" placeholder:"CODEC" group:"common" help:"Compress the stream's blocks: none, gzip or zstd."`
}

// flagGroup is a grammar, or a subcommand, that embeds one of the groups above.
type flagGroup interface{ copyTo(all *StreamFlags) }

func (f *Flags) copyTo(all *StreamFlags)       { all.Flags = *f }
func (f *SpoolFlags) copyTo(all *StreamFlags)  { all.Flags, all.Tmp = f.Flags, f.Tmp }
func (f *StageFlags) copyTo(all *StreamFlags)  { all.StageFlags = *f }
func (f *StreamFlags) copyTo(all *StreamFlags) { *all = *f }

// common checks the flags and the environment, and turns them into options.
func (f *StreamFlags) common() (c stage.Common, err error) {
	kernels := os.Getenv("OBK_CPU")
	if _, ok := cpu.Parse(kernels); !ok && kernels != "" {
		return c, fmt.Errorf("OBK_CPU must be generic, avx2 or avx512, not %q", kernels)
	}
	if c.Threads, err = f.threads(); err != nil {
		return c, err
	}
	if c.Memory, err = f.memory(); err != nil {
		return c, err
	}
	if c.Partitions, err = parseRange(f.Partitions); err != nil {
		return c, err
	}
	// A folder that is missing should not show only at the first spill, hours in.
	if c.Tmp = f.Tmp; c.Tmp != "" {
		if info, err := os.Stat(c.Tmp); err != nil || !info.IsDir() {
			return c, fmt.Errorf("--tmp: %s is not a folder", c.Tmp)
		}
		if err := unix.Access(c.Tmp, unix.W_OK|unix.X_OK); err != nil {
			return c, fmt.Errorf("--tmp: cannot write in %s: %w", c.Tmp, err)
		}
	}
	switch f.Compress {
	case "gzip":
		c.Compress = stage.Gzip
	case "zstd":
		c.Compress = stage.Zstd
	}
	return c.WithDefaults(), nil
}

func (f *Flags) threads() (int, error) {
	source, text := "--threads", strconv.Itoa(f.Threads)
	if env := os.Getenv("OBK_THREADS"); f.Threads == 0 && env != "" {
		source, text = "OBK_THREADS", env
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > maxThreads {
		return 0, fmt.Errorf("%s must be a number from 1 to %d, not %q", source, maxThreads, text)
	}
	return n, nil
}

func (f *Flags) memory() (int64, error) {
	source, text := "--memory", f.Memory
	if text == "" {
		source, text = "OBK_MEMORY", os.Getenv("OBK_MEMORY")
	}
	if text == "" {
		return 0, nil
	}
	size, ok := parseSize(text)
	switch {
	case !ok:
		return 0, fmt.Errorf("%s must be a size such as 512M or 1.5G, not %q", source, text)
	case size < minMemory:
		return 0, fmt.Errorf("%s must be at least 64M, not %s", source, text)
	}
	return size, nil
}

// parseSize reads bytes, or a number of K, M, G or T, which are powers of 1024.
func parseSize(text string) (int64, bool) {
	match := regexp.MustCompile(`^([0-9]*\.?[0-9]+)(?:([KMGT])I?)?B?$`).FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return 0, false
	}
	size, err := strconv.ParseFloat(match[1], 64)
	if match[2] != "" {
		size = math.Ldexp(size, 10*(1+strings.Index("KMGT", match[2])))
	}
	return int64(size), err == nil && size <= 1<<50
}

func parseRange(text string) (*stage.Range, error) {
	if text == "" {
		return nil, nil
	}
	from, to, found := strings.Cut(text, "-")
	if !found {
		to = from
	}
	first, err1 := strconv.ParseUint(from, 10, 31)
	last, err2 := strconv.ParseUint(to, 10, 31)
	if err1 != nil || err2 != nil || first > last {
		return nil, fmt.Errorf("--partitions must be a partition or a rising range, such as 17 or 0-255, not %q", text)
	}
	return &stage.Range{First: int(first), Last: int(last)}, nil
}

// limitRuntime holds Go's scheduler and collector to the options.
func limitRuntime(c stage.Common) {
	// Two more than the workers, for reading and writing. With none to spare, the
	// runtime polls every 20 µs to take them from threads that wait on a pipe.
	runtime.GOMAXPROCS(c.Threads + 2)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(c.Memory + headroom)
	}
}
