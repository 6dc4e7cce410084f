package influx

import (
	"context"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// Calibration is what a calibration measured, in physical time. A time of zero
// was not measured, and is left out.
type Calibration struct {
	Bench   string
	Backend config.Backend
	// At is the time of all its points. Take it from the profile, so that
	// writing one twice changes nothing.
	At time.Time

	// These are the worst that was measured.
	Guard, SwitchSettle, LaserTuning, HostJitter drivers.Time
	// RTT is by ONU.
	RTT []drivers.Time
	// SwitchSettles and LaserTunings are by receiver left, and receiver reached.
	SwitchSettles, LaserTunings [][]drivers.Time
}

// WriteCalibration stores a calibration. While the server is unavailable it
// tries again, until ctx ends.
func (c *Client) WriteCalibration(ctx context.Context, cal *Calibration) error {
	s := sender{client: c, patience: endless, persist: mayPass}
	if err := s.add(ctx, cal.points()...); err != nil {
		return err
	}
	return s.finish(ctx)
}

func (cal *Calibration) points() []point {
	var points []point
	figure := func(quantity string, t drivers.Time) point {
		p := newPoint("calibration", []tag{{"bench", cal.Bench}, {"backend", string(cal.Backend)}}, cal.At)
		if t != 0 && t != drivers.Never {
			points = append(points, p.micros(quantity, t))
		}
		return p
	}
	figure("guard_us", cal.Guard)
	figure("switch_settle_us", cal.SwitchSettle)
	figure("laser_tuning_us", cal.LaserTuning)
	figure("host_jitter_us", cal.HostJitter)
	for onu, rtt := range cal.RTT {
		figure("rtt_us", rtt).index("onu", onu)
	}
	matrix := func(quantity string, times [][]drivers.Time) {
		for from, row := range times {
			for to, t := range row {
				figure(quantity, t).index("from_receiver", from).index("to_receiver", to)
			}
		}
	}
	matrix("route_settle_us", cal.SwitchSettles)
	matrix("route_tuning_us", cal.LaserTunings)
	return points
}
