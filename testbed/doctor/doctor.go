// Package doctor checks a bench before an experiment: its devices, its light
// paths, and whether it is quick enough.
package doctor

import (
	"context"
	"errors"

	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// Examine checks a bench, and leaves it dark. What is wrong with the bench is
// in the report. The error is for an examination that was interrupted, was
// given bad input, or could not darken the bench at its end.
func Examine(ctx context.Context, c config.Config, o rig.Options) (Report, error) {
	report := Report{Bench: c.Name, Backend: c.Backend, Devices: []Device{}, Paths: []Path{}, Faults: []Fault{}}
	o.Opened = func(p rig.Part) {
		report.Devices = append(report.Devices, DeviceOf(p))
		if p.Err != nil {
			report.deviceFault(p.Err)
		}
	}
	opened := false
	err := rig.Use(ctx, &c, o, func(ctx context.Context, r *rig.Rig) error {
		opened = true
		e := exam{Report: &report, rig: r, config: &c, network: c.Network(), strayInputs: map[int]int{}}
		return e.run(ctx)
	})
	switch {
	case errors.Is(err, rig.ErrLit), errors.Is(err, context.Canceled), errors.Is(err, config.ErrInvalid):
		return report, err
	case err == nil:
	case opened || len(report.Faults) == 0:
		report.deviceFault(err)
	default:
		report.note("the light paths were not checked, since not every device opened")
	}
	report.OK = len(report.Faults) == 0
	return report, nil
}

// An exam is the examination of an open bench.
type exam struct {
	*Report
	rig     *rig.Rig
	config  *config.Config
	network scheduler.Network
	// litAtRest is what the receivers show with every laser off.
	litAtRest []bool
	// reference is the reference path, if there is one, with no ONU.
	reference *Path
	// strayInputs holds, for an ONU whose light follows another's switch input, that input.
	strayInputs map[int]int
}

func (e *exam) run(ctx context.Context) error {
	if err := e.checkPaths(ctx); err != nil {
		return err
	}
	if e.rig.Player != nil {
		e.checkSampleRate()
	}
	if len(e.Faults) > 0 {
		return nil
	}
	return e.checkSpeed(ctx)
}
