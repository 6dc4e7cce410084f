package rig

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Echo is one pulse's way from a gate to a receiver.
type Echo struct {
	// Delay is the time from the gate's command to the rising edge.
	Delay drivers.Time
	// Flight is the same by the interval timer, or else Delay.
	Flight drivers.Time
	// Uncertainty is half the time that the command took.
	Uncertainty drivers.Time
	// Fall is the time from the gate's closing to the falling edge. It is known only at line rate.
	Fall drivers.Time
}

// Ping sends one pulse along a path that stands, and leaves the bench dark. It
// needs a timestamper: a Pinger works at line rate too.
func (r *Rig) Ping(ctx context.Context, gate drivers.Line, receiver int) (Echo, error) {
	if r.Timer != nil {
		if err := r.Timer.Arm(ctx); err != nil {
			return Echo{}, err
		}
	}
	before := r.Clock.Now()
	if err := gate.Set(true); err != nil {
		return Echo{}, err
	}
	e := Echo{Uncertainty: (r.Clock.Now() - before) / 2}
	rise, err := r.awaitEdge(ctx, receiver, true)
	if errors.Is(err, errTimeout) {
		err = fmt.Errorf("%w from %v on receiver %d within %v", ErrDark, gate, receiver, r.bench.Timing.LightLimit)
	}
	if err := errors.Join(err, gate.Set(false)); err != nil {
		return e, err
	}
	e.Delay = rise - before - e.Uncertainty
	e.Flight = e.Delay
	if r.Timer != nil {
		e.Flight, err = r.Timer.Interval(ctx)
		if err != nil {
			return e, err
		}
	}
	return e, r.AwaitDark(ctx)
}

func (r *Rig) awaitEdge(ctx context.Context, receiver int, rising bool) (at drivers.Time, err error) {
	var edges []drivers.Edge
	err = r.poll(ctx, r.bench.Timing.LightLimit, func() (done bool, err error) {
		edges, err = r.Edges(edges[:0])
		i := slices.IndexFunc(edges, func(e drivers.Edge) bool { return e.Receiver == receiver && e.Rising == rising })
		if i >= 0 {
			at = edges[i].At
		}
		return i >= 0, err
	})
	return at, err
}

// Pinger sends pulses along one path, for as long as nothing else is steered.
type Pinger struct {
	rig           *Rig
	onu, receiver int
	// within is a time in which the path's light arrives. It is known only at line rate.
	within drivers.Time
}

// Pinger makes the path from an ONU, or from ReferenceONU, to a receiver. A dark path is an ErrDark.
func (r *Rig) Pinger(ctx context.Context, onu, receiver int) (*Pinger, error) {
	p := &Pinger{rig: r, onu: onu, receiver: receiver}
	var err error
	switch {
	case onu == ReferenceONU:
	case r.player == nil:
		err = r.Settle(ctx, onu, receiver)
	default:
		err = r.Steer(ctx, onu, receiver)
	}
	if err == nil && r.player != nil {
		p.within, err = r.findLight(ctx, onu, receiver)
	}
	return p, err
}

// Echoes sends n pulses, each after rest more darkness than usual, and leaves the bench dark.
//
// At line rate they are in one capture, at different phases of the sample clock.
// There are then fewer if a pattern cannot hold them all, and a pulse that did
// not show is counted as missed.
func (p *Pinger) Echoes(ctx context.Context, n int, rest drivers.Time) (echoes []Echo, missed int, err error) {
	r := p.rig
	if r.player != nil {
		return p.echoesOfPattern(ctx, n, rest)
	}
	for range n {
		if err := r.Sleep(ctx, rest); err != nil {
			return nil, 0, err
		}
		e, err := r.Ping(ctx, r.gate(p.onu), p.receiver)
		if err != nil {
			return nil, 0, err
		}
		echoes = append(echoes, e)
	}
	return echoes, 0, nil
}

// Sleep waits on the bench's clock, or until ctx ends.
func (r *Rig) Sleep(ctx context.Context, d drivers.Time) error {
	// longestNap keeps a wait in real time open to interruption.
	const longestNap = 10 * drivers.Millisecond
	end := r.Clock.Now() + d
	for ctx.Err() == nil {
		now := r.Clock.Now()
		if !r.RealTime || end-now <= longestNap {
			r.Clock.SleepUntil(end)
			return nil
		}
		r.Clock.SleepUntil(now + longestNap)
	}
	return context.Cause(ctx)
}

func (p *Pinger) echoesOfPattern(ctx context.Context, n int, rest drivers.Time) ([]Echo, int, error) {
	const actionsPerPulse = 3
	limits := p.rig.player.limits
	// Light comes within one wait, and is gone within another. A third lets the receiver recover.
	wait := 2*p.within + p.rig.bench.Timing.Receiver + 10*drivers.Microsecond
	// A whole number of samples leaves each pulse at the phase that it is given.
	period := ((3*wait+rest)/limits.Period + 1) * limits.Period
	n = min(n, int(limits.Span/(period+limits.Period)), limits.Actions/actionsPerPulse)
	if n == 0 {
		return nil, 0, fmt.Errorf("light takes %v to reach receiver %d, but a pattern lasts %v at most",
			p.within.Brief(), p.receiver, limits.Span.Brief())
	}
	var pattern Pattern
	for i := range drivers.Time(n) {
		on := rest + period*i + limits.Period*i/drivers.Time(n)
		pattern.Actions = append(pattern.Actions,
			Action{At: on, Kind: GateOn, ONU: p.onu},
			Action{At: on + wait, Kind: GateOff, ONU: p.onu},
			Action{At: on + 2*wait, Kind: ResetReceiver, Receiver: p.receiver})
		pattern.End = on + 3*wait
	}
	playback, err := p.rig.player.Play(ctx, pattern)
	if err != nil {
		return nil, 0, err
	}
	var echoes []Echo
	for played := range slices.Chunk(playback.Played, actionsPerPulse) {
		if e, ok := p.findEcho(playback.Edges, played[0], played[1]); ok {
			echoes = append(echoes, e)
		}
	}
	return echoes, n - len(echoes), nil
}

// findEcho looks for the light of a gate that was open from on to off.
func (p *Pinger) findEcho(edges []drivers.Edge, on, off drivers.Time) (Echo, bool) {
	// With no fibre, sampling can put an edge just before its cause.
	early := p.rig.player.limits.Move + 2*p.rig.player.limits.Edges.Resolution
	rise := slices.IndexFunc(edges, func(e drivers.Edge) bool {
		return e.Receiver == p.receiver && e.Rising && e.At >= on-early && e.At < off
	})
	if rise < 0 {
		return Echo{}, false
	}
	later := edges[rise:]
	fall := slices.IndexFunc(later, func(e drivers.Edge) bool { return e.Receiver == p.receiver && !e.Rising })
	if fall < 0 {
		return Echo{}, false
	}
	delay := edges[rise].At - on
	return Echo{Delay: delay, Flight: delay, Fall: later[fall].At - off}, true
}
