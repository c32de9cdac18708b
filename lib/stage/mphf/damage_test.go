package mphf_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
	"obikmer/tests/naive"
)

// use reads a collection in every way. It returns the error of the readers and
// that of the check.
func (f *fixture) use(dir string) (reading, checking error) {
	c, err := store.Open(dir)
	if err != nil {
		return err, err
	}
	defer c.Close()
	return f.compare(c, f.texts[:min(len(f.texts), 8)]), c.Check(context.Background(), stage.Common{Threads: 1})
}

// overwrite changes a file in place, which is quicker than replacing it.
func overwrite(t testing.TB, dir, name string, data []byte) {
	file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY, 0)
	must(t, err)
	_, err = file.Write(data)
	must(t, errors.Join(err, file.Truncate(int64(len(data))), file.Close()))
}

func TestFlipsAndCuts(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 9))
	f := newFixture(params(15, 7, 1), 2, []string{naive.Random(r, 40)}, mixedCounts(r))
	for _, layout := range layouts {
		dir := f.build(t, mphf.Options{Layout: layout})
		for name, data := range readTree(t, dir) {
			caught := func(what string, damaged []byte) {
				overwrite(t, dir, name, damaged)
				reading, checking := f.use(dir)
				if errors.As(reading, new(wrongAnswer)) || checking == nil && name != "metadata.toml" {
					t.Fatalf("layout %s, %s, %s: reading gives %v, and checking %v", layout, name, what, reading, checking)
				}
			}
			for i := range data {
				flipped := slices.Clone(data)
				flipped[i] ^= 1 << r.IntN(8)
				caught(fmt.Sprint("a flip in byte ", i), flipped)
				caught(fmt.Sprint("a cut at ", i), data[:i])
			}
			caught("a longer file", append(slices.Clone(data), 0))
			overwrite(t, dir, name, data)
		}
	}
}

func TestMetadataMustAgree(t *testing.T) {
	dir := small(1).build(t, mphf.Options{})
	text := string(readTree(t, dir)["metadata.toml"])
	for _, edit := range [][3]string{
		{"k = 21", "k = 23", "k = 23 against k = 21"}, {"p = 2", "p = 1", "contradicts"}, {"'count'", "'presence'", "contradicts"},
		{"'refs'", "'compact'", "contradicts"}, {"'refs'", "'other'", "unknown"}, {"version = 1", "version = 2", "version 2"},
		{"entropy = 0.0", "entropy = 0.5", "contradicts"}, {"complete = true", "complete = false", "contradicts"},
		{"\nkmers = ", "\nkmers = 1", "totals"}, {"last = 3", "last = 2", "contradicts"}, {"'part_0000'", "'../part_0000'", "contradicts"},
		{"splitmix64", "murmur", "hash_fn"}, {"n = 'auto'", "n = [1]", "unknown"},
	} {
		overwrite(t, dir, "metadata.toml", []byte(strings.Replace(text, edit[0], edit[1], 1)))
		_, err := store.Open(dir)
		refused(t, err, edit[2])
	}
	overwrite(t, dir, "metadata.toml", []byte(text))
	for name, data := range readTree(t, small(2).build(t, mphf.Options{})) {
		if name != "metadata.toml" {
			overwrite(t, dir, name, data)
		}
	}
	_, err := store.Open(dir)
	refused(t, err, "not the part that it lists")
}

func TestCutWhileOpen(t *testing.T) {
	f := small(1)
	dir := f.build(t, mphf.Options{})
	c := open(t, dir)
	must(t, f.compare(c, f.texts))
	must(t, os.Truncate(filepath.Join(dir, "part_0000/refs.bin"), 0))
	refused(t, f.compare(c, f.texts), "while in use")
}

// seal makes the checksums of a one-part collection fit whatever it holds.
func seal(files map[string][]byte) {
	table := crc32.MakeTable(crc32.Castagnoli)
	index := files["part_0000/partitions.idx"]
	at, partitions := 56, int(binary.LittleEndian.Uint32(index[16:]))+1
	starts := map[string]uint64{}
	for range partitions {
		if at += 8; at > len(index) {
			break
		}
		for _, name := range strings.Fields("bbhash refs unitigs buckets fingerprints counts overflow rows") {
			if data, ok := files["part_0000/"+name+".bin"]; ok && at+12 <= len(index) {
				end := min(binary.LittleEndian.Uint64(index[at:]), uint64(len(data)))
				binary.LittleEndian.PutUint32(index[at+8:], crc32.Checksum(data[min(starts[name], end):end], table))
				starts[name], at = end, at+12
			}
		}
	}
	sum := crc32.Checksum(index[:len(index)-4], table)
	binary.LittleEndian.PutUint32(index[len(index)-4:], sum)
	files["metadata.toml"] = checksumField.ReplaceAll(files["metadata.toml"], fmt.Append(nil, "checksum = ", sum))
}

var checksumField = regexp.MustCompile(`checksum = \d+`)

// FuzzOpen changes a file and mends the checksums, so that the change reaches
// the code behind them. Any answer will do then, but no crash and no hang.
func FuzzOpen(f *testing.F) {
	r := rand.New(rand.NewPCG(10, 10))
	type built struct {
		*fixture
		dir   string
		files map[string][]byte
	}
	var all []built
	add := func(x *fixture, layout string) {
		dir := x.build(f, mphf.Options{Layout: layout})
		all = append(all, built{x, dir, readTree(f, dir)})
	}
	for _, layout := range layouts {
		for _, samples := range []int{1, 3} {
			add(newFixture(params(21, 9, 1), samples, []string{naive.Random(r, 120)}, mixedCounts(r)), layout)
		}
	}
	var crowd []string
	for range 100 {
		crowd = append(crowd, naive.Random(r, 5)+lowHash+naive.Random(r, 5))
	}
	add(newFixture(params(13, 5, 0), 1, crowd, mixedCounts(r)), "compact")
	if len(all[len(all)-1].files["part_0000/bbhash.bin"]) == 0 {
		f.Fatal("no bucket is crowded")
	}
	for range 600 {
		f.Add(uint8(r.Uint32()), uint8(r.Uint32()), uint16(r.Uint32()), []byte{byte(r.Uint32())})
	}
	f.Fuzz(func(t *testing.T, which, file uint8, at uint16, change []byte) {
		b := all[int(which)%len(all)]
		files := map[string][]byte{}
		for name, data := range b.files {
			files[name] = bytes.Clone(data)
		}
		names := slices.Sorted(maps.Keys(files))
		data := files[names[int(file)%len(names)]]
		for i := range min(len(change), len(data)) {
			data[(int(at)+i)%len(data)] ^= change[i]
		}
		seal(files)
		for name, data := range files {
			overwrite(t, b.dir, name, data)
		}
		reading, checking := b.use(b.dir)
		if maps.EqualFunc(files, b.files, bytes.Equal) && (reading != nil || checking != nil) {
			t.Fatal("the unchanged collection fails:", reading, checking)
		}
	})
}

// lowHash is the 5-mer that is the minimizer wherever it occurs.
var lowHash = func() string {
	var every strings.Builder
	for i := range 1024 {
		for shift := 0; shift < 10; shift += 2 {
			every.WriteByte("ACGT"[i>>shift&3])
		}
	}
	mmer, _ := naive.Minimizer(every.String(), 5)
	return mmer
}()
