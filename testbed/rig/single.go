package rig

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// DevicesFunc uses some devices of a bench.
type DevicesFunc func(ctx context.Context, devices []drivers.Device) error

// UseDevices is Use for some devices of a bench, by their names, under the
// bench's power ceiling and interlock. The rest of the bench need not be
// complete. A laser's gate is closed first, and the laser stays off if that
// fails. A slow switch keeps its paths; any other device is halted.
func UseDevices(ctx context.Context, c *config.Config, o Options, names []string, use DevicesFunc) error {
	var devices []drivers.Device
	r, err := assemble(ctx, c, o, func(b *builder) { devices = b.some(names) })
	if err != nil {
		return err
	}
	return r.serve(ctx, func(ctx context.Context) error { return use(ctx, devices) })
}

// UseDevice is UseDevices for one device.
func UseDevice(
	ctx context.Context, c *config.Config, o Options, name string, use func(context.Context, drivers.Device) error,
) error {
	return UseDevices(ctx, c, o, []string{name}, func(ctx context.Context, devices []drivers.Device) error {
		return use(ctx, devices[0])
	})
}

// Peek reads a laser's status without switching it off. A laser whose driver
// cannot do that, such as an SFF-8690 module, goes dark.
func Peek(ctx context.Context, c *config.Config, o Options, name string) (status drivers.LaserStatus, err error) {
	r, err := assemble(ctx, c, o, func(b *builder) { status = b.peek(name) })
	if err != nil {
		return status, err
	}
	return status, r.Close()
}

// some opens the devices of those names, and the interlock if any of them can cause light.
func (b *builder) some(names []string) []drivers.Device {
	openers := b.openers(names)
	for n, name := range names {
		if openers[name] == nil {
			err := fmt.Errorf("bench %s has no device %q, but %s", b.config.Name, name, listKeys(openers))
			b.fail(config.Invalid(err))
			return nil
		}
		if slices.Index(names, name) < n {
			b.fail(config.Invalid(fmt.Errorf("%s is named twice", name)))
			return nil
		}
	}
	// Lines come first, so that a gate is closed before its laser is opened.
	devices := make([]drivers.Device, len(names))
	for _, lines := range []bool{true, false} {
		for n, name := range names {
			if b.isLine(name) == lines {
				devices[n] = openers[name]()
			}
		}
	}
	if slices.ContainsFunc(names, b.causesLight) {
		b.interlock()
	}
	return devices
}

func (b *builder) isLine(name string) bool {
	return slices.ContainsFunc(b.config.Devices.Lines(), func(l config.Line) bool { return l.Name == name })
}

func (b *builder) causesLight(name string) bool {
	i, _ := b.config.Devices.Instrument(name)
	return b.isLine(name) || i.Role == drivers.RoleLaser || i.Role == drivers.RoleSequencer
}

// openers returns the way to open each device of the bench, along with those that are wanted.
func (b *builder) openers(wanted []string) map[string]func() drivers.Device {
	d := &b.config.Devices
	openers := map[string]func() drivers.Device{}
	for _, l := range d.Lines() {
		openers[l.Name] = func() drivers.Device { return b.gate(l.Name) }
	}
	for index := range d.Receivers {
		openers[numbered("receiver", index)] = func() drivers.Device { return b.receiver(index) }
	}
	for _, i := range d.Instruments() {
		switch i.Role {
		case drivers.RoleLaser:
			openers[i.Name] = func() drivers.Device { return b.gatedLaser(i.Index, wanted) }
		case drivers.RoleSwitch:
			openers[i.Name] = b.standingSwitch
		case drivers.RoleSequencer:
			openers[i.Name] = func() drivers.Device {
				b.sequencer()
				return b.lineRate.sequencer.device
			}
		case drivers.RoleAnalyser:
			openers[i.Name] = b.analyser
		default:
			openers[i.Name] = func() drivers.Device { return b.instrument(i.Name) }
		}
	}
	return openers
}

// gatedLaser closes a laser's gate, unless that is wanted and so is open
// already, and then opens the laser. A gate that is out of reach must not keep
// the laser from being switched off, so it only keeps it from being lit.
func (b *builder) gatedLaser(index int, wanted []string) drivers.Device {
	var gateErr error
	if gate := numbered("gate", index); !slices.Contains(wanted, gate) {
		before := len(b.parts)
		b.gate(gate)
		for _, p := range b.parts[before:] {
			gateErr = errors.Join(gateErr, p.Err)
		}
		if gateErr != nil {
			b.parts = b.parts[:before]
		}
	}
	d := b.startLaser(index, b.safeLaser).await()
	if laser, ok := d.(*safeLaser); ok {
		laser.gateErr = gateErr
	}
	return d
}

// standingSwitch opens the switch, and exempts it from Halt if it can keep its paths.
func (b *builder) standingSwitch() drivers.Device {
	before := len(b.rig.others)
	d := b.opticalSwitch()
	if b.rig.SlowSwitch {
		b.rig.others = b.rig.others[:before]
	}
	return d
}

func listKeys[V any](m map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(m)), ", ")
}
