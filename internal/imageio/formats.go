// Package imageio turns files into images and back. Open reads any known
// format; NewConversion settles what an output can hold and writes it.
//
// Errors give the cause and the remedy, and leave it to the caller to name the file.
package imageio

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/bmp"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/jpeg"
	"github.com/pdefilter/pdefilter/internal/imageio/nifti"
	"github.com/pdefilter/pdefilter/internal/imageio/npy"
	"github.com/pdefilter/pdefilter/internal/imageio/png"
	"github.com/pdefilter/pdefilter/internal/imageio/pnm"
	"github.com/pdefilter/pdefilter/internal/imageio/text"
	"github.com/pdefilter/pdefilter/internal/imageio/tiff"
	"github.com/pdefilter/pdefilter/internal/imageio/webp"
)

// formats are tried in this order, the weakest signatures last.
var formats = []*codec.Format{
	&png.Format, &jpeg.Format, &tiff.Format, &npy.Format, &nifti.Format, &nifti.Compressed,
	&webp.Format, &pnm.Format, &pnm.PAM, &bmp.Format, &text.Format,
}

// Formats lists every known format. Those with a nil Create are only read.
func Formats() []*codec.Format { return slices.Clone(formats) }

// FormatByName finds the format to write for a value of --format: a name or an
// extension, in any letter case.
func FormatByName(name string) (*codec.Format, error) {
	bare := strings.TrimPrefix(strings.ToLower(name), ".")
	for _, format := range formats {
		if format.Name == bare || slices.Contains(format.Extensions, "."+bare) {
			return format, checkWritable(format)
		}
	}
	return nil, fmt.Errorf("the format %q is unknown; use %s", name, writable(func(f *codec.Format) string { return f.Name }))
}

// FormatByPath finds the format to write for a file name, by its extension in any letter case.
func FormatByPath(path string) (*codec.Format, error) {
	format, _ := SplitExtension(path)
	if format == nil {
		return nil, fmt.Errorf("the extension names no format; use %s, or give --format", writable(func(f *codec.Format) string { return f.Extensions[0] }))
	}
	return format, checkWritable(format)
}

// SplitExtension returns the format that a path's extension names and the path
// without that extension, which may be a double one such as ".nii.gz". For any
// other path it returns nil and the path.
func SplitExtension(path string) (format *codec.Format, stem string) {
	for _, format := range formats {
		for _, extension := range format.Extensions {
			if cut := len(path) - len(extension); cut >= 0 && strings.EqualFold(path[cut:], extension) {
				return format, path[:cut]
			}
		}
	}
	return nil, path
}

func checkWritable(format *codec.Format) error {
	if format.Create == nil {
		return fmt.Errorf("%s can be read but not written; write .png instead", format.Name)
	}
	return nil
}

func writable(label func(*codec.Format) string) string {
	var labels []string
	for _, format := range formats {
		if format.Create != nil {
			labels = append(labels, label(format))
		}
	}
	return strings.Join(labels, ", ")
}
