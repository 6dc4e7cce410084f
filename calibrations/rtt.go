package calibrations

import (
	"context"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	restedPings = 3
	// At line rate, the darkness between pulses grows from shortestRest until the receivers keep up.
	shortestRest = 20 * drivers.Microsecond
	longestRest  = 2 * drivers.Millisecond
)

// pathTimes is one path's delay by the timestamper, and its flight by the finest instrument there is.
type pathTimes struct{ delay, flight Figure }

func (c *calibrator) measureRTT(ctx context.Context) error {
	p := c.profile
	if p.Measured.RTT == nil {
		ranges := new(Ranges)
		if err := c.rangeReference(ctx, ranges); err != nil {
			return fmt.Errorf("the reference path: %w", err)
		}
		p.Measured.RTT = ranges
		p.Schedule.RTT = make([]drivers.Time, len(c.rig.ONUs))
		p.Schedule.Delays = newTable(len(c.rig.ONUs), len(c.rig.Receivers))
	}
	ranges := p.Measured.RTT
	for done := len(ranges.ONUs); done < len(c.onus); done++ {
		if err := c.report(done, len(c.onus)); err != nil {
			return err
		}
		if err := c.rangeONU(ctx, c.onus[done], ranges); err != nil {
			return err
		}
	}
	return c.report(len(c.onus), len(c.onus))
}

// rangeReference sets the delay of the electronics, if there is a reference path.
func (c *calibrator) rangeReference(ctx context.Context, ranges *Ranges) error {
	if c.rig.Reference == nil {
		return nil
	}
	path, err := c.timePath(ctx, rig.ReferenceONU, c.config.Reference.Receiver, ranges)
	if err != nil {
		return err
	}
	// A patch cord's length is known to a few centimetres at best.
	const step = 100 * drivers.Picosecond
	offset := path.flight
	offset.Median -= roundTo(c.config.Reference.Fibre.Delay(), step)
	offset.Uncertainty = roundUp(offset.Uncertainty+step/2, 2)
	ranges.Offset = new(offset.stated())
	return nil
}

// rangeONU adds an ONU to ranges, and to the schedule.
func (c *calibrator) rangeONU(ctx context.Context, onu int, ranges *Ranges) error {
	receivers := len(c.rig.Receivers)
	paths := make([]pathTimes, receivers)
	flights := slices.Repeat([]drivers.Time{drivers.Never}, receivers)
	r := Range{ONU: onu}
	// Home comes last, which is where a laser must be left.
	for i := range receivers {
		receiver := (c.network.Home(onu) + 1 + i) % receivers
		if !c.rig.Reaches(onu, receiver) {
			continue
		}
		path, err := c.timePath(ctx, onu, receiver, ranges)
		if err != nil {
			return err
		}
		paths[receiver] = path
		flights[receiver] = path.flight.Median
		c.profile.Schedule.Delays[onu][receiver] = max(path.delay.Median, 0)
		if path.delay.Uncertainty >= r.Path.Uncertainty {
			r.Path = path.delay.stated()
		}
	}
	rtt := roundTrip(paths[c.rig.RangedReceiver(flights, 0)].flight, ranges.Offset)
	c.profile.Schedule.RTT[onu] = rtt.Median
	r.RTT = rtt.stated()
	r.setFibre()
	ranges.ONUs = append(ranges.ONUs, r)
	return nil
}

// roundTrip is twice a flight, less the delay of the electronics if that is known.
func roundTrip(flight Figure, offset *Figure) Figure {
	if offset != nil {
		flight.Median -= offset.Median
		flight.Uncertainty = together(flight.Uncertainty, offset.Uncertainty)
	}
	flight.Median = 2 * max(flight.Median, 0)
	flight.Uncertainty = roundUp(2*flight.Uncertainty, 2)
	flight.Spread *= 2
	return flight
}

func (c *calibrator) timePath(ctx context.Context, onu, receiver int, ranges *Ranges) (pathTimes, error) {
	pinger, err := c.rig.Pinger(ctx, onu, receiver)
	if err != nil {
		return pathTimes{}, err
	}
	if !c.atLineRate() {
		return c.timePathByPings(ctx, pinger, receiver)
	}
	if err := c.findRest(ctx, pinger, receiver, ranges); err != nil {
		return pathTimes{}, err
	}
	captures, err := c.captureEchoes(ctx, pinger, receiver, ranges.Rest)
	if err != nil {
		return pathTimes{}, err
	}
	delay := c.figureOfEchoes(captures, delayOf)
	return pathTimes{delay: delay, flight: delay}, nil
}

