package config

import (
	"cmp"
	"fmt"
	"slices"
)

// ValidateNetwork checks that the devices of a valid bench make up its whole
// network, as they must before a run on them. A fault is an ErrInvalid.
func (c *Config) ValidateNetwork() error {
	return cmp.Or(c.checkLasers(), c.checkDetectors(), c.checkSwitch())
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

func (c *Config) checkDetectors() error {
	d := &c.Devices
	if len(d.Receivers) < c.Receivers {
		return c.Errorf("receivers", "is %d, but devices.receivers lists %d: only ONUs can be virtual, so list each receiver, or use --backend sim",
			c.Receivers, len(d.Receivers))
	}
	if d.Timestamper.Driver == TICC {
		if c.Receivers > 1 {
			return c.Errorf("devices.timestamper.driver", "a TICC's two channels see one receiver's light come and go, and the bench has %d: use gpio", c.Receivers)
		}
		return nil
	}
	for i, r := range d.Receivers[:c.Receivers] {
		if r.Detect.IsZero() || r.Detect.Chip != d.Receivers[0].Detect.Chip {
			return c.Errorf(fmt.Sprintf("devices.receivers.%d.detect", i), "needs a pin, such as gpiochip0:23, and all receivers on one chip")
		}
	}
	return nil
}

// checkSwitch checks that the switch can lead each laser to each receiver.
func (c *Config) checkSwitch() error {
	if !c.Architecture.HasSwitch() {
		return nil
	}
	s, network := &c.Devices.Switch, c.Network()
	if s.Driver == "" {
		return c.Errorf("devices.switch", "the %s architecture needs one: give its driver, which is logic, polatis or dicon", c.Architecture)
	}
	for _, onu := range slices.DeleteFunc(c.Seats(), func(onu int) bool { return onu < 0 }) {
		input := network.Port(onu)
		need := fmt.Sprintf("the %s architecture puts ONU %d on input %d", c.Architecture, onu, input)
		if inputs, _ := c.Devices.BinarySize(); s.Driver == Logic && len(s.Paths) == 0 && input >= inputs {
			return c.Errorf("devices.switch.selects", "are enough for %d inputs, but %s: list more", inputs, need)
		}
		if s.Driver == DiCon && input >= len(s.Ports) {
			return c.Errorf("devices.switch.ports", "lists %d modules, but %s: list one for each input", len(s.Ports), need)
		}
		for output := range c.Receivers {
			if len(s.Paths) > 0 && !slices.ContainsFunc(s.Paths, func(p SwitchPath) bool { return p.Input == input && p.Output == output }) {
				return c.Errorf("devices.switch.paths", "%s, which has no path to output %d", need, output)
			}
		}
	}
	return nil
}
