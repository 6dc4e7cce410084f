// Package doctor checks a bench before an experiment: its devices, its light
// paths, and whether it is quick enough.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// Report is the outcome of an examination.
type Report struct {
	Bench   string         `json:"bench"`
	Backend config.Backend `json:"backend"`
	OK      bool           `json:"ok"`
	Devices []Device       `json:"devices"`
	Paths   []Path         `json:"paths"`
	// TimeScale is what a run would use, or zero if the checks did not get that far.
	TimeScale int64    `json:"time_scale,omitempty"`
	Faults    []Fault  `json:"faults"`
	Notes     []string `json:"notes,omitempty"`
}

// Device is a rig.Part.
type Device struct {
	Name     string           `json:"name"`
	Wiring   string           `json:"wiring"`
	Identity drivers.Identity `json:"identity,omitzero"`
	OK       bool             `json:"ok"`
	Error    string           `json:"error,omitempty"`
}

// DeviceOf describes a part.
func DeviceOf(p rig.Part) Device {
	d := Device{Name: p.Name, Wiring: p.Wiring, Identity: p.Identity, OK: p.Err == nil}
	if p.Err != nil {
		d.Error = p.Err.Error()
	}
	return d
}

// Path is what happened when one ONU was led to one receiver.
type Path struct {
	ONU      int  `json:"onu"`
	Receiver int  `json:"receiver"`
	OK       bool `json:"ok"`
	// Seen and Leaked list the receivers that responded with the gate open, and closed.
	Seen   []int `json:"seen"`
	Leaked []int `json:"leaked,omitempty"`
	// PowerDBm is the receiver's reading, if it has a meter.
	PowerDBm *float64 `json:"power_dbm,omitempty"`
	// DelayUS is the time from gate to edge, if the bench could be ranged.
	DelayUS float64 `json:"delay_us,omitempty"`
}

// Fault is something that is wrong, and how to mend it.
type Fault struct {
	Kind Kind   `json:"kind"`
	Text string `json:"text"`
}

// Kind classes a Fault for scripts.
type Kind string

// The kinds of Fault.
const (
	Unreachable Kind = "device"
	Permission  Kind = "permission"
	Interlock   Kind = "interlock"
	Dark        Kind = "dark"
	Stuck       Kind = "stuck"
	Inverted    Kind = "inverted"
	Swapped     Kind = "swapped"
	TooSlow     Kind = "too_slow"
)

func (r *Report) fault(kind Kind, format string, args ...any) {
	if f := (Fault{kind, fmt.Sprintf(format, args...)}); !slices.Contains(r.Faults, f) {
		r.Faults = append(r.Faults, f)
	}
}

func (r *Report) deviceFault(err error) {
	switch {
	case errors.Is(err, rig.ErrInterlock):
		r.fault(Interlock, "%v", err)
	case errors.Is(err, fs.ErrPermission):
		r.fault(Permission, "%v", err)
	default:
		r.fault(Unreachable, "%v", err)
	}
}

// Examine checks a bench, and leaves it dark. What is wrong with the bench is
// in the report. The error is for an examination that was interrupted, was
// given bad input, or could not darken the bench at its end.
func Examine(ctx context.Context, c config.Config, o rig.Options) (Report, error) {
	report := Report{Bench: c.Name, Backend: c.Backend, Devices: []Device{}, Paths: []Path{}, Faults: []Fault{}}
	o.Opened = func(p rig.Part) {
		if report.Devices = append(report.Devices, DeviceOf(p)); p.Err != nil {
			report.deviceFault(p.Err)
		}
	}
	opened := false
	err := rig.Use(ctx, &c, o, func(ctx context.Context, r *rig.Rig) error {
		opened = true
		e := exam{Report: &report, rig: r, config: &c, network: c.Network()}
		if err := e.checkLight(ctx); err != nil || len(report.Faults) > 0 {
			return err
		}
		return e.checkPace(ctx)
	})
	switch {
	case err == nil, errors.Is(err, rig.ErrLit), errors.Is(err, context.Canceled), errors.Is(err, config.ErrInvalid):
	case opened || len(report.Faults) == 0:
		report.deviceFault(err)
		err = nil
	default:
		report.Notes, err = append(report.Notes, "the light paths were not checked, since not every device opened"), nil
	}
	report.OK = err == nil && len(report.Faults) == 0
	return report, err
}

// Receivers names some receivers.
func Receivers(list []int) string {
	switch len(list) {
	case 0:
		return "no receiver"
	case 1:
		return fmt.Sprint("receiver ", list[0])
	}
	return "receivers " + strings.ReplaceAll(strings.Trim(fmt.Sprint(list), "[]"), " ", ", ")
}
