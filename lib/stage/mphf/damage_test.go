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
		{"'refs'", "'compact'", "contradicts"}, {"'refs'", "'other'", "unknown"}, {"version = 2", "version = 3", "version 3"}, {"version = 2", "version = 1", "contradicts"},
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

// What Each hands out must outlive the files.
func TestCutWhileListing(t *testing.T) {
	f := newFixture(params(21, 9, 0), 1, []string{naive.Random(rand.New(rand.NewPCG(1, 1)), 3000)}, func() uint32 { return 2 })
	for _, layout := range layouts[:2] {
		dir := f.build(t, mphf.Options{Layout: layout})
		c, listed := open(t, dir), 0
		err := c.Each(0, new(store.Batch), func(b *store.Batch) error {
			for name := range readTree(t, dir) {
				must(t, os.Truncate(filepath.Join(dir, name), 0))
			}
			listed += len(b.AppendKmers(nil, c.K))
			return nil
		})
		if err == nil && listed != len(f.counts) {
			t.Errorf("layout %s lists %d k-mers of %d", layout, listed, len(f.counts))
		}
		refused(t, c.Each(0, new(store.Batch), func(*store.Batch) error { return nil }), "while in use")
		refused(t, c.Check(context.Background(), stage.Common{}), "while in use")
	}
}

// seal makes the checksums of a one-part collection fit whatever it holds. In
// version 2 they become those of pages of the given size.
func seal(files map[string][]byte, version, pageBits int) {
	le, table := binary.LittleEndian, crc32.MakeTable(crc32.Castagnoli)
	index := files["part_0000/partitions.idx"]
	var contents [][]byte
	for _, name := range strings.Fields("bbhash refs unitigs buckets crowds fingerprints counts overflow rowlists rows") {
		if data, ok := files["part_0000/"+name+".bin"]; ok {
			contents = append(contents, data)
		}
	}
	if version == 1 { // and one partition
		for i, data := range contents {
			le.PutUint32(index[72+12*i:], crc32.Checksum(data[:min(le.Uint64(index[64+12*i:]), uint64(len(data)))], table))
		}
	} else {
		var sums []byte
		for _, data := range contents {
			for page := range slices.Chunk(data, 1<<pageBits) {
				sums = le.AppendUint32(sums, crc32.Checksum(page, table)^le.Uint32(index[60:]))
			}
		}
		le.PutUint32(index[56:], uint32(pageBits))
		files["part_0000/checksums.bin"] = sums
	}
	sum := crc32.Checksum(index[:len(index)-4], table)
	le.PutUint32(index[len(index)-4:], sum)
	files["metadata.toml"] = checksumField.ReplaceAll(files["metadata.toml"], fmt.Append(nil, "checksum = ", sum))
}

var checksumField = regexp.MustCompile(`checksum = \d+`)

// FuzzOpen changes a file and mends the checksums, so that the change reaches
// the code behind them. Any answer will do then, but no crash and no hang.
func FuzzOpen(f *testing.F) {
	r := rand.New(rand.NewPCG(10, 10))
	type built struct {
		*fixture
		dir     string
		files   map[string][]byte
		version int
	}
	var all []built
	add := func(x *fixture, layout string) {
		dir := x.build(f, mphf.Options{Layout: layout})
		all = append(all, built{x, dir, readTree(f, dir), 2})
	}
	for _, layout := range layouts {
		for _, samples := range []int{1, 3} {
			add(newFixture(params(21, 9, 1), samples, []string{naive.Random(r, 120)}, mixedCounts(r)), layout)
		}
	}
	add(newFixture(params(17, 5, 0), 1, crowd(r, 80), mixedCounts(r)), "compact")
	if len(all[len(all)-1].files["part_0000/crowds.bin"]) == 0 {
		f.Fatal("no bucket is crowded")
	}
	for _, s := range validSamples {
		dir := f.TempDir()
		must(f, os.CopyFS(dir, os.DirFS(filepath.Join(samplesDir, s.name))))
		all = append(all, built{s.fixture, dir, readTree(f, dir), 1})
	}
	for range 900 {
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
		seal(files, b.version, 12)
		for name, data := range files {
			overwrite(t, b.dir, name, data)
		}
		reading, checking := b.use(b.dir)
		if maps.EqualFunc(files, b.files, bytes.Equal) && (reading != nil || checking != nil) {
			t.Fatal("the unchanged collection fails:", reading, checking)
		}
	})
}

// crowd returns k-mers and pairs of k-mers, at k=17 and m=5, whose bases next to the minimizer are the same on one side.
func crowd(r *rand.Rand, n int) (texts []string) {
	for i := range n {
		texts = append(texts, naive.Random(r, 2+i%2)+"GACC"+lowHash+naive.Random(r, 6))
	}
	return texts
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

// A small query verifies only the pages that it uses, and those of them always.
func TestPagesAreVerifiedAsUsed(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 11))
	f := newFixture(params(21, 9, 1), 2, []string{naive.Random(r, 1500)}, mixedCounts(r))
	word := naive.Kmers(f.texts[0], 21)[700]
	for _, layout := range layouts {
		dir := f.build(t, mphf.Options{Layout: layout})
		files := readTree(t, dir)
		seal(files, 2, 6)
		for name, data := range files {
			overwrite(t, dir, name, data)
		}
		noticed, pages := 0, 0
		for name, data := range files {
			for at := 0; strings.HasSuffix(name, ".bin") && at < len(data); at += 64 {
				spoilt := slices.Clone(data)
				for i := at; i < min(at+64, len(data)); i++ {
					spoilt[i] ^= byte(1 + r.IntN(255))
				}
				overwrite(t, dir, name, spoilt)
				c := open(t, dir)
				value, partition := make([]uint32, 1), make([]uint16, 1)
				var got []store.Cell
				err := c.NewSearcher().Lookup([]uint64{encode(word)}, value, partition)
				if err == nil {
					got, err = c.AppendRow(nil, int(partition[0]), value[0])
				}
				if pages++; err != nil {
					noticed++
				} else if !slices.Equal(got, f.want(c, word)) {
					t.Fatalf("layout %s: damage at byte %d of %s changes an answer", layout, at, name)
				}
				refused(t, c.Check(context.Background(), stage.Common{Threads: 1}), "checksum")
			}
			overwrite(t, dir, name, data)
		}
		if noticed == 0 || noticed > pages/4 {
			t.Errorf("layout %s: one lookup meets damage in %d pages of %d", layout, noticed, pages)
		}
	}
}
