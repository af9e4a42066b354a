package conformance

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// filterCase is a row of the suite. A filter that takes steps is given none here.
type filterCase struct {
	filter string
	images []geometry
	// stepwise marks a filter that is discontinuous or amplifies rounding. Under
	// WithinTolerance it is compared step by step from the reference's state.
	stepwise bool
	// nearby are the filter with its threshold moved by a rounding error. Under
	// WithinTolerance a sample may agree with one of them instead.
	nearby []string
	// holes has some of the image's samples missing.
	holes bool
}

// geometry is the shape and spacing of a test image.
type geometry struct {
	planar.Shape
	spacing [3]float64
}

func geometries(spacing [3]float64, shapes ...planar.Shape) []geometry {
	var result []geometry
	for _, shape := range shapes {
		result = append(result, geometry{shape, spacing})
	}
	return result
}

// The shapes are primes, single rows and columns, and one off a vector's or a tile's width.
var (
	unit, uneven = [3]float64{}, [3]float64{0.8, 1.25, 2.5}

	signals = geometries(unit, line(1), line(2), line(17), line(1031), picture(1, 67, 1), volume(1, 1, 33, 1))
	greys   = slices.Concat(
		geometries(unit, picture(2, 2, 1), picture(3, 131, 1), picture(7, 9, 1), picture(15, 17, 1), picture(16, 16, 1),
			picture(33, 31, 1), picture(63, 65, 1), picture(129, 5, 1), picture(257, 3, 1)),
		geometries(uneven, picture(23, 19, 1), volume(13, 1, 11, 1)))
	colours = geometries(unit, picture(2, 3, 3), picture(31, 17, 3), picture(65, 9, 3))
	volumes = slices.Concat(geometries(unit, volume(2, 2, 2, 1), volume(17, 5, 9, 1)), geometries(uneven, volume(7, 13, 5, 1)))
	spectra = slices.Concat(geometries(unit, picture(19, 1, 3), picture(11, 7, 2), picture(9, 10, 7)), geometries(uneven, volume(5, 6, 7, 3)))

	pictures = slices.Concat(greys, colours)
	// flat is fewer 2-D images, for the schemes whose reference is slow.
	flat       = slices.Concat(greys[:1], greys[2:4], greys[9:], geometries(unit, picture(67, 5, 1), picture(17, 6, 3), picture(5, 4, 7)))
	everything = slices.Concat(signals, pictures, volumes, spectra)
)

