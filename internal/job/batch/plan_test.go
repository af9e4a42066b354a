//go:build unix

package batch

import (
	"encoding/json"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
)

func TestLayoutIsMirroredWhateverTheNames(t *testing.T) {
	names := []string{"a.png", "B.PNG", "deep/er/a.png", "with space/é.png", "new\nline.png", "-dash.png", `"quoted".png`, "no-extension", ".hidden.png"}
	if runtime.GOOS == "linux" {
		names = append(names, "latin\xe9.png", "latin\xe8.png", strings.Repeat("n", 251)+".png")
	}
	inFolderWith(t, 20, "loose/file.png")
	for i, name := range names {
		write(t, "in/"+name, picture(i+1, 20))
	}
	r := request(t, "out", "in/", "loose/file.png", "./loose/../loose/file.png")
	expect(t, r, Options{}, counts{Done: len(names) + 1})
	wantOutputs(t, "out", append(names, "file.png")...)
	cpu, outputs := pool(t, devices.Options{Backend: devices.CPU}), tree(t, "out")
	for _, name := range names {
		_, err := job.Run(t.Context(), job.Request{Settings: r.Settings, Input: "in/" + name, Output: "alone.png"}, job.Resources{Backend: cpu.CPU()})
		check(t, err)
		if alone, _ := os.ReadFile("alone.png"); string(alone) != outputs[name] {
			t.Errorf("%q differs from the file filtered alone", name)
		}
	}
	o := expect(t, r, Options{}, counts{Resumed: len(names) + 1})
	report, err := os.ReadFile(o.Report)
	check(t, err)
	for text := range strings.Lines(string(report)) {
		var line reportLine
		check(t, json.Unmarshal([]byte(text), &line))
		if line.InputBytes != nil {
			line.Input = string(line.InputBytes)
		}
		if _, known := o.results[line.Input]; !known || line.Backend != "cpu" || !strings.Contains(line.Filters[0], "lambda=") {
			t.Errorf("the report has %s", text)
		}
		delete(o.results, line.Input)
	}
	if len(o.results) > 0 {
		t.Errorf("the report lacks %v", o.results)
	}
}

func TestABadFileCostsOnlyItself(t *testing.T) {
	inFolderWith(t, 40, "in/a.png", "in/z.png", "in/blocked.png")
	write(t, "in/cut/off.png", picture(1, 40)[:900])
	write(t, "in/empty.png", nil)
	write(t, "in/notes.txt", []byte("Taken on a Monday.\n"))
	write(t, "in/a.pgw", []byte("0.5\n0\n0\n-0.5\n1000\n2000\n"))
	write(t, "in/._a.png", []byte("\x00\x05\x16\x07\x00\x02"))
	write(t, "out/blocked.png/kept", nil)
	check(t, syscall.Mkfifo("in/pipe.png", 0o666))
	check(t, os.Symlink("nowhere", "in/gone.png"))
	check(t, os.Symlink("nowhere", "in/gone"))
	o := expect(t, request(t, "out", "in", "missing\n.png"), Options{}, counts{Done: 2, Failed: 5, NotImage: 5})
	wantOutputs(t, "out", "a.png", "a.pgw", "z.png", "blocked.png/kept")
	for input, message := range map[string]string{
		"in/cut/off.png": "in/cut/off.png: ", "in/empty.png": "in/empty.png: the file is empty", "in/gone.png": "in/gone.png: cannot read",
		"in/blocked.png": "in/blocked.png: out/blocked.png: cannot write", "missing\n.png": `"missing\n.png": cannot read`,
	} {
		wantError(t, o.results[input].Err, message)
	}
}

func TestClashesAreRefusedBeforeAnyWork(t *testing.T) {
	inFolderWith(t, 8, "a/x.png", "b/x.png", "c/x.png/y.png", "d/x.png", "d/x.jpg", "e/raw/raw/x.png", "e/raw/x.png", "f/x.png", "f/x.webp")
	npy, err := imageio.FormatByName("npy")
	check(t, err)
	converting, sharded, rooted := request(t, "out", "d"), request(t, "out", "a", "b"), request(t, "out", "b")
	converting.Format, sharded.Shard, rooted.Root = npy, Shard{Index: 5, Count: 100}, "a"
	check(t, os.Symlink("a", "link"))
	for _, c := range []struct {
		Request
		message string
	}{
		{request(t, "out", "a", "b"), `"a/x.png" and "b/x.png" would both need the name "out/x.png"; give --root`},
		{request(t, "out", "a/x.png", "b/x.png"), "would both need"},
		{request(t, "out", "a", "c"), `"a/x.png" and "c/x.png/y.png"`},
		{request(t, "out", "f"), "rename one"},
		{converting, `"out/x.npy"; rename one`},
		{sharded, "would both need"},
		{request(t, "a", "a"), "both a source and the output folder"},
		{request(t, "a", "a", "b"), "both a source and the output folder"},
		{request(t, "link", "a"), "both a source and the output folder"},
		{request(t, "link", "a/x.png"), "would replace an input"},
		{request(t, "e", "e/raw"), `"e/raw/x.png" would replace an input`},
		{request(t, "a/x.png", "b"), "not a folder"},
		{rooted, "not inside --root"},
	} {
		_, err := NewPlan(t.Context(), c.Request)
		wantError(t, err, c.message)
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("the output folder was made")
	}
}

