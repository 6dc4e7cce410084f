package config

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

// ValidateNetwork checks that the devices of a valid bench make up its whole
// network, as they must before a run on them. A fault is an ErrInvalid.
func (c *Config) ValidateNetwork() error {
	checks := []func() error{c.checkLasers, c.checkReceivers, c.checkSwitch, c.checkLineRate, c.checkInstruments}
	for _, check := range checks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// DeviceNetwork returns the network as drivers see it.
func (b *Bench) DeviceNetwork() drivers.Network {
	network := b.Network()
	n := drivers.Network{Receivers: b.Receivers, Wired: len(b.Devices.Receivers), Ports: network.Ports()}
	for _, r := range b.Devices.Receivers[:min(n.Receivers, n.Wired)] {
		n.Detects = append(n.Detects, drivers.Pin(r.Detect))
	}
	for _, onu := range b.Seats() {
		if onu >= 0 {
			n.Inputs = append(n.Inputs, network.Port(onu))
		}
	}
	slices.Sort(n.Inputs)
	n.Inputs = slices.Compact(n.Inputs)
	return n
}

// Uses reports whether a run on the bench opens an instrument.
func (b *Bench) Uses(i Instrument) bool {
	switch i.Role {
	case drivers.RoleSwitch:
		return b.Architecture.HasSwitch()
	case drivers.RoleMeter:
		return i.Index < b.Receivers
	case drivers.RoleAttenuator:
		return b.Seats()[i.Index] >= 0
	}
	return true
}

func (c *Config) checkLasers() error {
	switch {
	case len(c.Devices.ONUs) == 0:
		return c.Errorf("backend", "%s drives instruments, but bench %s lists no laser under devices.onus: "+
			"try --bench desk, or start a bench file from it with 'ponbench init --bench desk'", c.Backend, c.Name)
	case slices.Max(c.Seats()) < 0:
		return c.Errorf("devices.onus", "none is in a group that the network has")
	case c.Reference.Fibre > 0 && c.Devices.Reference.IsZero():
		return c.Errorf("reference.fibre", "needs devices.reference, the pin that gates its source")
	}
	return nil
}

func (c *Config) checkReceivers() error {
	if listed := len(c.Devices.Receivers); listed < c.Receivers {
		return c.Errorf("receivers", "is %d, but devices.receivers lists %d: "+
			"only ONUs can be virtual, so list each receiver, or use --backend sim", c.Receivers, listed)
	}
	return nil
}

func (c *Config) checkSwitch() error {
	if c.Architecture.HasSwitch() && c.Devices.Switch.Driver == "" {
		return c.Errorf("devices.switch", "the %s architecture needs one: give its driver, which is %s",
			c.Architecture, alternatives(drivers.Names(drivers.RoleSwitch)))
	}
	return nil
}

func (c *Config) checkInstruments() error {
	network := c.DeviceNetwork()
	for _, i := range c.Devices.Instruments() {
		if !c.Uses(i) {
			continue
		}
		if err := c.checkInstrument(i, network); err != nil {
			return err
		}
	}
	return nil
}

// checkInstrument checks that an instrument can serve the network.
func (c *Config) checkInstrument(i Instrument, network drivers.Network) error {
	options, err := i.Options()
	if err != nil {
		return c.Blame(i, err)
	}
	traits := drivers.TraitsOf(options)
	if traits.FixedFrequency && c.Architecture == scheduler.Splitter && c.Receivers > 1 {
		return c.Errorf(i.Key+".driver", "%s cannot be tuned, and the splitter architecture steers by tuning: "+
			"use one receiver, or another architecture", i.Driver)
	}
	if traits.DetectPins {
		if err := c.CheckDetectPins(); err != nil {
			return err
		}
	}
	checker, ok := options.(drivers.NetworkChecker)
	if !ok {
		return nil
	}
	err = checker.CheckNetwork(network)
	if err != nil && i.Role == drivers.RoleSwitch {
		return fmt.Errorf("%w; the %s architecture uses inputs up to %d",
			c.Blame(i, err), c.Architecture, slices.Max(network.Inputs))
	}
	return c.Blame(i, err)
}

// CheckDetectPins checks that one GPIO chip can watch all the receivers in use.
func (c *Config) CheckDetectPins() error {
	pins := c.DeviceNetwork().Detects
	for i, pin := range pins {
		if pin.IsZero() || pin.Chip != pins[0].Chip {
			key := fmt.Sprintf("devices.receivers.%d.detect", i)
			return c.Errorf(key, "needs a pin, such as gpiochip0:23, and all receivers on one chip")
		}
	}
	return nil
}
