package job_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func TestEachCompression(t *testing.T) {
	input := save(t, ".png", filetest.Page(53, 47, 1, 3, planar.Uint16))
	for name, want := range map[string]string{"none": "None", "deflate": "AdobeDeflate", "lzw": "LZW", "zstd": "ZSTD", "packbits": "PackBits"} {
		r := request(t, input, ".tif", "copy", 0)
		r.Compression = name
		mustRun(t, r)
		if info := filetest.Tool(t, "tiffinfo", r.Output); !strings.Contains(info, "Compression Scheme: "+want) {
			t.Error(info)
		}
		filetest.Same(t, filetest.Load(t, filetest.Tiffcp(t, r.Output, "-c", "none")), filetest.Load(t, input))
	}
}

func TestPairIsWrittenWholeOrNotAtAll(t *testing.T) {
	input := save(t, ".nii", filetest.Page(9, 8, 7, 1, planar.Int16))
	r := request(t, input, ".img", "copy", 0)
	mustRun(t, r)
	directory := filepath.Dir(r.Output)
	if got := names(t, directory); !slices.Equal(got, []string{"out.hdr", "out.img"}) {
		t.Fatal(got)
	}
	for _, name := range names(t, directory) {
		content, err := filetest.Read(filepath.Join(directory, name), "")
		filetest.Must(t, err)
		filetest.Same(t, content, filetest.Load(t, input))
	}
	r = request(t, input, ".hdr", "copy", 0)
	filetest.Must(t, os.Mkdir(strings.TrimSuffix(r.Output, "hdr")+"img", 0o700))
	if _, err := run(t.Context(), r, nil); err == nil || !strings.Contains(err.Error(), "out.img: it is a directory") || len(names(t, filepath.Dir(r.Output))) != 1 {
		t.Errorf("%v, leaving %v", err, names(t, filepath.Dir(r.Output)))
	}
}
