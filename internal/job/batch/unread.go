package batch

import (
	"fmt"
	"regexp"

	"golang.org/x/text/encoding/charmap"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job/movie"
)

// dataKind is a kind of file that surely holds data, which a batch cannot filter.
type dataKind struct {
	name, remedy, extensions string
	// signature, unless it is nil, matches the file's start, with a character for each byte.
	signature *regexp.Regexp
}

func (k *dataKind) failure() error {
	return fmt.Errorf("it is %s, and was not filtered; %s", k.name, k.remedy)
}

var (
	cameraRaw = dataKind{
		"a camera's raw file", "develop it to TIFF", ".3fr .arw .cr2 .cr3 .crw .dng .erf .iiq .mrw .nef .nrw .orf .pef .raf .rw2 .sr2 .srw .x3f",
		regexp.MustCompile(`(?s)^(FUJIFILMCCD-RAW|....ftypcrx )`),
	}
	video = dataKind{
		"a video", "give it to pdefilter apply", ".ser .cine",
		regexp.MustCompile(`(?s)^(....(ftyp(isom|iso\d|mp4|qt  |M4V|3g|avc1|XAVC)|moov)|\x1a\x45\xdf\xa3|RIFF....AVI |YUV4MPEG2 |\x00\x00\x01\xba)`),
	}
	archive = dataKind{name: "compressed data", remedy: "unpack it first"}

	dataKinds = []*dataKind{
		&cameraRaw, &video,
		{
			"a picture in a format that cannot be read", "convert it to PNG or TIFF",
			".heic .heif .hif .avif .jxl .jp2 .j2k .jpx .jls .jxr .exr .pfm .psd .psb .xcf .tga .pcx .dds .dpx .qoi .sgi",
			regexp.MustCompile(`(?s)^(....(ftyp(hei|hev|mif1|msf1|avi[fs])|(jP  |JXL )\r\n)|\xff\x4f\xff\x51|v/1\x01|8BPS\x00|#\?RADIANCE)`),
		},
		{
			"scientific data in a format that cannot be read", "export it as TIFF, NPY or CSV",
			".h5 .hdf .hdf5 .he5 .nc .nc4 .mat .npz .czi .nd2 .lif .ims .oib .oir .vsi .zvi .dm3 .dm4 .emd .mha .mhd .mgh .mgz .mnc .vtk .vti " +
				".img .raw .bil .bip .bsq .asc .grib .grb2 .fz .xisf .edf .sgy .segy .tdms .parquet .xls .xlsx .ods .wav",
			regexp.MustCompile(`^(\x89HDF\r\n|\x0e\x03\x13\x01|CDF[\x01\x02\x05]|MATLAB \d|ZISRAWFILE)`),
		},
	}
)

// unreadData returns the failure for a file that no format reads, if it is surely data, and else nil.
func unreadData(path string, head []byte) error {
	start, _ := charmap.ISO8859_1.NewDecoder().Bytes(head)
	for _, kind := range dataKinds {
		if kind.signature.Match(start) {
			return kind.failure()
		}
	}
	// These extensions are also those of source code and of signatures.
	if hasExtension(path, ".ts .mts") && !transportStream.Match(start) || hasExtension(path, ".asc") && armour.Match(start) {
		return nil
	}
	for _, kind := range dataKinds {
		if hasExtension(path, kind.extensions) || kind == &video && movie.Named(path) {
			return kind.failure()
		}
	}
	if outer, _ := imageio.SplitExtension(path); outer == nil && hasExtension(path, ".gz .bz2 .xz .zst") {
		inner := withoutExtension(path)
		if named, _ := imageio.SplitExtension(inner); named != nil && !hasExtension(inner, ".txt") || unreadData(inner, nil) != nil {
			return archive.failure()
		}
	}
	return nil
}

var (
	transportStream = regexp.MustCompile(`(?s)^(....)?G.{187}(....)?G`)
	armour          = regexp.MustCompile(`^-----BEGIN `)
)
