package config

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// maxLoss is beyond any attenuator or tap.
const maxLoss = 100 * drivers.DB

// Levels is the range of light that the receivers' datasheet allows. A limit that is nil is not stated.
type Levels struct {
	Sensitivity *drivers.Power `yaml:"sensitivity" json:"sensitivity,omitempty"`
	Overload    *drivers.Power `yaml:"overload" json:"overload,omitempty"`
}

// Attenuator is a variable attenuator in one ONU's fibre.
type Attenuator struct {
	Link `yaml:",inline"`
	// Loss is what it is set to. A calibration adds to that for a while.
	Loss drivers.Decibels `yaml:"loss" json:"loss,omitempty" config:"role"`
}

func (Attenuator) role() drivers.Role { return drivers.RoleAttenuator }

// Attenuation returns the loss that an ONU's attenuator is set to, or zero if it has none.
func (b *Bench) Attenuation(onu int) drivers.Decibels {
	if i := slices.Index(b.Seats(), onu); i >= 0 {
		return b.Devices.ONUs[i].Attenuator.Loss
	}
	return 0
}

func (c *Config) checkLevels() error {
	l := c.Levels
	if l.Sensitivity != nil && l.Overload != nil && *l.Overload <= *l.Sensitivity {
		return c.Errorf("levels.overload", "%v is not above levels.sensitivity, %v", *l.Overload, *l.Sensitivity)
	}
	for i, o := range c.Devices.ONUs {
		key := fmt.Sprintf("devices.onus.%d.attenuator.loss", i)
		if err := within(c, key, o.Attenuator.Loss, 0, maxLoss); err != nil {
			return err
		}
	}
	for i, r := range c.Devices.Receivers {
		key := fmt.Sprintf("devices.receivers.%d.meter.tap", i)
		if err := within(c, key, r.Meter.Tap, 0, maxLoss); err != nil {
			return err
		}
	}
	return nil
}
