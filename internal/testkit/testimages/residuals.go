package testimages

import (
	"bytes"
	"image/png"
)

// Residuals are the bytes of an RGB photograph less their left neighbours, as PNG and TIFF compress them.
func Residuals() (rows []byte) {
	photograph, _ := png.Decode(bytes.NewReader(Coffee)) // It is compiled in.
	for y := range photograph.Bounds().Dy() {
		var left [3]uint32
		for x := range photograph.Bounds().Dx() {
			r, g, b, _ := photograph.At(x, y).RGBA()
			rows, left = append(rows, byte(r-left[0]), byte(g-left[1]), byte(b-left[2])), [3]uint32{r, g, b}
		}
	}
	return rows
}
