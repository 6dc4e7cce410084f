package traffic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
)

func paperBench(t *testing.T) config.Config {
	c, err := config.Load("")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// loads returns the load that all ONUs offer in each of some spans.
func loads(c config.Config, span drivers.Time, count int) []float64 {
	c.Buffer = 1 // keeps no packet
	onus := traffic.NewONUs(&c, traffic.Generate(&c))
	loads := make([]float64, count)
	var before drivers.Bytes
	for i := range loads {
		onus.AdmitUntil(span * drivers.Time(i+1))
		var offered drivers.Bytes
		for _, q := range onus.Queues {
			offered += q.Offered.Bytes
		}
		loads[i] = float64(offered-before) / float64(c.Capacity().Bytes(span))
		before = offered
	}
	return loads
}

func meanLoadOverSeeds(c config.Config) (mean float64) {
	const seeds = 60
	for c.Seed = 1; c.Seed <= seeds; c.Seed++ {
		mean += loads(c, 200*drivers.Millisecond, 1)[0] / seeds
	}
	return mean
}

func TestParetoSourcesOfferTheLoadAskedFor(t *testing.T) {
	c := paperBench(t)
	for _, c.Load = range []float64{0.1, 0.5, 0.8} {
		got := meanLoadOverSeeds(c)
		t.Logf("load %v offers %.2f %%", c.Load, 100*got)
		if math.Abs(got-c.Load) > 0.015 {
			t.Error("that is off by more than 1.5 points")
		}
	}
	c.Load = 0.5
	c.ParetoStart = config.FreshStart
	if got := meanLoadOverSeeds(c); got > 0.47 {
		t.Errorf("a fresh start offers %v, and the first release's offered 0.45", got)
	}
}

// hurst estimates the Hurst parameter H from the variance of the load over m
// milliseconds, which falls as m to the power 2H-2.
func hurst(c config.Config) float64 {
	series := loads(c, drivers.Millisecond, 1<<14)
	var logSpans, logVariances []float64
	for m := 1; m <= 256; m *= 2 {
		logSpans = append(logSpans, math.Log(float64(m)))
		logVariances = append(logVariances, math.Log(stat.Variance(series, nil)))
		for i := range len(series) / 2 {
			series[i] = (series[2*i] + series[2*i+1]) / 2
		}
		series = series[:len(series)/2]
	}
	_, slope := stat.LinearRegression(logSpans, logVariances, nil, false)
	return 1 + slope/2
}

func TestParetoTrafficIsSelfSimilar(t *testing.T) {
	c := paperBench(t)
	pareto := hurst(c)
	c.Traffic = config.Poisson
	poisson := hurst(c)
	t.Logf("H is %.2f, and %.2f for Poisson traffic", pareto, poisson)
	// In the limit, the shapes 1.2 and 1.4 give (3-1.2)/2.
	if math.Abs(pareto-0.9) > 0.1 || math.Abs(poisson-0.5) > 0.05 {
		t.Error("want 0.9 and 0.5")
	}
}
