package drivers

import (
	"context"
	"fmt"
)

// LaserLimits is the range over which a laser can be set, ends included.
type LaserLimits struct {
	MinFrequency Frequency `json:"min_frequency"`
	MaxFrequency Frequency `json:"max_frequency"`
	MinPower     Power     `json:"min_power"`
	MaxPower     Power     `json:"max_power"`
}

// CheckFrequency returns an error if f is out of range.
func (l LaserLimits) CheckFrequency(f Frequency) error {
	if f < l.MinFrequency || f > l.MaxFrequency {
		return fmt.Errorf("frequency %v is outside the laser's range, %v to %v", f, l.MinFrequency, l.MaxFrequency)
	}
	return nil
}

// CheckPower returns an error if p is out of range.
func (l LaserLimits) CheckPower(p Power) error {
	if p < l.MinPower || p > l.MaxPower {
		return fmt.Errorf("power %v is outside the laser's range, %v to %v", p, l.MinPower, l.MaxPower)
	}
	return nil
}

// LaserStatus is what a laser says about its state.
type LaserStatus struct {
	Identity  Identity  `json:"identity"`
	Frequency Frequency `json:"frequency"`
	// Power is the set point, which holds also while the output is off.
	Power Power `json:"power"`
	// On is true if the laser may be emitting.
	On bool `json:"on"`
	// Locked is true if no operation is pending.
	Locked bool        `json:"locked"`
	Limits LaserLimits `json:"limits"`
}

// LaserReader is a laser whose state can be read back.
type LaserReader interface {
	Laser
	// Status asks the laser, and changes nothing.
	Status(ctx context.Context) (LaserStatus, error)
}
