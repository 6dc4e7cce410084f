// Package walk takes one instrument through each of its operations, and sorts
// the wire log by operation.
package walk

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

const lockPoll = 10 * time.Millisecond

// Options says how a laser is walked.
type Options struct {
	// Light lets it be switched on.
	Light bool
	// Frequency and Power, if nil, are chosen from its range.
	Frequency *drivers.Frequency
	Power     *drivers.Power
	Ceiling   drivers.Power
}

// Step is one operation.
type Step struct {
	Name string `json:"name"`
	// Result is what was read, Skipped why the step was left out, and Error why it failed.
	Result    string     `json:"result,omitempty"`
	Skipped   string     `json:"skipped,omitempty"`
	Error     string     `json:"error,omitempty"`
	Exchanges []Exchange `json:"exchanges,omitempty"`

	start time.Time
}

// Walk is the steps so far. It ends at the first that fails.
type Walk struct {
	Steps []Step
	err   error

	mu      sync.Mutex
	wireLog []byte
}

// Write takes the lines of the wire log, from any goroutine.
func (w *Walk) Write(lines []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.wireLog = append(w.wireLog, lines...)
	return len(lines), nil
}

// Begin returns a walk whose first step, the opening of the instrument, is under way.
func Begin() *Walk { return &Walk{Steps: []Step{{Name: "Open", start: time.Now()}}} }

// Through walks a device that has just been opened. The last step, its closing, is then under way.
func (w *Walk) Through(ctx context.Context, device drivers.Device, o Options) error {
	if d, ok := device.(drivers.Identified); ok {
		w.Steps[0].Result = d.Identity().String()
	}
	switch d := device.(type) {
	case drivers.LaserReader:
		w.laser(ctx, d, o)
	case drivers.SwitchReader:
		w.opticalSwitch(ctx, d)
	case drivers.Attenuator:
		w.attenuator(ctx, d)
	case drivers.PowerMeter:
		w.meter(ctx, d)
	default:
		w.err = fmt.Errorf("%w: %v is no laser, serial switch, attenuator or meter", drivers.ErrUnsupported, d)
	}
	w.Steps = append(w.Steps, Step{Name: "Close", start: time.Now()})
	return w.err
}

