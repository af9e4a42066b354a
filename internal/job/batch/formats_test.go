package batch

import (
	"bytes"
	"encoding/json"
	"image"
	"image/color/palette"
	"image/gif"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func encoded(t *testing.T, extension string) []byte {
	t.Helper()
	return filetest.Random(filetest.Page(9, 8, 1, 1, planar.Uint8)).Encode(t, extension)
}

func wantFormats(t *testing.T, formats map[string]string) {
	t.Helper()
	for path, want := range formats {
		if _, format, err := sniff(path); format == nil || format.Name != want {
			t.Errorf("%s holds %v (%v), not %s", path, format, err, want)
		}
	}
}

func TestDataThatIsNotFilteredFails(t *testing.T) {
	inFolderWith(t, 8, "in/good.png")
	data := map[string][2]string{
		"clip.MOV":     {"anything", "it is a video"},
		"clip":         {"\x00\x00\x00\x18ftypmp42", "it is a video"},
		"phone.jpg":    {"\x00\x00\x00\x18ftypheic", "it is a picture in a format that cannot be read"},
		"shot.NEF":     {string(encoded(t, ".tif")), "raw file"},
		"scan.bin":     {"\x89HDF\r\n\x1a\n", "scientific data"},
		"grid.asc":     {"ncols 2\n1 2\n3 4\n5 6\n", "scientific data"},
		"sky.fits.gz":  {"\x1f\x8b\x08", "unpack it"},
		"words.csv":    {"a,b\nc,d\n", "words.csv: it holds no rows of numbers"},
		"spoilt.txt":   {"t,v\n0,1.5\n1,err\n2,3.5\n3,1\n", `line 3: "err" is not a number`},
		"download.png": {"404\n", "it holds text, and no png"},
		"cut.gif":      {"GIF8", "damaged"},
	}
	others := map[string]string{
		"notes.md": "1 egg\n", "settings.txt": "width\t512\nheight\t256\n", "main.ts": "let a = 1\n", "sums.asc": "-----BEGIN PGP SIGNATURE-----\n",
		"run.log": "1 2\n3 4\n5 x\n", "Thumbs.db": "\xd0\xcf\x11\xe0\x00", "source.tar.gz": "\x1f\x8b\x08", "._clip.MOV": "\x00\x05\x16\x07",
	}
	for name, file := range data {
		write(t, "in/"+name, []byte(file[0]))
	}
	for name, content := range others {
		write(t, "in/"+name, []byte(content))
	}
	o := expect(t, request(t, "out", "in"), Options{}, counts{Done: 1, Failed: len(data), NotImage: len(others)})
	for name, file := range data {
		wantError(t, o.results["in/"+name].Err, file[1])
	}
}

func TestTheContentDecidesTheOutputsFormat(t *testing.T) {
	inFolderWith(t, 8, "in/plain")
	frame := image.NewPaletted(image.Rect(0, 0, 4, 4), palette.Plan9)
	var still, moving bytes.Buffer
	check(t, gif.Encode(&still, frame, nil))
	check(t, gif.EncodeAll(&moving, &gif.GIF{Image: []*image.Paletted{frame, frame}, Delay: []int{5, 5}}))
	const table = "t,v\n0,1.5\n1,1.5\n2,1.5\n"
	for name, content := range map[string][]byte{
		"tiff.jpg": encoded(t, ".tif"), "a.ome.tif": encoded(t, ".tif"), "bits.pbm": []byte("P1 3 1\n101"), "still.gif": still.Bytes(), "moving.gif": moving.Bytes(),
		"nameless": still.Bytes(), "log.csv": []byte(table), "log.dat": []byte(table),
	} {
		write(t, "in/"+name, content)
	}
	r := request(t, "out", "in")
	r.Compression = "lzw"
	o := expect(t, r, Options{}, counts{Done: 9})
	wantFormats(t, map[string]string{"out/tiff.jpg": "tiff", "out/plain": "png", "out/still.png": "png", "out/moving.tif": "tiff", "out/nameless.png": "png"})
	if notes := strings.Join(o.results["in/tiff.jpg"].Report.Notes, ";"); !strings.Contains(notes, "written as tiff") {
		t.Errorf("the notes are %q", notes)
	}
	out := tree(t, "out")
	if out["log.csv"] != table || out["log.dat"] != table || !strings.HasPrefix(out["bits.pbm"], "P4") || !strings.Contains(out["a.ome.tif"], "<OME") {
		t.Errorf("the outputs are %q", out)
	}
}

func TestAnOldRecordDoesNotVouchForTheWrongFormat(t *testing.T) {
	inFolderWith(t, 8, "in/right.png")
	write(t, "in/tiff.jpg", encoded(t, ".tif"))
	r := request(t, "out", "in")
	expect(t, r, Options{}, counts{Done: 2})
	tiff, err := identify(t.Context(), "out/tiff.jpg", fingerprint{})
	check(t, err)
	write(t, "out/tiff.jpg", encoded(t, ".jpg"))
	jpeg, err := identify(t.Context(), "out/tiff.jpg", fingerprint{})
	check(t, err)
	const record = "out/.pdefilter/shard-0-of-1/resume.jsonl"
	lines := regexp.MustCompile(`,"format":"\w+"`).ReplaceAllString(string(filetest.Bytes(t, record)), "")
	output := regexp.MustCompile(`"output":\{"size":\d+,"xxh64":"` + tiff.XXH64 + `"[^}]*\}`)
	forged, err := json.Marshal(jpeg)
	check(t, err)
	write(t, record, []byte(output.ReplaceAllString(lines, `"output":`+string(forged))))
	expect(t, r, Options{}, counts{Done: 1, Resumed: 1})
	wantFormats(t, map[string]string{"out/tiff.jpg": "tiff"})
}

func TestFilesThatBelongTogetherStayTogether(t *testing.T) {
	inFolderWith(t, 8, "in/map.png")
	const world = "0.5\n0\n0\n-0.5\n1000\n2000\n"
	write(t, "in/map.pgw", []byte(world))
	r := request(t, "out", "in")
	backends, err := pool(t, devices.Options{Backend: devices.CPU}).OpenAll()
	check(t, err)
	_, err = job.Run(t.Context(), job.Request{Settings: r.Settings, Input: "in/map.png", Output: "in/brain.hdr"}, job.Resources{Backend: backends[0]})
	check(t, err)
	expect(t, r, Options{}, counts{Done: 2, NotImage: 1})
	wantOutputs(t, "out", "map.png", "map.pgw", "brain.hdr", "brain.img")
	expect(t, r, Options{}, counts{Resumed: 2, NotImage: 1})

	check(t, os.Remove("out/map.pgw"))
	write(t, "in/brain.img", bytes.Repeat([]byte{7}, 64))
	expect(t, r, Options{}, counts{Done: 2, NotImage: 1})
	if out := tree(t, "out"); out["map.pgw"] != world || out["brain.img"] != strings.Repeat("\x07", 64) {
		t.Errorf("the outputs are %q", out)
	}
}
