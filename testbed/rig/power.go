package rig

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
)

// Attenuate sets an ONU's attenuator to its configured loss, and so much more.
// With nothing more, it also takes an ONU that has no attenuator.
func (r *Rig) Attenuate(ctx context.Context, onu int, more drivers.Decibels) error {
	attenuator := r.ONUs[onu].Attenuator
	switch {
	case attenuator != nil:
		return attenuator.SetAttenuation(ctx, r.bench.Attenuation(onu)+more)
	case more != 0:
		return fmt.Errorf("ONU %d has no attenuator: %w", onu, drivers.ErrUnsupported)
	}
	return nil
}

// Launch returns the power of an ONU's laser, once that is lit. It is Dark for one that does not say.
func (r *Rig) Launch(ctx context.Context, onu int) (drivers.Power, error) {
	laser, ok := r.ONUs[onu].Laser.(*safeLaser)
	if !ok || !laser.traits.FixedPower {
		return r.bench.Safety.Power, nil
	}
	status, err := laser.Status(ctx)
	return status.Power, err
}

// attenuators opens those of the ONUs that the network has room for.
func (b *builder) attenuators() {
	for i, seat := range b.config.Seats() {
		if seat >= 0 {
			b.rig.ONUs[seat].Attenuator, _ = b.instrument(numbered("attenuator", i)).(drivers.Attenuator)
		}
	}
}

// addSimulatedPower gives a plant with optical power an attenuator for each laser, and a meter for each receiver.
func (r *Rig) addSimulatedPower(c *config.Config, plant *sim.Plant) {
	if c.Model.Power == nil {
		return
	}
	for onu, o := range r.ONUs {
		if !o.Virtual() {
			r.ONUs[onu].Attenuator = plant.Attenuator(onu)
		}
	}
	for i := range r.Receivers {
		r.Receivers[i].Metered = true
	}
}

// A tappedMeter sees only a share of its receiver's light, and reads the whole.
type tappedMeter struct {
	drivers.PowerMeter
	tap drivers.Decibels
}

func (m tappedMeter) Identity() drivers.Identity {
	if meter, ok := m.PowerMeter.(drivers.Identified); ok {
		return meter.Identity()
	}
	return drivers.Identity{}
}

func (m tappedMeter) Power(ctx context.Context) (drivers.Power, error) {
	power, err := m.PowerMeter.Power(ctx)
	if err != nil || power == drivers.Dark {
		return power, err
	}
	return power + drivers.Power(m.tap), nil
}

// tappedLight is the share of a receiver's light that reaches its emulated meter.
type tappedLight struct {
	emulator.Detector
	tap drivers.Decibels
}

func (l tappedLight) Power() drivers.Power {
	return max(l.Detector.Power()-drivers.Power(l.tap), drivers.Dark)
}