// End takes the outcome of opening, walking and closing, once the wire log has been written.
func (w *Walk) End(err error) {
	// A failure of the walk itself stands at its step already.
	if err != nil && (w.err == nil || err.Error() != w.err.Error()) {
		w.Steps[len(w.Steps)-1].Error = err.Error()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sort(w.wireLog)
}

// step runs f, unless an earlier step has failed.
func (w *Walk) step(name string, f func() (result string, err error)) {
	if w.err != nil {
		return
	}
	s := Step{Name: name, start: time.Now()}
	result, err := f()
	switch {
	case errors.Is(err, drivers.ErrUnsupported):
		s.Skipped = "the instrument cannot do this"
	case err != nil:
		s.Error = err.Error()
		w.err = err
	default:
		s.Result = result
	}
	w.Steps = append(w.Steps, s)
}

// do is step for an operation that reads nothing.
func (w *Walk) do(name string, f func() error) {
	w.step(name, func() (string, error) { return "", f() })
}

func (w *Walk) laser(ctx context.Context, laser drivers.LaserReader, o Options) {
	var status drivers.LaserStatus
	readStatus := func() (result string, err error) {
		status, err = laser.Status(ctx)
		return describeStatus(status), err
	}
	// settled leaves it to the driver to give up.
	settled := func(err error) error {
		for locked := false; !locked && err == nil; {
			time.Sleep(lockPoll)
			locked, err = laser.Locked(ctx)
		}
		return err
	}
	w.step("Read the state", readStatus)

	power := lowPower(status.Limits, o.Ceiling)
	if o.Power != nil {
		power = *o.Power
	}
	w.do(fmt.Sprint("Set the power to ", power), func() error { return settled(laser.SetPower(ctx, power)) })

	frequency := anotherFrequency(status)
	if o.Frequency != nil {
		frequency = *o.Frequency
	}
	w.do(fmt.Sprint("Tune to ", frequency), func() error { return settled(laser.Tune(ctx, frequency)) })

	if o.Light {
		w.do("Switch on", func() error { return settled(laser.Enable(ctx, true)) })
	} else if w.err == nil {
		w.Steps = append(w.Steps, Step{Name: "Switch on", Skipped: "add --light to try it", start: time.Now()})
	}
	w.step("Read the state", readStatus)
	w.do("Switch off", func() error { return laser.Enable(ctx, false) })
}

func describeStatus(s drivers.LaserStatus) string {
	output := "off"
	if s.On {
		output = "ON"
	}
	power := s.Power.String()
	if s.Power == drivers.Dark {
		power = "power not told"
	}
	return fmt.Sprintf("%s, %v (%.3fnm), %s", output, s.Frequency, s.Frequency.Nanometres(), power)
}

// lowPower returns the laser's lowest power. If that is not known, 1 mW is within most ranges.
func lowPower(limits drivers.LaserLimits, ceiling drivers.Power) drivers.Power {
	if limits.MinPower > drivers.Dark {
		return limits.MinPower
	}
	return min(0, limits.MaxPower, ceiling)
}

// anotherFrequency returns a neighbour on the 100 GHz grid, so that the read-back shows a move.
func anotherFrequency(s drivers.LaserStatus) drivers.Frequency {
	const (
		spacing = 100 * drivers.Gigahertz
		anchor  = 193_100 * drivers.Gigahertz
	)
	nearest := (s.Frequency + spacing/2) / spacing * spacing
	for _, f := range []drivers.Frequency{nearest + spacing, nearest - spacing, anchor} {
		if s.Limits.CheckFrequency(f) == nil {
			return f
		}
	}
	return s.Limits.MinFrequency
}

// opticalSwitch tries the first and last ports, which show how the instrument counts.
func (w *Walk) opticalSwitch(ctx context.Context, s drivers.SwitchReader) {
	inputs, outputs := s.Size()
	var found []drivers.Path
	w.step("Read the paths", func() (result string, err error) {
		found, err = s.Paths(ctx)
		result = fmt.Sprintf("%dx%d", inputs, outputs)
		for _, p := range found {
			result += fmt.Sprintf(", input %d to output %d", p.Input, p.Output)
		}
		return result, err
	})
	for _, input := range slices.Compact([]int{0, inputs - 1}) {
		for _, output := range slices.Compact([]int{outputs - 1, 0}) {
			name := fmt.Sprintf("Connect input %d to output %d", input, output)
			w.do(name, func() error { return s.Connect(ctx, input, output) })
		}
		w.do(fmt.Sprint("Disconnect input ", input), func() error { return s.Disconnect(ctx, input) })
	}
	for _, p := range found {
		name := fmt.Sprintf("Put input %d back on output %d", p.Input, p.Output)
		w.do(name, func() error { return s.Connect(ctx, p.Input, p.Output) })
	}
}

// hasRange is an attenuator that knows its range.
type hasRange interface {
	Range() (least, greatest drivers.Decibels)
}

// attenuator adds loss where it can, because less might overload a receiver.
func (w *Walk) attenuator(ctx context.Context, a drivers.Attenuator) {
	// The change has a decimal, to try the digits of the description.
	const change = 5 * drivers.DB / 2
	var (
		found drivers.Decibels
		known bool
	)
	w.step("Read the attenuation", func() (result string, err error) {
		found, err = a.Attenuation(ctx)
		known = err == nil
		return found.String(), err
	})
	other := found + change
	if ranged, ok := a.(hasRange); ok {
		least, greatest := ranged.Range()
		if other > greatest {
			other = found - change
		}
		other = max(other, least)
	}
	w.do(fmt.Sprint("Set the attenuation to ", other), func() error { return a.SetAttenuation(ctx, other) })
	if known {
		w.do(fmt.Sprint("Put it back to ", found), func() error { return a.SetAttenuation(ctx, found) })
	}
}

func (w *Walk) meter(ctx context.Context, m drivers.PowerMeter) {
	w.step("Measure", func() (string, error) {
		power, err := m.Power(ctx)
		if power == drivers.Dark {
			return "no light", err
		}
		return power.String(), err
	})
}
