package calibrations

import (
	"context"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

const restedPings = 3

func (s *survey) measureRTT(ctx context.Context) error {
	p := s.profile
	if p.Measured.RTT == nil {
		offset, err := s.rangeReference(ctx)
		if err != nil {
			return fmt.Errorf("the reference path: %w", err)
		}
		p.Measured.RTT = &Ranges{Offset: offset}
		p.Schedule.RTT, p.Schedule.Delays = make([]drivers.Time, len(s.rig.ONUs)), newTable(len(s.rig.ONUs), len(s.rig.Receivers))
	}
	for ranges := p.Measured.RTT; ; {
		done := len(ranges.ONUs)
		if err := s.report(done, len(s.onus)); err != nil || done >= len(s.onus) {
			return err
		}
		r, err := s.rangeONU(ctx, s.onus[done], ranges.Offset)
		if err != nil {
			return err
		}
		ranges.ONUs, p.Schedule.RTT[r.ONU] = append(ranges.ONUs, r), r.RTT.Median
	}
}

// rangeReference returns the delay of the electronics, or nil without a reference path.
func (s *survey) rangeReference(ctx context.Context) (*Figure, error) {
	if s.rig.Reference == nil {
		return nil, nil
	}
	_, offset, err := s.ping(ctx, s.rig.Reference, s.config.Reference.Receiver)
	// A patch cord's length is known to a few centimetres at best.
	const step = 100 * drivers.Picosecond
	offset.Median -= (s.config.Reference.Fibre.Delay() + step/2) / step * step
	offset.Uncertainty = roundUp(offset.Uncertainty+step/2, 2)
	return &offset, err
}

func (s *survey) rangeONU(ctx context.Context, onu int, offset *Figure) (Range, error) {
	r, flights := Range{ONU: onu}, map[int]Figure{}
	home := s.network.Home(onu)
	// Home comes last, which is where a laser must be left.
	for i := range s.rig.Receivers {
		receiver := (home + 1 + i) % len(s.rig.Receivers)
		if !s.rig.Reaches(onu, receiver) {
			continue
		}
		if err := s.rig.Settle(ctx, onu, receiver); err != nil {
			return r, err
		}
		delay, flight, err := s.ping(ctx, s.rig.ONUs[onu].Gate, receiver)
		if err != nil {
			return r, err
		}
		s.profile.Schedule.Delays[onu][receiver], flights[receiver] = max(delay.Median, 0), flight
		if delay.Uncertainty >= r.Path.Uncertainty {
			r.Path = delay
		}
	}
	// The reference path's receiver is the one whose own delay the offset holds.
	flight, ok := flights[s.config.Reference.Receiver]
	if !ok {
		flight = flights[home]
	}
	if offset != nil {
		flight.Median, flight.Uncertainty = max(flight.Median-offset.Median, 0), together(flight.Uncertainty, offset.Uncertainty)
	}
	r.RTT = flight
	r.RTT.Median, r.RTT.Uncertainty, r.RTT.Spread = 2*max(flight.Median, 0), 2*flight.Uncertainty, 2*flight.Spread
	const decimetre = drivers.Metre / 10
	r.Fibre = (drivers.FibreLength(r.RTT.Median/2) + decimetre/2) / decimetre * decimetre
	return r, nil
}

// ping measures a path that stands, by the timestamper and by the finest instrument there is.
func (s *survey) ping(ctx context.Context, gate drivers.Line, receiver int) (delay, flight Figure, err error) {
	if delay, flight, err = s.echoes(ctx, gate, receiver, s.pings, 0); err != nil {
		return delay, flight, err
	}
	// A receiver that is still blind from one pulse shows the next one late, and
	// always by as much. Only a longer rest gives that away.
	rested, _, err := s.echoes(ctx, gate, receiver, restedPings, 2*delay.Median)
	noise := edgeSigmas*delay.Spread + 2*delay.Uncertainty
	if s.rig.RealTime {
		noise += leastJitter
	}
	if err == nil && rested.Median < delay.Median-noise {
		err = fmt.Errorf("receiver %d is slow to recover: it shows light after %s, but after %s when rested; raise timing.receiver to the darkness that it needs",
			receiver, delay.Median.Brief(), rested.Median.Brief())
	}
	return delay, flight, err
}

func (s *survey) echoes(ctx context.Context, gate drivers.Line, receiver, n int, rest drivers.Time) (delay, flight Figure, err error) {
	var delays, flights, doubts samples
	for range n {
		if err := s.rest(ctx, rest); err != nil {
			return delay, flight, err
		}
		echo, err := s.rig.Ping(ctx, gate, receiver)
		if err != nil {
			return delay, flight, err
		}
		delays, flights, doubts = append(delays, echo.Delay), append(flights, echo.Flight), append(doubts, echo.Uncertainty)
	}
	delay = delays.figure(s.limits.Resolution, doubts.median())
	if s.rig.Timer == nil {
		return delay, delay, nil
	}
	return delay, flights.figure(s.rig.Timer.Resolution(), 0), nil
}

// skews returns how much later than the quickest each receiver shows light.
// It is all zeros where no ONU reaches them all.
func (p *Profile) skews() []drivers.Time {
	skews := make([]drivers.Time, len(p.Shape.Channels))
	for receiver := range skews {
		var later samples
		for _, delays := range p.Schedule.Delays {
			if slices.Min(delays) > 0 {
				later = append(later, delays[receiver]-delays[0])
			}
		}
		if len(later) > 0 {
			skews[receiver] = later.median()
		}
	}
	quickest := slices.Min(skews)
	for i := range skews {
		skews[i] -= quickest
	}
	return skews
}

// noise returns the largest spread and uncertainty of any ONU's path.
func (r *Ranges) noise() (spread, uncertainty drivers.Time) {
	for _, o := range r.ONUs {
		spread, uncertainty = max(spread, o.Path.Spread), max(uncertainty, o.Path.Uncertainty)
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
