package sim

import (
	"context"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
)

// Switch returns the simulated switch.
func (p *Plant) Switch() drivers.Switch { return &switchDev{fabric: fabric{p}} }

// Laser returns an ONU's simulated laser.
func (p *Plant) Laser(onu int) drivers.Laser { return &laserDev{source{p, onu}} }

// Gate returns an ONU's simulated gate.
func (p *Plant) Gate(onu int) drivers.Line { return &gateDev{p, onu} }

// ReferenceGate returns the gate of the reference source.
func (p *Plant) ReferenceGate() drivers.Line { return p.Gate(p.reference()) }

// Receiver returns a simulated receiver.
func (p *Plant) Receiver(index int) drivers.Receiver {
	return &receiverDev{detector: detector{p, index}}
}

// Attenuator returns a simulated attenuator in an ONU's fibre.
func (p *Plant) Attenuator(onu int) drivers.Attenuator {
	return &attenuatorDev{fibre: attenuation{p, onu}}
}

// Timestamper returns the simulated timestamper.
func (p *Plant) Timestamper() drivers.Timestamper { return &timestamperDev{lines: signalDetect{p}} }

// passive is a device that gives no light, and so has nothing to halt.
type passive struct{}

func (passive) Halt() error { return nil }

type switchDev struct {
	passive
	fabric fabric
}

func (*switchDev) String() string { return "simulated switch" }

func (d *switchDev) Connect(_ context.Context, input, output int) error {
	if !d.fabric.switches(input) || output < 0 || output >= len(d.fabric.receivers) {
		return fmt.Errorf("%v: no path from input %d to output %d", d, input, output)
	}
	d.fabric.Connect(input, output)
	return nil
}

type laserDev struct{ source source }

func (d *laserDev) String() string { return fmt.Sprintf("simulated laser %d", d.source.onu) }

func (d *laserDev) Halt() error { return d.Enable(context.Background(), false) }

func (d *laserDev) Tune(_ context.Context, f drivers.Frequency) error {
	d.source.Tune(f)
	return nil
}

func (d *laserDev) Locked(context.Context) (bool, error) { return d.source.locked(), nil }

func (d *laserDev) SetPower(_ context.Context, p drivers.Power) error {
	d.source.SetPower(p)
	return nil
}

func (d *laserDev) Enable(_ context.Context, on bool) error {
	d.source.Emit(on)
	return nil
}

type gateDev struct {
	plant *Plant
	index int
}

func (d *gateDev) String() string { return fmt.Sprintf("simulated gate %d", d.index) }

func (d *gateDev) Halt() error { return d.Set(false) }

func (d *gateDev) Set(on bool) error {
	d.plant.setGate(d.index, on)
	return nil
}

type receiverDev struct {
	passive
	detector detector
}

func (d *receiverDev) String() string { return fmt.Sprintf("simulated receiver %d", d.detector.index) }

func (d *receiverDev) Reset() error {
	d.detector.Reset()
	return nil
}

func (d *receiverDev) Power(context.Context) (drivers.Power, error) { return d.detector.Power(), nil }

// attenuatorRange is that of a common bench attenuator.
const attenuatorRange = 60 * drivers.DB

type attenuatorDev struct {
	passive
	fibre attenuation
	loss  drivers.Decibels
}

func (d *attenuatorDev) String() string { return fmt.Sprintf("simulated attenuator %d", d.fibre.onu) }

func (d *attenuatorDev) SetAttenuation(_ context.Context, loss drivers.Decibels) error {
	if loss < 0 || loss > attenuatorRange {
		return fmt.Errorf("%v: %v is not from 0dB to %v", d, loss, attenuatorRange)
	}
	d.loss = loss
	d.fibre.Attenuate(loss)
	return nil
}

func (d *attenuatorDev) Attenuation(context.Context) (drivers.Decibels, error) { return d.loss, nil }

type timestamperDev struct {
	passive
	lines signalDetect
}

func (*timestamperDev) String() string { return "simulated timestamper" }

func (d *timestamperDev) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	return d.lines.Edges(dst), nil
}

// Limits gives the resolution away, as an instrument's datasheet would.
func (d *timestamperDev) Limits() drivers.EdgeLimits {
	return drivers.EdgeLimits{Resolution: max(d.lines.model.Resolution, drivers.Picosecond)}
}
