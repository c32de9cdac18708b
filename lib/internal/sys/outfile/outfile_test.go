package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, path, content string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, os.WriteFile(path, []byte(content), 0o640))
}

// wantTree compares everything under the working directory, hidden or not, with
// entries of the form "folder/", "file=content" and "link@".
func wantTree(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	check(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == ".":
		case entry.IsDir():
			got = append(got, path+"/")
		case entry.Type() == fs.ModeSymlink:
			got = append(got, path+"@")
		default:
			var content []byte
			content, err = os.ReadFile(path)
			got = append(got, path+"="+string(content))
		}
		return err
	}))
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func start(t *testing.T, path, content string) *File {
	t.Helper()
	f, err := Create(path)
	check(t, err)
	_, err = f.Write([]byte(content))
	check(t, err)
	return f
}

func TestFileReplacesOnlyAtCommit(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "out", "old")
	start(t, "out", "dropped").Discard()
	wantTree(t, "out=old")

	f := start(t, "out", "new")
	if content, _ := os.ReadFile("out"); string(content) != "old" {
		t.Errorf("before Commit the file holds %q", content)
	}
	check(t, f.Commit())
	f.Discard()
	wantTree(t, "out=new")
	if info, _ := os.Stat("out"); info.Mode().Perm() != 0o640 {
		t.Errorf("permissions became %v", info.Mode())
	}
}

func TestFileWithLongestName(t *testing.T) {
	t.Chdir(t.TempDir())
	name := "x" + strings.Repeat("é", 127)
	check(t, start(t, name, "data").Commit())
	wantTree(t, name+"=data")
}

func TestFileIsWrittenThroughLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("deep/er", 0o755))
	check(t, os.Symlink("deep/er", "folder"))
	check(t, os.Symlink("../real", "deep/er/link"))
	check(t, start(t, "folder/link", "data").Commit())
	wantTree(t, "deep/", "deep/er/", "deep/er/link@", "deep/real=data", "folder@")
}

func TestParentOfALinkedWorkingDirectory(t *testing.T) {
	top := t.TempDir()
	check(t, os.MkdirAll(top+"/deep/er", 0o755))
	check(t, os.Symlink("deep/er", top+"/folder"))
	t.Chdir(top + "/folder")
	check(t, start(t, "../out", "data").Commit())
	t.Chdir(top)
	wantTree(t, "deep/", "deep/er/", "deep/out=data", "folder@")
}

func TestDescriptorKeepsItsOffset(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "log", "first ")
	log, err := os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	defer log.Close()
	check(t, start(t, fmt.Sprintf("/dev/fd/%d", log.Fd()), "second").Commit())
	wantTree(t, "log=first second")
}

func TestFifoStaysAFifo(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, unix.Mkfifo("fifo", 0o600))
	received := make(chan []byte)
	go func() {
		content, _ := os.ReadFile("fifo")
		received <- content
	}()
	check(t, start(t, "fifo", "data").Commit())
	if info, _ := os.Stat("fifo"); string(<-received) != "data" || info.Mode().Type() != fs.ModeNamedPipe {
		t.Error("the data did not go through the FIFO")
	}
}

func TestCreateRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.Symlink("loop", "loop"))
	for path, want := range map[string]error{"none/out": unix.ENOENT, "none/": unix.ENOENT, ".": unix.EISDIR, "loop": unix.ELOOP} {
		if _, err := Create(path); !errors.Is(err, want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %v", path, err, want)
		}
	}
	wantTree(t, "loop@")
}

func TestDir(t *testing.T) {
	t.Chdir(t.TempDir())
	fill := func(path, file string) *Dir {
		d, err := CreateDir(path)
		check(t, err)
		put(t, filepath.Join(d.Path, file), "x")
		return d
	}
	fill("out", "dropped").Discard()
	wantTree(t)

	check(t, os.Mkdir("out", 0o755))
	check(t, fill("out/", "sub/first").Commit(false))
	if err := fill("out", "second").Commit(false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("committing over a full folder: %v", err)
	}
	wantTree(t, "out/", "out/sub/", "out/sub/first=x")

	check(t, fill("out", "third").Commit(true))
	wantTree(t, "out/", "out/third=x")
}

func TestExchangeInSteps(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "a/f", "1")
	put(t, "b/f", "2")
	check(t, exchangeInSteps("a", "b"))
	if exchangeInSteps("missing", "b") == nil {
		t.Error("exchanged with nothing")
	}
	wantTree(t, "a/", "a/f=2", "b/", "b/f=1")
}
