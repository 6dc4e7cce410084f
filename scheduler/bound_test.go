package scheduler_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ponbench/ponbench/scheduler"
)

// paperBuffer is 1 Gb in packets of 1500 bytes.
const paperBuffer = 83_333

type chain struct {
	limit, buffer int
	load          float64
}

func (c chain) bound(tb testing.TB) float64 {
	tb.Helper()
	pct, err := scheduler.Bound(c.limit, c.buffer, c.load)
	if err != nil {
		tb.Fatal(err)
	}
	return pct
}

func (c chain) arrivals() distuv.Poisson {
	return distuv.Poisson{Lambda: c.load * c.load * float64(c.limit), Src: rand.NewPCG(1, 2)}
}

func (c chain) next(queue, arrived int) int { return min(c.buffer, max(0, queue+arrived-c.limit)) }

// solveDensely writes the whole matrix out, and solves for the steady state.
func (c chain) solveDensely(t *testing.T) float64 {
	n, arrivals := c.buffer+1, c.arrivals()
	balance, total := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for from := range n {
		balance.Set(from, from, -1)
		for arrived := 0; c.next(from, arrived) < c.buffer; arrived++ {
			to := c.next(from, arrived)
			balance.Set(to, from, balance.At(to, from)+arrivals.Prob(float64(arrived)))
		}
		balance.Set(c.buffer, from, 1) // the last equation follows from the rest, and gives way to the sum
	}
	total.SetVec(c.buffer, 1)
	var steady mat.VecDense
	if err := steady.SolveVec(balance, total); err != nil {
		t.Fatal(err)
	}
	return 100 * c.load * (1 - steady.AtVec(c.buffer))
}

func TestBoundMatchesReferenceValues(t *testing.T) {
	for c, want := range map[chain]float64{
		{20, 10, 1}: 77.578480, {20, 100, 1}: 96.752722, {20, 1000, 1}: 99.660010,
		{20, 10, 0.9}: 89.514438, {41, 100, 1}: 95.552860,
	} {
		if got := c.bound(t); !(math.Abs(got-want) < 1e-6) {
			t.Errorf("%v: got %.7f, want %.6f", c, got, want)
		}
	}
}

func TestBoundMatchesADenseSolve(t *testing.T) {
	for _, limit := range []int{1, 2, 20, 166} {
		for _, buffer := range []int{1, 7, 60, 400} {
			for _, load := range []float64{0.05, 0.6, 0.98, 1, 1.02, 1.3, 3} {
				c := chain{limit, buffer, load}
				if got, want := c.bound(t), c.solveDensely(t); !(math.Abs(got-want) < 1e-7) {
					t.Errorf("%v: got %.9f, want %.9f", c, got, want)
				}
			}
		}
	}
}

func TestBoundMatchesASimulationOfTheChain(t *testing.T) {
	const cycles = 1_000_000
	for _, c := range []chain{{20, 10, 1}, {20, 100, 1}, {20, 10, 0.9}, {41, 100, 1}, {20, paperBuffer, 1.1}} {
		arrivals, queue, full := c.arrivals(), c.buffer, 0
		for range cycles {
			if queue = c.next(queue, int(arrivals.Rand())); queue == c.buffer {
				full++
			}
		}
		if got, want := c.bound(t), 100*c.load*(1-float64(full)/cycles); !(math.Abs(got-want) < 0.3) {
			t.Errorf("%v: got %.3f, simulated %.3f", c, got, want)
		}
	}
}

// With no drift the queue spreads evenly, so the mean time between full
// buffers grows in a straight line with the buffer.
func TestBoundAtFullLoadExtrapolatesFromSmallBuffers(t *testing.T) {
	between := func(pct float64) float64 { return 1 / (1 - pct/100) }
	small, large := between(chain{20, 200, 1}.solveDensely(t)), between(chain{20, 400, 1}.solveDensely(t))
	want := small + (large-small)*(paperBuffer-200)/200
	if got := between(chain{20, paperBuffer, 1}.bound(t)); !(math.Abs(got/want-1) < 1e-6) {
		t.Errorf("the buffer is full once in %v cycles, want %v", got, want)
	}
}

func TestBoundAtExtremeLoads(t *testing.T) {
	for _, limit := range []int{1, 20, 2000} {
		for _, load := range []float64{0, 5e-324, 1e-160, 1e-9, 1e-4, 0.3, 0.99} {
			if got := (chain{limit, paperBuffer, load}).bound(t); got != load*100 {
				t.Errorf("limit %d, load %v: got %v, want all that is offered", limit, load, got)
			}
		}
		for _, load := range []float64{6, 100, 1e9, math.MaxFloat64} {
			if got := (chain{limit, paperBuffer, load}).bound(t); !(got >= 0 && got < 1e-9) {
				t.Errorf("limit %d, load %v: got %v, want 0", limit, load, got)
			}
		}
	}
}

func TestBoundRefusesWhatIsOutOfRange(t *testing.T) {
	for _, c := range []chain{{0, 9, 1}, {2001, 9, 1}, {9, 0, 1}, {9, 10_000_001, 1},
		{9, 9, -1}, {9, 9, math.NaN()}, {9, 9, math.Inf(1)}} {
		if _, err := scheduler.Bound(c.limit, c.buffer, c.load); err == nil {
			t.Errorf("%v was accepted", c)
		}
	}
}

func BenchmarkBound(b *testing.B) {
	for _, limit := range []int{20, 41, 2000} {
		for _, load := range []float64{0.5, 0.999, 1, 1.05, 1.5} {
			b.Run(fmt.Sprintf("lim=%d/load=%v", limit, load), func(b *testing.B) {
				for b.Loop() {
					chain{limit, paperBuffer, load}.bound(b)
				}
			})
		}
	}
}
