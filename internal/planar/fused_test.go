package planar

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestFusedMulAddRoundsOnce(t *testing.T) {
	exact := func(x float32) *big.Float { return big.NewFloat(float64(x)).SetPrec(500) }
	random, twice := rand.New(rand.NewPCG(1, 2)), 0
	for range 20000 {
		// A product of 25 bits lies half-way between two float32s, and the addend is too small for a float64 to notice.
		a, b := float32(4097+2*random.IntN(800)), float32(4097+2*random.IntN(800))
		c := (random.Float32() - 0.5) * [...]float32{0x1p-40, 0, 1e4}[random.IntN(3)]
		product := exact(a)
		want, _ := product.Add(product.Mul(product, exact(b)), exact(c)).Float32()
		if got := FusedMulAdd(a, b, c); got != want {
			t.Fatalf("%v·%v + %v is %v, want %v", a, b, c, got, want)
		}
		if float32(float64(a)*float64(b)+float64(c)) != want {
			twice++
		}
	}
	if twice == 0 {
		t.Error("no case tells one rounding from two")
	}
}
