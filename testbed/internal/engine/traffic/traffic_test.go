package traffic_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
)

// arrivals returns one ONU's packets in 20 s at a mean of 250 Mb/s, asked for in so many steps.
func arrivals(t *testing.T, steps drivers.Time, change func(*config.Config)) (packets []traffic.Packet) {
	c, err := config.Load("")
	if err != nil {
		t.Fatal(err)
	}
	c.Groups, c.ONUsPerGroup, c.Receivers, c.Load = 1, 2, 1, 0.5
	change(&c)
	const all = drivers.Bytes(1e11)
	c.Buffer = all
	onus := traffic.NewONUs(&c, traffic.Generate(&c))
	for step := range steps {
		at := 20 * drivers.Second / steps * (step + 1)
		payload, _ := onus.Send(&plan.Grant{ONU: 1, Start: at, End: at, Room: all})
		packets = append(packets, payload[0]...)
	}
	return packets
}

func TestGeneratorsOfferTheirLoadInTheirOwnWay(t *testing.T) {
	for name, tc := range map[string]struct {
		change func(*config.Config)
		mbps   float64
		// spread bounds the standard deviation of the gaps over their mean.
		spread [2]float64
	}{
		"constant": {func(c *config.Config) { c.Traffic = config.Constant }, 250, [2]float64{0, 1e-6}},
		"poisson":  {func(c *config.Config) { c.Traffic = config.Poisson }, 250, [2]float64{0.99, 1.01}},
		// Light tails converge, which tests the arithmetic of the duty cycle.
		"pareto": {func(c *config.Config) {
			c.OnShape, c.OffShape = 3, 3
			c.PeakRate = drivers.Gbps
		}, 250, [2]float64{0.6, 1.2}},
		"shares": {func(c *config.Config) {
			c.Traffic = config.Constant
			c.LoadShares = []float64{4, 1}
		}, 100, [2]float64{0, 1e-6}},
		"mix": {func(c *config.Config) {
			c.Traffic = config.Constant
			c.PacketMix = []config.PacketShare{{Size: 500, Share: 3}, {Size: 2500, Share: 1}}
		}, 250, [2]float64{0.85, 0.88}},
	} {
		packets := arrivals(t, 1, tc.change)
		var bytes, squares float64
		for i, p := range packets[1:] {
			bytes += float64(p.Size)
			squares += math.Pow((p.Arrived-packets[i].Arrived).Seconds()*float64(len(packets))/20-1, 2)
		}
		mbps, spread := bytes*8/20e6, math.Sqrt(squares/float64(len(packets)))
		if math.Abs(mbps/tc.mbps-1) > 0.01 || spread < tc.spread[0] || spread > tc.spread[1]+1e-5 {
			t.Errorf("%s: %.1f Mb/s with a spread of %.3f, want %v and %v", name, mbps, spread, tc.mbps, tc.spread)
		}
	}
}

func TestOnPeriodsHaveAParetoTail(t *testing.T) {
	const backToBack = 24 * drivers.Microsecond // at the ONU's share, 500 Mb/s
	packets := arrivals(t, 1, func(*config.Config) {})
	var over10, over100, length float64
	for i, p := range packets[1:] {
		length++
		if p.Arrived-packets[i].Arrived <= backToBack {
			continue
		}
		if length > 10 {
			over10++
		}
		if length > 100 {
			over100++
		}
		length = 0
	}
	if shape := math.Log10(over10 / over100); shape < 1.1 || shape > 1.3 {
		t.Errorf("the tail falls with shape %.2f, want 1.2", shape)
	}
}

func TestArrivalsDoNotDependOnTheAsking(t *testing.T) {
	if !slices.Equal(arrivals(t, 1, func(*config.Config) {}), arrivals(t, 1000, func(*config.Config) {})) {
		t.Error("asking in steps changes the arrivals")
	}
}
