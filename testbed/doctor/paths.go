package doctor

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/testbed/rig"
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
		if err := e.flash(ctx, rig.ReferenceONU, e.reference); err != nil {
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
		if err := e.flash(ctx, onu, &p); err != nil {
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

// flash opens and closes the gate of an ONU, or of rig.ReferenceONU, and notes which receivers respond.
func (e *exam) flash(ctx context.Context, onu int, p *Path) error {
	e.rig.Clock.SleepUntil(e.rig.Clock.Now() + e.config.Timing.SwitchSettle)
	expected := slices.Clone(e.litAtRest)
	expected[p.Receiver] = !expected[p.Receiver]
	var lit []bool
	var err error
	if e.rig.Receivers[p.Receiver].Metered {
		lit, err = e.flashAndMeter(ctx, onu, expected, p)
	} else {
		lit, err = e.rig.Flash(ctx, onu, expected)
	}
	if err != nil {
		return err
	}
	p.Seen = e.notAtRest(lit)
	lit, err = e.rig.Look(ctx, e.litAtRest)
	p.Leaked = e.notAtRest(lit)
	p.OK = slices.Equal(p.Seen, []int{p.Receiver}) && len(p.Leaked) == 0 && !e.litAtRest[p.Receiver]
	return err
}

// flashAndMeter is rig.Flash for a path with a meter, which needs the gate held open while it is read.
func (e *exam) flashAndMeter(ctx context.Context, onu int, expected []bool, p *Path) ([]bool, error) {
	gate := e.rig.Reference
	if onu != rig.ReferenceONU {
		gate = e.rig.ONUs[onu].Gate
	}
	if err := gate.Set(true); err != nil {
		return nil, err
	}
	lit, err := e.rig.Look(ctx, expected)
	if err != nil {
		return nil, err
	}
	e.readPower(ctx, p)
	return lit, gate.Set(false)
}

// notAtRest lists the receivers whose levels are not as with every gate closed.
func (e *exam) notAtRest(lit []bool) []int {
	changed := []int{}
	for receiver := range lit {
		if lit[receiver] != e.litAtRest[receiver] {
			changed = append(changed, receiver)
		}
	}
	return changed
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
		if err := e.flash(ctx, onu, &p); err != nil || !p.OK {
			return false, err
		}
	}
	return true, nil
}
