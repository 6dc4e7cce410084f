package doctor

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// checkPaths switches on one laser at a time, and leads it to each receiver.
func (e *exam) checkPaths(ctx context.Context) error {
	var err error
	e.litAtRest, err = e.rig.Look(ctx, make([]bool, e.config.Receivers))
	if err != nil {
		return err
	}
	if found, err := e.checkFixedLasers(ctx); found || err != nil {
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
	misled := false
	for receiver := range e.config.Receivers {
		if !e.rig.Reaches(onu, receiver) {
			continue
		}
		if err := e.rig.Steer(ctx, onu, receiver); err != nil {
			return err
		}
		p := Path{ONU: onu, Receiver: receiver}
		if err := e.flash(ctx, e.rig.ONUs[onu].Gate, &p); err != nil {
			return err
		}
		if err := e.addLoss(ctx, &p); err != nil {
			return err
		}
		e.Paths = append(e.Paths, p)
		// A leak is the gate's fault, and says nothing about the switch.
		if !p.OK && len(p.Leaked) == 0 {
			misled = true
		}
	}
	if misled && e.rig.Switch != nil {
		return e.findStrayInput(ctx, onu)
	}
	return nil
}

// flash opens and closes a gate, and notes which receivers respond.
func (e *exam) flash(ctx context.Context, gate drivers.Line, p *Path) (err error) {
	e.rig.Clock.SleepUntil(e.rig.Clock.Now() + e.config.Timing.SwitchSettle)
	expected := slices.Clone(e.litAtRest)
	expected[p.Receiver] = !expected[p.Receiver]
	p.Seen, err = e.setGate(ctx, gate, true, expected)
	if err != nil {
		return err
	}
	e.readPower(ctx, p)
	p.Leaked, err = e.setGate(ctx, gate, false, e.litAtRest)
	p.OK = slices.Equal(p.Seen, []int{p.Receiver}) && len(p.Leaked) == 0 && !e.litAtRest[p.Receiver]
	return err
}

// setGate sets a gate, and returns the receivers that are then not at rest.
func (e *exam) setGate(ctx context.Context, gate drivers.Line, on bool, expected []bool) ([]int, error) {
	if err := gate.Set(on); err != nil {
		return nil, err
	}
	lit, err := e.rig.Look(ctx, expected)
	changed := []int{}
	for receiver := range lit {
		if lit[receiver] != e.litAtRest[receiver] {
			changed = append(changed, receiver)
		}
	}
	return changed, err
}

// findStrayInput looks for another switch input that steers an ONU's light.
func (e *exam) findStrayInput(ctx context.Context, onu int) error {
	tried := []int{e.network.Port(onu)}
	for other, o := range e.rig.ONUs {
		input := e.network.Port(other)
		if o.Virtual() || slices.Contains(tried, input) {
			continue
		}
		tried = append(tried, input)
		follows, err := e.follows(ctx, onu, other)
		if err != nil {
			return err
		}
		if follows {
			e.strayInputs[onu] = input
			return nil
		}
	}
	return nil
}

// follows reports whether an ONU's light goes where another ONU is steered.
func (e *exam) follows(ctx context.Context, onu, other int) (bool, error) {
	for receiver := range min(e.config.Receivers, 2) {
		if err := e.rig.Steer(ctx, other, receiver); err != nil {
			return false, err
		}
		p := Path{Receiver: receiver}
		if err := e.flash(ctx, e.rig.ONUs[onu].Gate, &p); err != nil || !p.OK {
			return false, err
		}
	}
	return true, nil
}
