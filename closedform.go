package pdefilter

import "github.com/pdefilter/pdefilter/cpuref"

// ShockClosedForm returns the exact state at time t of a signal under the
// semidiscrete shock filter, at unit spacing (Welk and Weickert 2005). The filter
// "shock:switch=sign,time=t" converges to it as tau falls. It refuses a signal
// with a sample on a straight slope, for which there is no unique solution.
func ShockClosedForm(signal []float64, t float64) ([]float64, error) {
	return cpuref.ShockClosedForm(signal, t)
}
