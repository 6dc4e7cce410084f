package doctor

import (
	"context"
	"errors"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// An exam is the examination of an open bench.
type exam struct {
	*Report
	rig     *rig.Rig
	config  *config.Config
	network scheduler.Network
	// rest is what the receivers show with every laser off.
	rest []bool
	// reference is the reference path, if there is one, with no ONU.
	reference *Path
	// ports holds, for an ONU whose light obeys another's switch input, that input.
	ports map[int]int
}

// checkLight switches on one laser at a time, and leads it to each receiver.
func (e *exam) checkLight(ctx context.Context) (err error) {
	e.ports = map[int]int{}
	if e.rest, err = e.rig.Look(ctx, make([]bool, e.config.Receivers)); err != nil {
		return err
	}
	if e.rig.Reference != nil {
		e.reference = &Path{Receiver: e.config.Reference.Receiver}
		if err := e.flash(ctx, e.rig.Reference, e.reference); err != nil {
			return err
		}
	}
	for onu, o := range e.rig.ONUs {
		if o.Virtual() {
			continue
		}
		if err := e.checkONU(ctx, onu); err != nil {
			return err
		}
		if err := o.Laser.Enable(ctx, false); err != nil {
			return err
		}
	}
	e.diagnose()
	return nil
}

func (e *exam) checkONU(ctx context.Context, onu int) error {
	if err := e.rig.Light(ctx, onu); err != nil {
		return err
	}
	sound := true
	for receiver := range e.config.Receivers {
		if !e.rig.Reaches(onu, receiver) {
			continue
		}
		p := Path{ONU: onu, Receiver: receiver}
		if err := e.rig.Steer(ctx, onu, receiver); err != nil {
			return err
		}
		if err := e.flash(ctx, e.rig.ONUs[onu].Gate, &p); err != nil {
			return err
		}
		e.Paths, sound = append(e.Paths, p), sound && (p.OK || len(p.Leaked) > 0)
	}
	if sound || e.rig.Switch == nil {
		return nil
	}
	return e.findPort(ctx, onu)
}

// flash opens and closes a gate, and notes which receivers respond.
func (e *exam) flash(ctx context.Context, gate drivers.Line, p *Path) (err error) {
	e.rig.Clock.SleepUntil(e.rig.Clock.Now() + e.config.Timing.SwitchSettle)
	expected := slices.Clone(e.rest)
	expected[p.Receiver] = !expected[p.Receiver]
	if p.Seen, err = e.respond(ctx, gate, true, expected); err != nil {
		return err
	}
	if slices.Contains(p.Seen, p.Receiver) && e.rig.RealTime {
		switch power, err := e.rig.Receivers[p.Receiver].Power(ctx); {
		case err == nil:
			p.PowerDBm = new(float64(power) / float64(drivers.DBm))
		case !errors.Is(err, drivers.ErrUnsupported):
			e.deviceFault(err)
		}
	}
	p.Leaked, err = e.respond(ctx, gate, false, e.rest)
	p.OK = slices.Equal(p.Seen, []int{p.Receiver}) && len(p.Leaked) == 0 && !e.rest[p.Receiver]
	return err
}

// respond sets a gate, and returns the receivers that are then not at rest.
func (e *exam) respond(ctx context.Context, gate drivers.Line, on bool, expected []bool) ([]int, error) {
	if err := gate.Set(on); err != nil {
		return nil, err
	}
	lit, err := e.rig.Look(ctx, expected)
	changed := []int{}
	for receiver := range lit {
		if lit[receiver] != e.rest[receiver] {
			changed = append(changed, receiver)
		}
	}
	return changed, err
}

// findPort looks for another switch input that steers an ONU's light.
func (e *exam) findPort(ctx context.Context, onu int) error {
	tried := []int{e.network.Port(onu)}
	for other, o := range e.rig.ONUs {
		port := e.network.Port(other)
		if o.Virtual() || slices.Contains(tried, port) {
			continue
		}
		tried = append(tried, port)
		switch obeys, err := e.obeys(ctx, onu, other); {
		case err != nil:
			return err
		case obeys:
			e.ports[onu] = port
			return nil
		}
	}
	return nil
}

// obeys reports whether an ONU's light goes where another ONU is steered.
func (e *exam) obeys(ctx context.Context, onu, other int) (bool, error) {
	for receiver := range min(e.config.Receivers, 2) {
		p := Path{Receiver: receiver}
		if err := e.rig.Steer(ctx, other, receiver); err != nil {
			return false, err
		}
		if err := e.flash(ctx, e.rig.ONUs[onu].Gate, &p); err != nil || !p.OK {
			return false, err
		}
	}
	return true, nil
}
