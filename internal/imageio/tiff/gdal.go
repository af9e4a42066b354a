package tiff

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

var (
	gdalStatistic = regexp.MustCompile(`\s*<Item\s[^>]*name="STATISTICS_[^>]*(?:/>|>[^<]*</Item>)`)
	gdalScaling   = regexp.MustCompile(`<Item\s[^>]*role="(scale|offset)"[^>]*>([^<]*)<`)
	gdalNoData    = regexp.MustCompile(`<Item\s[^>]*name="NODATA_VALUES"[^>]*>([^<]*)<`)
)

// parseGDAL takes what GDAL's metadata says of the samples, and returns it without what filtering makes stale.
func (p *picture) parseGDAL(text string, header *codec.Header) string {
	line, counts := map[string]float64{"scale": 1}, map[string]int{}
	uniform := true
	for _, item := range gdalScaling.FindAllStringSubmatch(text, -1) {
		value, _ := strconv.ParseFloat(strings.TrimSpace(item[2]), 64)
		uniform = uniform && (counts[item[1]] == 0 || line[item[1]] == value)
		line[item[1]], counts[item[1]] = value, counts[item[1]]+1
	}
	if uniform && max(counts["scale"], counts["offset"]) >= p.page.Channels {
		p.page.Scale = codec.NewScale(line["scale"], line["offset"])
	} else if len(counts) > 0 {
		header.Note("the bands' scalings differ, so stored values are used")
	}
	if item := gdalNoData.FindStringSubmatch(text); item != nil && len(strings.Fields(item[1])) == p.samples && p.samples == p.planes {
		p.maskColour(strings.Fields(item[1]))
	}
	if gdalStatistic.MatchString(text) {
		header.Note("the input's statistics dropped")
	}
	return gdalStatistic.ReplaceAllString(text, "")
}

// maskColour masks the pixels that have the given value in every band.
func (p *picture) maskColour(values []string) {
	if p.page.HasAlpha {
		return
	}
	for _, text := range values {
		value, _ := strconv.ParseFloat(text, 32)
		p.missingColour = append(p.missingColour, float32(value))
	}
	p.page.HasAlpha, p.page.Masked = true, true
}

func (p *picture) parseNoData(text string, header *codec.Header) {
	text = strings.TrimSpace(strings.Replace(strings.ToLower(text), "-nan", "nan", 1))
	// Microsoft's C library spells these its own way.
	if strings.Contains(text, "#inf") {
		text = strings.TrimSuffix(text[:strings.Index(text, ".")+1], "1.") + "inf"
	} else if strings.Contains(text, "#") {
		text = "nan"
	}
	value, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrRange) {
		value, err = math.Copysign(math.MaxFloat64, value), nil
	}
	lo, hi := codec.IntegerRange(p.Type, p.bits)
	if p.Type.IsFloat() {
		hi = map[planar.SampleType]float64{planar.Float16: 65504, planar.Float32: math.MaxFloat32, planar.Float64: math.MaxFloat64}[p.Type]
		lo = -hi
	}
	for _, limit := range [...]float64{lo, hi} {
		// Many writers print a limit with six digits.
		if rounded := strings.Contains(text, "e"); rounded && math.Abs(value-limit) <= 1e-5*math.Abs(limit) || p.Type.IsFloat() && !math.IsInf(value, 0) && value/limit > 1 {
			value = limit
		}
	}
	switch {
	case err != nil, p.photometric == photometricInks:
		p.kept = p.kept.without(tagNoData)
		header.Note("no-data value dropped")
	case !p.Type.IsFloat() && (value < lo || value > hi || value != math.Floor(value)):
		// No sample can have it.
	case p.palette != nil:
		p.kept = p.kept.without(tagNoData)
		if p.samples == 1 {
			p.maskColour([]string{text})
		}
	default:
		p.page.NoData, p.marker = &value, p.exactly(value, text)
		if p.Type == planar.Float16 {
			stored := [][]float32{{0}}
			p.Unpack(stored, 0, p.throughFloat32(value))
			p.page.NoData = new(float64(stored[0][0]))
		}
	}
}

// exactly is how a no-data value is stored, for the types that float32 cannot hold. It is nil for others.
func (r *raster) exactly(value float64, text string) []byte {
	size := codec.SampleSize(r.Type)
	if size < 4 || r.Type == planar.Float32 || r.packed() {
		return nil
	}
	bits := math.Float64bits(value)
	if !r.Type.IsFloat() {
		if signed, err := strconv.ParseInt(text, 10, 64); err == nil {
			bits = uint64(signed)
		} else if bits, err = strconv.ParseUint(text, 10, 64); err != nil {
			return nil
		}
	}
	return dialect{bigEndian: r.BigEndian}.append(nil, size, int64(bits))
}

func (r *raster) throughFloat32(value float64) []byte {
	stored := make([]byte, codec.SampleSize(r.Type))
	r.Pack(stored, [][]float32{{float32(value)}}, 0)
	return stored
}

// restoreMarker gives missing samples back the digits that float32 took from them.
func (t *target) restoreMarker(samples []byte) {
	if t.marker == nil {
		return
	}
	for sample := range slices.Chunk(samples, len(t.marker)) {
		if bytes.Equal(sample, t.narrowedMarker) {
			copy(sample, t.marker)
		}
	}
}

func noDataField(value float64) field {
	format := byte('g')
	if math.Abs(value) < 1e20 && value == math.Floor(value) {
		format = 'f'
	}
	text := strings.TrimPrefix(strings.ToLower(strconv.FormatFloat(value, format, -1, 64)), "+")
	// The greatest 64-bit integers round up to powers of two.
	text = strings.NewReplacer("9223372036854775808", "9223372036854775807", "18446744073709551616", "18446744073709551615").Replace(text)
	if value == math.MinInt64 {
		text = strconv.FormatInt(math.MinInt64, 10)
	}
	return textField(tagNoData, text)
}
