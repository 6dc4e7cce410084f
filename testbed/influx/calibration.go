package influx

import (
	"context"
	"strconv"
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

	// ErrorRateBound is the highest error rate that the trials at Guard leave possible.
	ErrorRateBound float64
	Figures        []Figure
	Levels         []Level
}

// Figure is a measured time, and how well it is known.
type Figure struct {
	// Name begins the names of its fields.
	Name string
	// ONU and Ratio, if not nil, say which of several figures of that name it is.
	ONU   *int
	Ratio *drivers.Decibels
	// AtMost, if not zero, is written in the place of Value and Uncertainty.
	Value, Uncertainty, AtMost drivers.Time
	// LimitedBy is optics, instrument or host. Advice says how to do better, and may be empty.
	LimitedBy, Advice string
}

// Level is the optical power of one path.
type Level struct {
	ONU, Receiver int
	Power         drivers.Power
	// Loss is nil if it is not known.
	Loss *drivers.Decibels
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

func (cal *Calibration) newPoint() point {
	return newPoint("calibration", []tag{{"bench", cal.Bench}, {"backend", string(cal.Backend)}}, cal.At)
}

func (cal *Calibration) points() []point {
	var points []point
	add := func(p point, field string, t drivers.Time) {
		if t != 0 && t != drivers.Never {
			points = append(points, p.micros(field, t))
		}
	}
	add(cal.newPoint(), "guard_us", cal.Guard)
	add(cal.newPoint(), "switch_settle_us", cal.SwitchSettle)
	add(cal.newPoint(), "laser_tuning_us", cal.LaserTuning)
	add(cal.newPoint(), "host_jitter_us", cal.HostJitter)
	for onu, rtt := range cal.RTT {
		add(cal.newPoint().index("onu", onu), "rtt_us", rtt)
	}
	addMatrix := func(field string, times [][]drivers.Time) {
		for from, row := range times {
			for to, t := range row {
				add(cal.newPoint().index("from_receiver", from).index("to_receiver", to), field, t)
			}
		}
	}
	addMatrix("route_settle_us", cal.SwitchSettles)
	addMatrix("route_tuning_us", cal.LaserTunings)

	if cal.ErrorRateBound > 0 {
		points = append(points, cal.newPoint().number("error_rate_bound", cal.ErrorRateBound))
	}
	for _, f := range cal.Figures {
		points = append(points, f.addTo(cal.newPoint()))
	}
	for _, l := range cal.Levels {
		p := cal.newPoint().index("onu", l.ONU).index("receiver", l.Receiver)
		if l.Loss != nil {
			p.number("loss_db", decibels(*l.Loss))
		}
		points = append(points, p.number("power_dbm", float64(l.Power)/float64(drivers.DBm)))
	}
	return points
}

func (f *Figure) addTo(p point) point {
	if f.ONU != nil {
		p.index("onu", *f.ONU)
	}
	if f.Ratio != nil {
		p.tag("ratio_db", strconv.FormatFloat(decibels(*f.Ratio), 'f', -1, 64))
	}
	if f.AtMost > 0 {
		p.micros(f.Name+"_at_most_us", f.AtMost)
	} else {
		p.micros(f.Name+"_us", f.Value).micros(f.Name+"_uncertainty_us", f.Uncertainty)
	}
	if f.Advice != "" {
		p.text(f.Name+"_advice", f.Advice)
	}
	return p.text(f.Name+"_limited_by", f.LimitedBy)
}

func decibels(d drivers.Decibels) float64 { return float64(d) / float64(drivers.DB) }
