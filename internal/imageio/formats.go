// Package imageio turns files into images and back. Open reads any known
// format; NewConversion settles what an output can hold and writes it.
//
// Errors give the cause and the remedy, and leave it to the caller to name the file.
package imageio

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/bmp"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/dicom"
	"github.com/pdefilter/pdefilter/internal/imageio/fits"
	"github.com/pdefilter/pdefilter/internal/imageio/gif"
	"github.com/pdefilter/pdefilter/internal/imageio/jpeg"
	"github.com/pdefilter/pdefilter/internal/imageio/mrc"
	"github.com/pdefilter/pdefilter/internal/imageio/nifti"
	"github.com/pdefilter/pdefilter/internal/imageio/npy"
	"github.com/pdefilter/pdefilter/internal/imageio/nrrd"
	"github.com/pdefilter/pdefilter/internal/imageio/png"
	"github.com/pdefilter/pdefilter/internal/imageio/pnm"
	"github.com/pdefilter/pdefilter/internal/imageio/text"
	"github.com/pdefilter/pdefilter/internal/imageio/tiff"
	"github.com/pdefilter/pdefilter/internal/imageio/webp"
)

// formats are tried in this order, the weakest signatures last. A DICOM file may start like a TIFF.
var formats = []*codec.Format{
	&dicom.Format, &png.Format, &jpeg.Format, &tiff.Format, &tiff.OME, &npy.Format, &nifti.Format, &nifti.Compressed, &nifti.Pair,
	&nrrd.Format, &fits.Format, &webp.Format, &gif.Format, &pnm.Format, &pnm.PAM, &pnm.PBM, &bmp.Format, &mrc.Format, &text.Format,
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
	if format == nil && strings.EqualFold(filepath.Ext(path), nifti.Pair.DataExtension) {
		format = &nifti.Pair
	}
	if format == nil {
		return nil, fmt.Errorf("the extension names no format; use %s, or give --format", writable(func(f *codec.Format) string { return f.Extensions[0] }))
	}
	return format, checkWritable(format)
}

// SplitExtension returns the format that a path's extension names and the path
// without that extension, which may be a double one such as ".nii.gz". For any
// other path it returns nil and the path.
func SplitExtension(path string) (format *codec.Format, stem string) {
	stem = path
	for _, candidate := range formats {
		for _, extension := range candidate.Extensions {
			if cut := len(path) - len(extension); cut >= 0 && cut < len(stem) && strings.EqualFold(path[cut:], extension) {
				format, stem = candidate, path[:cut]
			}
		}
	}
	return format, stem
}

// Substitute is the format to write, as one file, for an input of the given one.
func Substitute(format *codec.Format) *codec.Format {
	switch {
	case format.Create != nil && format.DataExtension == "":
		return format
	case format.ForDisplay:
		return &png.Format
	}
	return &nifti.Format
}

// PairPaths returns those of the header and of the samples, if path is either of them in a format with a DataExtension.
func PairPaths(path string, format *codec.Format) (header, samples string, isPair bool) {
	extension := filepath.Ext(path)
	stem, own := strings.TrimSuffix(path, extension), []string{format.Extensions[0], format.DataExtension}
	if format.DataExtension == "" || !slices.Contains(own, strings.ToLower(extension)) {
		return "", "", false
	}
	if extension == strings.ToUpper(extension) {
		return stem + strings.ToUpper(own[0]), stem + strings.ToUpper(own[1]), true
	}
	return stem + own[0], stem + own[1], true
}

func checkWritable(format *codec.Format) error {
	if format.Create == nil {
		return fmt.Errorf("%s can be read but not written; write %s instead", format.Name, Substitute(format).Extensions[0])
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