var filterCases = []filterCase{
	{filter: "denoise", images: slices.Concat(signals[:3], flat, volumes, spectra)},
	{filter: "denoise:scheme=isotropic,noise=15", images: colours[:2]},
	{filter: "denoise:scales=3/6/8/9/9", images: slices.Concat(signals, flat, volumes, spectra)},
	{filter: "denoise:scales=2/5/6/7+1/2/5/9,levels=60:0.7/110:1.3/150:1/200:0.5,detail=0.9+0.2", images: slices.Concat(colours[:2], spectra[:1], spectra[3:])},
	{filter: "denoise:kind=photon,scales=4/4/4+0+9/12/12,levels=0:0.2/100:1+0:1+50:1/90:1.2/130:2", images: slices.Concat(colours[:2], spectra[3:])},
	{filter: "denoise:kind=speckle,scales=5/5/5,levels=10:0.1/100:1", images: slices.Concat(signals[2:3], flat[2:4], volumes[1:])},
	{filter: "denoise:kind=rician,scales=30/30/30", images: slices.Concat(flat[2:3], volumes[1:])},
	{filter: "denoise:quality=best,scales=5/7/8", images: slices.Concat(greys[:4], flat[3:], volumes, spectra[1:2])},
	{filter: "denoise:quality=best,kind=photon,scales=4/4/5+2/5/9,levels=0:0.2/100:1,detail=0.9+0.2", images: colours},
	{filter: "denoise:quality=best,kind=rician,scales=30", images: slices.Concat(flat[2:3], volumes[1:])},
	{filter: "denoise:quality=best,scales=6+0", images: colours[:2]},
	{filter: "sharpen:blur=0.9", images: slices.Concat(signals[:4], flat, volumes[2:], spectra[:1])},
	{filter: "sharpen:blur=2.5,noise=1", images: flat[2:4]},

	{filter: "heat", images: everything},
	{filter: "gaussian:sigma=1.4", images: everything},
	{filter: "gaussian:sigma=0.3", images: greys},
	{filter: "gaussian:sigma=21", images: slices.Concat(signals, greys[:5])},
	{filter: "noise:sigma=20,seed=4000000000", images: everything},

	{filter: "perona-malik:lambda=9", images: everything},
	{filter: "perona-malik:lambda=9,channels=separate", images: colours},
	{filter: "perona-malik:lambda=9,sigma=1,diffusivity=weickert", images: slices.Concat(pictures, volumes)},
	{filter: "perona-malik:lambda=9,diffusivity=charbonnier", images: greys},
	{filter: "perona-malik:lambda=12,stencil=neighbor", images: everything},
	{filter: "perona-malik:lambda=20,stencil=neighbor,diffusivity=exponential", images: pictures},
	{filter: "perona-malik:lambda=15,stencil=neighbor,diffusivity=tukey,sigma=0.6", images: colours},
	{filter: "perona-malik:lambda=20,stencil=staggered,diffusivity=exponential", images: everything},

	{filter: "heat:solver=fsi", images: everything},
	{filter: "perona-malik:lambda=9,sigma=1,solver=fsi,cycles=3", images: slices.Concat(flat, volumes)},
	{filter: "perona-malik:lambda=30,stencil=neighbor,diffusivity=charbonnier,channels=separate,solver=fsi", images: colours},

	{filter: "edge-enhancing:lambda=6", images: flat},
	{filter: "edge-enhancing:lambda=9,sigma=0,rho=0.6,diffusivity=charbonnier,channels=separate", images: colours[:2]},
	{filter: "edge-enhancing:lambda=6,solver=fsi", images: flat[2:6]},
	{filter: "coherence-enhancing:rho=1", images: flat},
	{filter: "coherence-enhancing:lambda=5,alpha=0.1,sigma=0,rho=1.5,solver=fsi", images: flat[2:4]},
	{filter: "edge-enhancing:lambda=6,sigma=0.3", images: slices.Concat(volumes, spectra[3:])},
	{filter: "edge-enhancing:lambda=6,sigma=0.3,rho=0.6", images: volumes[1:]},
	{filter: "coherence-enhancing:lambda=6,sigma=0,rho=0.3,solver=fsi", images: volumes},

	{filter: "inpaint:diffusion=homogeneous", images: slices.Concat(signals, flat, volumes, spectra), holes: true},
	{filter: "inpaint:lambda=3,sigma=0.3,rho=0.6", images: slices.Concat(flat, volumes[2:]), holes: true},

	{filter: "tv:weight=12", images: everything},
	{filter: "tv:weight=30,channels=coupled", images: slices.Concat(colours, spectra)},
	{filter: "curvature", images: slices.Concat(flat, volumes, spectra[3:])},
	{filter: "curvature:channels=separate", images: colours},

	{filter: "fourth-order:lambda=10", images: everything},
	{filter: "fourth-order:lambda=10,sigma=0.6,diffusivity=exponential", images: greys},
	{filter: "despeckle", images: everything, stepwise: true, nearby: []string{"despeckle:k=2.999997", "despeckle:k=3.000003"}},

	{filter: "shock", images: everything, stepwise: true},
	{filter: "shock:switch=sign", images: slices.Concat(signals, pictures), stepwise: true},
	{filter: "shock:scheme=minmod,detector=gradient,scale=8", images: everything, stepwise: true},
	{filter: "shock:switch=linear,keep-linear=true,sigma=0.9,scale=4", images: slices.Concat(greys, volumes), stepwise: true},
	{filter: "shock:detector=gradient,keep-linear=true,channels=separate", images: colours, stepwise: true},
	{filter: "coherence-shock:rho=1", images: flat, stepwise: true},
	{filter: "coherence-shock:sigma=0,rho=0,channels=separate", images: colours, stepwise: true},
}
