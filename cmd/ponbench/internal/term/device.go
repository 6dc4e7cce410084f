package term

import (
	"fmt"
	"io"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// DeviceState is what one instrument says. Parts that it lacks are nil.
type DeviceState struct {
	Device   string           `json:"device"`
	Backend  config.Backend   `json:"backend"`
	Identity drivers.Identity `json:"identity,omitzero"`
	*drivers.LaserStatus
	*SwitchState
	*SequencerState
	*AnalyserState
	Attenuation *drivers.Decibels `json:"attenuation,omitempty"`
	Received    *drivers.Power    `json:"received,omitempty"`
	Interval    *drivers.Time     `json:"interval,omitempty"`
}

// SwitchState is a switch's size, and the paths that stand.
type SwitchState struct {
	Inputs  int            `json:"inputs"`
	Outputs int            `json:"outputs"`
	Paths   []drivers.Path `json:"paths"`
}

// LaserState returns the state of a laser.
func LaserState(name string, status drivers.LaserStatus) *DeviceState {
	return &DeviceState{Device: name, Identity: status.Identity, LaserStatus: &status}
}

// Device prints an instrument's state.
func Device(w io.Writer, s *DeviceState) {
	title := s.Device
	if s.Backend != config.Hardware {
		title += " (" + Provenance(s.Backend) + ")"
	}
	fmt.Fprintln(w, title)
	var rows [][]string
	add := func(label, format string, args ...any) {
		rows = append(rows, []string{label, fmt.Sprintf(format, args...)})
	}
	if s.Identity != (drivers.Identity{}) {
		add("Identity", "%v", s.Identity)
	}
	if l := s.LaserStatus; l != nil {
		add("Output", "%s%s", either(l.On, "ON", "off"), either(l.Locked, "", ", busy"))
		add("Frequency", "%s", laserFrequency(l))
		add("Power", "%s", laserPower(l))
	}
	if s.SwitchState != nil {
		add("Size", "%dx%d%s", s.Inputs, s.Outputs, either(len(s.Paths) == 0, ", with no path", ""))
		for _, p := range s.Paths {
			add("Path", "input %d to output %d", p.Input, p.Output)
		}
	}
	if s.Attenuation != nil {
		add("Attenuation", "%v", *s.Attenuation)
	}
	if s.Received != nil {
		add("Received", "%s", either(*s.Received == drivers.Dark, "no light", s.Received.String()))
	}
	if s.Interval != nil {
		add("Interval", "%v", *s.Interval)
	}
	rows = append(rows, s.SequencerState.rows()...)
	rows = append(rows, s.AnalyserState.rows()...)
	Table(w, rows)
}

// laserFrequency leaves out the range of a laser that cannot be tuned.
func laserFrequency(l *drivers.LaserStatus) string {
	if l.Limits.MinFrequency == l.Limits.MaxFrequency {
		return either(l.Frequency == 0, "not told", l.Frequency.String())
	}
	return fmt.Sprintf("%v (from %v to %v)", l.Frequency, l.Limits.MinFrequency, l.Limits.MaxFrequency)
}

// laserPower leaves out what a laser does not tell.
func laserPower(l *drivers.LaserStatus) string {
	power := either(l.Power == drivers.Dark, "not told", l.Power.String())
	if l.Limits.MinPower == drivers.Dark {
		return power
	}
	return fmt.Sprintf("%s (from %v to %v)", power, l.Limits.MinPower, l.Limits.MaxPower)
}

// Edge prints an edge on one line.
func Edge(w io.Writer, e drivers.Edge, asJSON bool) {
	if asJSON {
		fmt.Fprintf(w, "{\"at_ps\": %d, \"receiver\": %d, \"rising\": %t}\n", int64(e.At), e.Receiver, e.Rising)
		return
	}
	fmt.Fprintf(w, "%14.9f s  receiver %d  %s\n", e.At.Seconds(), e.Receiver, either(e.Rising, "light", "dark"))
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
