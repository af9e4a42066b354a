package cpuref

import (
	"fmt"
	"math"
	"slices"
)

// ShockClosedForm returns the exact solution at time t of the semidiscrete
// shock filter with the sign switch, at unit spacing (Welk and Weickert 2005, 4).
// It refuses a signal with a flat sample that is no extremum, since that has
// no unique solution.
func ShockClosedForm(signal []float64, t float64) ([]float64, error) {
	if usable := t >= 0 && t <= math.MaxFloat64; !usable {
		return nil, fmt.Errorf("the time cannot be %v; give a finite number from 0", t)
	}
	follows, err := followedNeighbours(signal)
	if err != nil {
		return nil, err
	}
	u := slices.Clone(signal)
	for leader, partner := range follows {
		// An extremum follows itself; the two of an inflection pair follow each other.
		if follows[partner] != leader {
			continue
		}
		c := (signal[leader] + signal[partner]) / 2
		for _, direction := range [...]int{-1, 1} {
			segment := []float64{signal[leader]}
			for i := leader + direction; i >= 0 && i < len(signal) && i != partner && follows[i] == i-direction; i += direction {
				segment = append(segment, signal[i])
			}
			for k := range segment {
				u[leader+k*direction] = segmentValue(segment[:k+1], c, t)
			}
		}
	}
	return u, nil
}

// followedNeighbours gives the sample that each one moves towards under
// equation 2: the neighbour that differs less, or itself at an extremum.
func followedNeighbours(f []float64) ([]int, error) {
	follows := make([]int, len(f))
	for i, value := range f {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, fmt.Errorf("sample %d is %v; the closed form needs finite samples", i, value)
		}
		backward, forward := value-f[max(i-1, 0)], f[min(i+1, len(f)-1)]-value
		switch {
		case min(backward, forward) <= 0 && max(backward, forward) >= 0:
			follows[i] = i
		case backward == forward:
			return nil, fmt.Errorf("sample %d lies on a straight slope, where the solution is not unique; use the shock filter with switch=sign", i)
		case math.Abs(backward) < math.Abs(forward):
			follows[i] = i - 1
		default:
			follows[i] = i + 1
		}
	}
	return follows, nil
}

// segmentValue is equation 4 for the last sample of f₁ … f_k, in the variables
// w of equation 8, which keep large terms from cancelling.
func segmentValue(f []float64, c, t float64) float64 {
	k := len(f)
	if t == 0 {
		return f[k-1]
	}
	alternate := func(k int) float64 { return float64(1-2*(k%2)) * (f[0] - c) }
	u := c - alternate(k)*math.Exp(-2*t)
	// The Poisson weights vanish beyond this.
	negligible := t + 10*math.Sqrt(t) + 40
	for j := 0; j <= k-2 && float64(j) < negligible; j++ {
		logFactorial, _ := math.Lgamma(float64(j + 1))
		u += math.Exp(float64(j)*math.Log(t)-t-logFactorial) * (f[k-j-1] - c + alternate(k-j))
	}
	return u
}
