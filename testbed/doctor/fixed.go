package doctor

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// checkFixedLasers looks for the cause of light at rest among the fixed
// transmitters. They cannot be switched off, so the light of one whose gate is
// inverted would confuse the check of every other path.
func (e *exam) checkFixedLasers(ctx context.Context) (found bool, err error) {
	receiver := slices.Index(e.litAtRest, true)
	if receiver < 0 || len(e.fixedONUs(receiver)) == 0 {
		return false, nil
	}
	if e.rig.Reference != nil {
		// The check of the paths explains a receiver that responds to the reference source.
		if darkens, err := e.darkens(ctx, rig.ReferenceONU, receiver); darkens || err != nil {
			return false, err
		}
	}
	darkening, err := e.darkeningONUs(ctx, receiver)
	switch {
	case err != nil, len(darkening) > 1:
		// An inverted receiver goes dark for every ONU that reaches it.
		return false, err
	case len(darkening) == 0:
		e.fault(Stuck, "receiver %d shows light with every gate closed: the gates may need active-low, as an SFP's "+
			"TX_DISABLE does, or its signal-detect is stuck or unconnected", receiver)
	case len(e.fixedONUs(receiver)) == 1:
		e.fault(Inverted, "receiver %d shows light only while the gate of ONU %d is closed: a polarity is inverted, "+
			"so add or remove active-low at %s or at devices.receivers.%[1]d.detect",
			receiver, darkening[0], e.gateKey(darkening[0]))
	default:
		e.invertedGate(darkening[0])
	}
	return true, nil
}

// fixedONUs lists the ONUs with a fixed transmitter that can reach a receiver.
func (e *exam) fixedONUs(receiver int) (onus []int) {
	seats := e.config.Seats()
	for _, laser := range e.config.Devices.Instruments() {
		if !e.rig.RealTime || laser.Role != drivers.RoleLaser || !laser.Traits().GateOnly {
			continue
		}
		if seat := seats[laser.Index]; seat >= 0 && e.rig.Reaches(seat, receiver) {
			onus = append(onus, seat)
		}
	}
	return onus
}

// darkeningONUs lists the fixed transmitters that put out a receiver's light by opening their gates.
func (e *exam) darkeningONUs(ctx context.Context, receiver int) (onus []int, err error) {
	for _, onu := range e.fixedONUs(receiver) {
		if err := e.rig.Steer(ctx, onu, receiver); err != nil {
			return nil, err
		}
		darkens, err := e.darkens(ctx, onu, receiver)
		if err != nil {
			return nil, err
		}
		if darkens {
			onus = append(onus, onu)
		}
	}
	return onus, nil
}

func (e *exam) darkens(ctx context.Context, onu, receiver int) (bool, error) {
	expected := slices.Clone(e.litAtRest)
	expected[receiver] = false
	lit, err := e.rig.Flash(ctx, onu, expected)
	return err == nil && !lit[receiver], err
}
