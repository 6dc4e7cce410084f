package rig

import (
	"errors"
	"fmt"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/burstrx"
	"github.com/ponbench/ponbench/testbed/config"
)

// An opener makes a device from its driver's options. It may run beside other openers.
type opener func(options drivers.Options, host *drivers.Host) (drivers.Device, error)

// instrument opens the instrument of that name. It is nil also if the bench has none.
func (b *builder) instrument(name string) drivers.Device {
	i, ok := b.config.Devices.Instrument(name)
	if !ok {
		return nil
	}
	return b.startInstrument(i, b.asRole(i.Role)).await()
}

// startInstrument takes an instrument's pins, and then opens it in the background.
func (b *builder) startInstrument(i config.Instrument, open opener) pending {
	host, whole := b.host(i)
	// A laser that lacks a pin is still opened, since that switches it off.
	if !whole && i.Role != drivers.RoleLaser {
		return pending{}
	}
	return b.start(i.Name, b.wiring(i.Driver, i.Ports()...), func() (drivers.Device, error) {
		options, err := i.Options()
		if err != nil {
			return nil, b.config.Blame(i, err)
		}
		return open(options, host)
	})
}

// host takes an instrument's pins, and reports whether it got them all.
func (b *builder) host(i config.Instrument) (host *drivers.Host, whole bool) {
	p := &ports{builder: b, name: i.Name, lines: map[drivers.Pin]drivers.Line{}}
	whole = true
	for _, l := range b.config.Devices.LinesOf(i) {
		line := b.ownedLine(l.Name)
		if line == nil {
			whole = false
			continue
		}
		p.lines[drivers.Pin(l.Pin)] = line
		// Such a pin may enable light, so it is not left to the driver alone.
		if i.Role == drivers.RoleLaser {
			b.rig.laserLines = append(b.rig.laserLines, line)
		}
	}
	host = &drivers.Host{
		Ports:     p,
		Name:      i.Name,
		Clock:     b.clock,
		Network:   b.config.DeviceNetwork(),
		LockLimit: b.config.Timing.LockLimit,
	}
	return host, whole
}

// asRole returns the opener that takes whatever the driver opens, if that can play the role.
func (b *builder) asRole(role drivers.Role) opener {
	return func(options drivers.Options, host *drivers.Host) (drivers.Device, error) {
		d, err := options.Open(b.ctx, host)
		switch {
		case err != nil:
			return nil, err
		case d == nil:
			return nil, errors.New("its driver opened nothing")
		case !plays(d, role):
			err = fmt.Errorf("its driver opened a %T, which lacks the methods of the role %s", d, role)
			return nil, errors.Join(err, halt(d))
		}
		return d, nil
	}
}

func plays(d drivers.Device, role drivers.Role) (ok bool) {
	switch role {
	case drivers.RoleLaser:
		_, ok = d.(drivers.LaserReader)
	case drivers.RoleSwitch:
		_, ok = d.(drivers.Switch)
	case drivers.RoleMeter:
		_, ok = d.(drivers.PowerMeter)
	case drivers.RoleAttenuator:
		_, ok = d.(drivers.Attenuator)
	case drivers.RoleTimer:
		_, ok = d.(drivers.IntervalTimer)
	case drivers.RoleTimestamper:
		_, ok = d.(drivers.Timestamper)
	case drivers.RoleSequencer:
		_, ok = d.(drivers.Sequencer)
	case drivers.RoleAnalyser:
		_, ok = d.(drivers.Analyser)
	}
	return ok
}

func (b *builder) opticalSwitch() drivers.Device {
	b.rig.SlowSwitch = !b.config.Devices.SwitchTraits().Fast
	return b.instrument("switch")
}

// receiver opens a burst receiver. It and its meter are one Part.
func (b *builder) receiver(index int) drivers.Device {
	name := numbered("receiver", index)
	r := b.config.Devices.Receivers[index]
	parts := burstrx.Parts{
		Reset:   b.ownedLine(numbered("reset", index)),
		Trigger: b.ownedLine(numbered("trigger", index)),
	}
	opts := burstrx.Opts{
		Name:         name,
		ResetWidth:   r.ResetWidth,
		TriggerWidth: r.TriggerWidth,
		TriggerWait:  r.TriggerWait,
		Clock:        b.clock,
	}
	wiring := b.pinWiring(r.Detect)
	meter, hasMeter := b.config.Devices.Instrument(numbered("meter", index))
	if hasMeter {
		wiring += ", " + b.wiring(meter.Driver, meter.Ports()...)
	}
	return b.open(name, wiring, func() (drivers.Device, error) {
		if hasMeter {
			opened, err := b.meter(meter)
			if err != nil {
				return nil, err
			}
			parts.Meter = tappedMeter{opened, r.Meter.Tap}
		}
		return burstrx.New(parts, opts)
	})
}

// meter opens a receiver's meter, while the builder waits for that receiver.
func (b *builder) meter(i config.Instrument) (drivers.PowerMeter, error) {
	options, err := i.Options()
	if err != nil {
		return nil, b.config.Blame(i, err)
	}
	host, _ := b.host(i) // a pin that fails is a Part of its own
	d, err := b.asRole(i.Role)(options, host)
	if err != nil {
		return nil, err
	}
	b.rig.others = append(b.rig.others, d)
	return d.(drivers.PowerMeter), nil
}
