package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/linerate"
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

// Device is a device of the bench, and whether it could be opened.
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
	// LossDB is how far that lies below the laser's power, if that is known.
	LossDB *float64 `json:"loss_db,omitempty"`
	// DelayUS is the time from gate to edge, if the bench could be ranged.
	DelayUS float64 `json:"delay_us,omitempty"`
}

// Response says in words which receivers responded.
func (p Path) Response() string {
	text := "seen by " + nameReceivers(p.Seen)
	if len(p.Leaked) > 0 {
		text += ", with the gate closed by " + nameReceivers(p.Leaked)
	}
	return text
}

func (p Path) dark() bool { return len(p.Seen) == 0 && len(p.Leaked) == 0 }

func nameReceivers(receivers []int) string {
	numbers := make([]string, len(receivers))
	for i, receiver := range receivers {
		numbers[i] = strconv.Itoa(receiver)
	}
	switch len(numbers) {
	case 0:
		return "no receiver"
	case 1:
		return "receiver " + numbers[0]
	}
	return "receivers " + strings.Join(numbers, ", ")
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
	Firmware    Kind = "firmware"
	Interlock   Kind = "interlock"
	Marker      Kind = "marker"
	Dark        Kind = "dark"
	Weak        Kind = "weak"
	Strong      Kind = "strong"
	Stuck       Kind = "stuck"
	Inverted    Kind = "inverted"
	Swapped     Kind = "swapped"
	TooSlow     Kind = "too_slow"
)

// fault adds a fault, unless the report has it already.
func (r *Report) fault(kind Kind, format string, args ...any) {
	f := Fault{kind, fmt.Sprintf(format, args...)}
	if !slices.Contains(r.Faults, f) {
		r.Faults = append(r.Faults, f)
	}
}

func (r *Report) deviceFault(err error) { r.fault(kindOf(err), "%v", err) }

func kindOf(err error) Kind {
	switch {
	case errors.Is(err, rig.ErrInterlock):
		return Interlock
	case errors.Is(err, rig.ErrSlowGate):
		return TooSlow
	case errors.Is(err, fs.ErrPermission):
		return Permission
	case errors.Is(err, drivers.ErrOldFirmware):
		return Firmware
	case errors.Is(err, linerate.ErrNoMarker):
		return Marker
	case errors.Is(err, linerate.ErrSwapped):
		return Swapped
	}
	return Unreachable
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
