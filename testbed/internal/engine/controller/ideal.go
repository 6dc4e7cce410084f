package controller

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/ideal"
	"github.com/ponbench/ponbench/testbed/record"
)

// idealLimits are those of the default simulated timestamper. They keep the
// controller's lead, and so its grants on very short fibre, as on sim.
var idealLimits = drivers.EdgeLimits{Resolution: drivers.Nanosecond}

// idealBench is a bench with no devices, and so with nothing to start, check or close.
type idealBench struct{ *ideal.Backend }

// openIdeal has no light to range with. Unless the round trips are given, it
// takes the lengths of the model's fibres as they are.
func openIdeal(c *config.Config) (bench, *record.Terms, error) {
	t := &c.Timing
	given := len(t.RTT) > 0
	if !given {
		t.RTT = c.Model.RoundTrips(c.ONUs())
	}
	if len(t.Delays) == 0 {
		for _, rtt := range t.RTT {
			t.Delays = append(t.Delays, slices.Repeat([]drivers.Time{rtt / 2}, c.Receivers))
		}
	}
	terms, err := Resolve(c, idealLimits)
	if err != nil {
		return nil, nil, err
	}
	terms.RTTGiven = given
	return idealBench{ideal.New(c, &terms)}, &terms, nil
}

func (b idealBench) Perform(ctx context.Context, play playFunc) error { return play(ctx, b.Backend) }

func (idealBench) Close() {}