func TestWhatIsNoImageCannotClash(t *testing.T) {
	inFolderWith(t, 8, "a/x.png", "b/y.png")
	for _, name := range []string{"a/x.txt", "a/README", "b/README"} {
		write(t, name, []byte("Some words.\n"))
	}
	r := request(t, "out", "a", "b")
	var err error
	r.Format, err = imageio.FormatByName("tiff")
	check(t, err)
	expect(t, r, Options{}, counts{Done: 2, NotImage: 3})
	// This is what * gives the second time.
	r.Sources = append(r.Sources, "out")
	expect(t, r, Options{}, counts{Resumed: 2, NotImage: 3})
	wantOutputs(t, "out", "x.tif", "y.tif")
}

func TestRootKeepsFoldersApart(t *testing.T) {
	inFolderWith(t, 8, "data/a/x.png", "data/b/x.png", "data/c/d/x.png", "data/out/a/x.png")
	r := request(t, "data/out", "data/a/x.png", absolute("data/b/x.png"), "data/c", "data/out/a/x.png")
	r.Root = "data"
	expect(t, r, Options{}, counts{Done: 3})
	wantOutputs(t, "data/out", "a/x.png", "b/x.png", "c/d/x.png")
}

func TestLinksAreFollowedButOutputsAreNotReadBack(t *testing.T) {
	inFolderWith(t, 8, "in/a.png", "elsewhere/b.png", "beside.png")
	for link, target := range map[string]string{
		"in/linked": "../elsewhere", "in/c.png": "a.png", "in/loop": ".", "in/up": "..", "elsewhere/back": "../in", "in/results": "out",
	} {
		check(t, os.Symlink(target, link))
	}
	expect(t, request(t, "in/out", "in"), Options{}, counts{Done: 3, NotImage: 1})
	expect(t, request(t, "in/results", "./in"), Options{}, counts{Resumed: 3})
	wantOutputs(t, "in/out", "a.png", "c.png", "linked/b.png")
}

func TestAnOutputThatLeadsToItsInputIsLeftAlone(t *testing.T) {
	inFolderWith(t, 8, "in/sub/a.png", "out/other.png")
	check(t, os.Symlink("../in/sub", "out/sub"))
	o := expect(t, request(t, "out", "in"), Options{}, counts{Failed: 1})
	wantError(t, o.results["in/sub/a.png"].Err, "link to it")
	if tree(t, "in")["sub/a.png"] != string(picture(0, 8)) {
		t.Error("the input changed")
	}
}

func TestDryRunWritesNothing(t *testing.T) {
	inFolderWith(t, 8, "in/a.png")
	write(t, "in/notes.md", []byte("words"))
	expect(t, request(t, "out", "in"), Options{DryRun: true}, counts{Planned: 1, NotImage: 1})
	if _, err := os.Stat("out"); err == nil {
		t.Fatal("the output folder was made")
	}
	expect(t, request(t, "out", "in"), Options{}, counts{Done: 1, NotImage: 1})
	write(t, "in/b.png", picture(1, 8))
	expect(t, request(t, "out", "in"), Options{DryRun: true}, counts{Planned: 1, Resumed: 1, NotImage: 1})
	wantOutputs(t, "out", "a.png")
}

func TestReadList(t *testing.T) {
	for list, want := range map[string][]string{
		"a b.png\n\n-c.png": {"a b.png", "-c.png"}, "\uFEFFa.png\r\nb.png\r\n": {"a.png", "b.png"}, "a\n.png\x00b.png\x00": {"a\n.png", "b.png"}, "": nil,
	} {
		if got, err := ReadList(t.Context(), strings.NewReader(list)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gives %q and %v", list, got, err)
		}
	}
}

func TestCopyAcrossReplacesTheOutputAndDropsTheDraft(t *testing.T) {
	inFolderWith(t, 8, "out/draft", "out/a.png")
	check(t, copyAcross("out/draft", "out/a.png"))
	if files := tree(t, "out"); len(files) != 1 || files["a.png"] != string(picture(0, 8)) {
		t.Errorf("the folder holds %q", files)
	}
}
