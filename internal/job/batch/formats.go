package batch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/nifti"
	"github.com/pdefilter/pdefilter/internal/imageio/text"
	"github.com/pdefilter/pdefilter/internal/imageio/tiff"
)

// errSidecar keeps the likes of a map's world file from being smoothed.
var errSidecar = fmt.Errorf("%w: it holds numbers, but its extension is not a signal's", imageio.ErrNotImage)

func hasExtension(path, among string) bool {
	return slices.Contains(strings.Fields(among), strings.ToLower(filepath.Ext(path)))
}

func withoutExtension(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// sniff returns a file's start, and the format that has such a start, or nil.
func sniff(path string) (head []byte, format *codec.Format, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, unreadable(err)
	}
	defer file.Close()
	const headSize = 4096
	if head, err = io.ReadAll(io.LimitReader(file, headSize)); err != nil {
		return nil, nil, unreadable(err)
	}
	for _, format := range imageio.Formats() {
		if len(head) > 0 && format.Detect != nil && format.Detect(head) {
			return head, format, nil
		}
	}
	return head, nil, nil
}

// contentFormat says what the file holds. Where its start does not tell, it
// goes by the name, and opening the file will say what is wrong.
func (it *item) contentFormat() (*codec.Format, error) {
	head, own, err := sniff(it.input)
	named, _ := imageio.SplitExtension(it.input)
	switch {
	case err != nil:
		return nil, err
	// Most of these are TIFF files, whose first picture is a preview.
	case hasExtension(it.input, cameraRaw.extensions) && (own == nil || own == &tiff.Format):
		return nil, cameraRaw.failure()
	case own == nil && named == nil:
		return nil, cmp.Or(unreadData(it.input, head), fmt.Errorf("%w in a known format", imageio.ErrNotImage))
	case own == nil:
		return named, unreadData(it.input, head)
	case own == &text.Format && named != nil && named != own:
		return nil, codec.Damaged("it holds text, and no " + named.Name)
	case own == &text.Format && named == nil && !it.named && !hasExtension(it.input, ".dat .tab .xy .prn .lvm"):
		return nil, cmp.Or(unreadData(it.input, head), errSidecar)
	case filepath.Base(it.input) == "DICOMDIR":
		return nil, fmt.Errorf("%w: it is an index of DICOM files", imageio.ErrNotImage)
	case named != nil && named.VariantOf == own.Name:
		return named, nil
	}
	return own, nil
}

// outputFormat is the one that was asked for, else the input's own, else the nearest that can be written.
func (it *item) outputFormat(asked, own *codec.Format) *codec.Format {
	switch {
	case asked != nil:
		return asked
	case own == nil, own.Create != nil:
		return own
	}
	substitute := imageio.Substitute(own)
	if substitute.SinglePage && !own.SinglePage && it.problem == nil && it.hasSeveralPages() {
		return &tiff.Format
	}
	return substitute
}

func (it *item) hasSeveralPages() bool {
	file, err := imageio.Open(it.input, codec.ReadOptions{})
	if err != nil {
		return false
	}
	defer file.Close()
	return len(file.Header().Pages) > 1
}

// nameOutput changes the extension only where the format changes. It trusts an
// extension that names a format, so that a search need not read every file.
func (it *item) nameOutput(asked *codec.Format) {
	own, stem := imageio.SplitExtension(it.output)
	if own == nil && asked == nil && it.problem == nil {
		if own, it.problem = it.contentFormat(); own != nil && hasExtension(it.output, ".nhdr") {
			it.output = withoutExtension(it.output) + own.Extensions[0]
		}
	}
	if format := it.outputFormat(asked, own); format != own && (own == nil || own.VariantOf != format.Name) {
		it.output = stem + format.Extensions[0]
	}
}

// detached has, for the extension of a header, those of the file with its samples.
var detached = map[string][]string{".hdr": {".img", ".img.gz"}, ".HDR": {".IMG"}, ".nhdr": {".raw", ".raw.gz"}}

// samplesOf returns the file beside a header that holds its samples, or "".
func samplesOf(header string) string {
	for _, extension := range detached[filepath.Ext(header)] {
		if path := withoutExtension(header) + extension; fileProblem(os.Stat(path)) == nil {
			return path
		}
	}
	return ""
}

// takeHeader makes a file of samples stand for its header, so that the two are one item.
func (it *item) takeHeader() {
	for header, extensions := range detached {
		for _, extension := range extensions {
			stem, found := strings.CutSuffix(it.input, extension)
			if !found || fileProblem(os.Stat(stem+header)) != nil {
				continue
			}
			if _, own, _ := sniff(stem + header); own == &nifti.Pair || header == ".nhdr" {
				it.input, it.output = stem+header, strings.TrimSuffix(it.output, extension)+header
			}
		}
	}
}

// asFailure keeps a table that cannot be read from being passed over as prose.
func (it *item) asFailure(err error) error {
	if errors.Is(err, imageio.ErrNotImage) && hasExtension(it.input, ".csv .tsv") {
		return errors.New(strings.Replace(err.Error(), imageio.ErrNotImage.Error()+": ", "", 1))
	}
	return err
}