func (c *calibrator) timePathByPings(ctx context.Context, pinger *rig.Pinger, receiver int) (pathTimes, error) {
	echoes, _, err := pinger.Echoes(ctx, c.budget.pings, c.config.Timing.Receiver)
	if err != nil {
		return pathTimes{}, err
	}
	commandTime := column(echoes, func(e rig.Echo) drivers.Time { return e.Uncertainty }).median()
	delay := c.timestamper().figure(column(echoes, delayOf), commandTime)
	path := pathTimes{delay: delay, flight: delay}
	if c.rig.Timer != nil {
		timer := gauge{resolution: c.rig.Timer.Resolution()}
		path.flight = timer.figure(column(echoes, func(e rig.Echo) drivers.Time { return e.Flight }), 0)
	}

	// A receiver that is still blind from one pulse shows the next one late, and
	// always by as much. Only a longer rest gives that away.
	echoes, _, err = pinger.Echoes(ctx, restedPings, c.config.Timing.Receiver+2*delay.Median)
	if err != nil {
		return pathTimes{}, err
	}
	noise := edgeSigmas*delay.Spread + 2*delay.Uncertainty
	if c.rig.RealTime {
		noise += leastJitter
	}
	if rested := column(echoes, delayOf).median(); rested < delay.Median-noise {
		return pathTimes{}, fmt.Errorf("receiver %d is slow to recover: it shows light after %s, but after %s when "+
			"rested; raise timing.receiver to the darkness that it needs",
			receiver, delay.Median.Brief(), rested.Brief())
	}
	return path, nil
}

// findRest lengthens ranges.Rest until a receiver shows a train of pulses as it shows the first of them.
func (c *calibrator) findRest(ctx context.Context, pinger *rig.Pinger, receiver int, ranges *Ranges) error {
	const pulses = 5
	for {
		echoes, missed, err := pinger.Echoes(ctx, pulses, ranges.Rest)
		if err != nil {
			return err
		}
		if missed == 0 {
			delays := column(echoes, delayOf)
			// A blind receiver delays all but the first alike, and noise does not.
			later := delays[min(1, len(delays)-1):]
			noise := 2*c.limits.Resolution + c.config.Timing.Gate + drivers.Time(edgeSigmas*later.deviation())
			if later.median()-delays[0] <= noise {
				return nil
			}
		}
		if ranges.Rest >= longestRest {
			return fmt.Errorf("receiver %d is slow to recover, or its light is weak: it shows pulses late or not "+
				"at all after %v of darkness; raise timing.receiver to the darkness that it needs",
				receiver, longestRest)
		}
		ranges.Rest = min(max(4*ranges.Rest, shortestRest), longestRest)
	}
}

// captureEchoes returns the echoes of several captures.
func (c *calibrator) captureEchoes(
	ctx context.Context, pinger *rig.Pinger, receiver int, rest drivers.Time,
) (captures [][]rig.Echo, err error) {
	err = c.repeat(ctx, c.budget.captures, func() error {
		echoes, missed, err := pinger.Echoes(ctx, edgesPerCapture, rest)
		if err != nil {
			return err
		}
		if missed >= len(echoes) {
			return fmt.Errorf("%w for %d of %d pulses on receiver %d: check the path with 'ponbench doctor'",
				rig.ErrDark, missed, missed+len(echoes), receiver)
		}
		captures = append(captures, echoes)
		return nil
	})
	return captures, err
}

func (c *calibrator) figureOfEchoes(captures [][]rig.Echo, of func(rig.Echo) drivers.Time) Figure {
	return c.analyser().figure(columns(captures, of))
}

func delayOf(e rig.Echo) drivers.Time { return e.Delay }

// column returns one time of each item.
func column[T any](items []T, of func(T) drivers.Time) samples {
	all := make(samples, len(items))
	for i, item := range items {
		all[i] = of(item)
	}
	return all
}

func columns[T any](lists [][]T, of func(T) drivers.Time) []samples {
	all := make([]samples, len(lists))
	for i, items := range lists {
		all[i] = column(items, of)
	}
	return all
}

// noise returns the largest spread and uncertainty of any ONU's path.
func (r *Ranges) noise() (spread, uncertainty drivers.Time) {
	for _, o := range r.ONUs {
		spread = max(spread, o.Path.Spread)
		uncertainty = max(uncertainty, o.Path.Uncertainty)
	}
	return spread, uncertainty
}

func newTable(rows, columns int) [][]drivers.Time {
	table := make([][]drivers.Time, rows)
	for i := range table {
		table[i] = make([]drivers.Time, columns)
	}
	return table
}
