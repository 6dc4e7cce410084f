package doctor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// leastMargin is the usual allowance above a receiver's sensitivity, for connectors and ageing.
const leastMargin = 3 * drivers.DB

// readPower asks the meter of a path's receiver, while the path is lit.
func (e *exam) readPower(ctx context.Context, p *Path) {
	power, err := e.rig.Receivers[p.Receiver].Power(ctx)
	switch {
	case err != nil && !errors.Is(err, drivers.ErrUnsupported):
		e.deviceFault(err)
	case err == nil && power != drivers.Dark:
		p.PowerDBm = new(float64(power) / float64(drivers.DBm))
	}
}

// addLoss works out what a path has taken from its laser's light, if both powers are known.
func (e *exam) addLoss(ctx context.Context, p *Path) error {
	if p.PowerDBm == nil {
		return nil
	}
	launch, err := e.rig.Launch(ctx, p.ONU)
	if err == nil && launch != drivers.Dark {
		p.LossDB = new(float64(launch-p.power()) / float64(drivers.DB))
	}
	return err
}

// power is for a path that has a reading.
func (p Path) power() drivers.Power {
	return drivers.Power(math.Round(*p.PowerDBm * float64(drivers.DBm)))
}

func (p Path) level() string {
	text := fmt.Sprintf("ONU %d reaches receiver %d with %.1f dBm", p.ONU, p.Receiver, *p.PowerDBm)
	if p.LossDB != nil {
		text += fmt.Sprintf(", after a loss of %.1f dB", *p.LossDB)
	}
	return text
}

// diagnoseLevel names a path whose meter shows too little light, or too much. It reports whether it did.
func (e *exam) diagnoseLevel(p Path) (faulty bool) {
	if p.PowerDBm == nil {
		return false
	}
	const advice = "clean its connectors, and check its fibre and its attenuator"
	limits, power := e.config.Levels, p.power()
	// A receiver that shows stronger light is sound, so this light is too weak for it.
	showsStronger := slices.ContainsFunc(e.Paths, func(q Path) bool {
		return q.Receiver == p.Receiver && q.OK && q.PowerDBm != nil && q.power() > power
	})
	switch {
	case limits.Overload != nil && power > *limits.Overload:
		e.fault(Strong, "%s, which is above levels.overload, %v: attenuate it", p.level(), *limits.Overload)
	case limits.Sensitivity != nil && power < *limits.Sensitivity:
		e.fault(Weak, "%s, which is below levels.sensitivity, %v: %s", p.level(), *limits.Sensitivity, advice)
	case p.dark() && showsStronger:
		e.fault(Weak, "%s, which is too weak for that receiver to show: %s", p.level(), advice)
	default:
		if limits.Sensitivity != nil && drivers.Decibels(power-*limits.Sensitivity) < leastMargin {
			note := fmt.Sprintf("%s, which is within %v of levels.sensitivity", p.level(), leastMargin)
			e.Notes = append(e.Notes, note)
		}
		return false
	}
	return true
}
