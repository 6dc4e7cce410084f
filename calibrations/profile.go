// Package calibrations measures how fast a bench can safely go, and keeps the
// result as a profile that runs are scheduled from.
//
// The procedures use nothing but the driver interfaces, so they are the same
// on every backend and cannot see a model's truth. All times are physical.
package calibrations

import (
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
)

// Format is the version of the profiles that this release writes.
const Format = 1

// Profile is one calibration of one bench. It has the same keys in its YAML
// file and, as JSON, in a run's manifest.
type Profile struct {
	Format int       `yaml:"format" json:"format"`
	Date   time.Time `yaml:"date" json:"date"`
	// Version is the release that measured it.
	Version string `yaml:"version" json:"version"`
	// Bench is the bench's name, and Source its file or built-in name.
	Bench   string         `yaml:"bench" json:"bench"`
	Source  string         `yaml:"source" json:"source"`
	Backend config.Backend `yaml:"backend" json:"backend"`
	// Incomplete marks a calibration that was stopped on its way. It can be
	// resumed, but not scheduled from.
	Incomplete bool  `yaml:"incomplete,omitempty" json:"incomplete,omitempty"`
	Shape      Shape `yaml:"shape" json:"shape"`
	// Instruments holds the identity of each device that has one, by role.
	Instruments map[string]drivers.Identity `yaml:"instruments" json:"instruments"`
	Detection   Detection                   `yaml:"detection" json:"detection"`

	Schedule Schedule `yaml:"schedule" json:"schedule"`
	Measured Measured `yaml:"measured" json:"measured"`
}

// Shape is the network that a profile holds for.
type Shape struct {
	Architecture scheduler.Architecture `yaml:"architecture" json:"architecture"`
	// Channels holds each receiver's frequency.
	Channels []drivers.Frequency `yaml:"channels" json:"channels"`
	// Groups holds the group of each ONU.
	Groups []int `yaml:"groups" json:"groups"`
	// Virtual lists the ONUs that have no laser, and so were not measured.
	Virtual []int `yaml:"virtual,omitempty" json:"virtual,omitempty"`
}

// Detection is what the receivers and the timestamper said of themselves.
type Detection struct {
	// Resolution, Spacing and Latency are as in drivers.EdgeLimits.
	Resolution drivers.Time `yaml:"resolution" json:"resolution"`
	Spacing    drivers.Time `yaml:"spacing" json:"spacing"`
	Latency    drivers.Time `yaml:"latency" json:"latency"`
	// Resets is true if a receiver must be reset after each burst.
	Resets bool `yaml:"resets" json:"resets"`
	// Period is the time between the analyser's samples, and Grain the step of
	// the sequencer's times. Both are zero unless the bench runs at line rate.
	Period drivers.Time `yaml:"period,omitempty" json:"period,omitempty"`
	Grain  drivers.Time `yaml:"grain,omitempty" json:"grain,omitempty"`
}

// AtLineRate reports whether a sequencer played the measurements.
func (p *Profile) AtLineRate() bool { return p.Detection.Period > 0 }

// timedByHost reports whether a computer timed the measurements as they went.
func (p *Profile) timedByHost() bool { return p.Backend.RealTime() && !p.AtLineRate() }

// Schedule is what runs are scheduled from, margins included, and the part of
// a profile that is meant for editing. Each entry replaces its namesake in
// config.Timing; one that is nil leaves that as configured.
type Schedule struct {
	Guard         *drivers.Time `yaml:"guard,omitempty" json:"guard,omitempty"`
	SwitchSettle  *drivers.Time `yaml:"switch_settle,omitempty" json:"switch_settle,omitempty"`
	LaserTuning   *drivers.Time `yaml:"laser_tuning,omitempty" json:"laser_tuning,omitempty"`
	Gate          *drivers.Time `yaml:"gate,omitempty" json:"gate,omitempty"`
	HostJitter    *drivers.Time `yaml:"host_jitter,omitempty" json:"host_jitter,omitempty"`
	HostLead      *drivers.Time `yaml:"host_lead,omitempty" json:"host_lead,omitempty"`
	SwitchCommand *drivers.Time `yaml:"switch_command,omitempty" json:"switch_command,omitempty"`
	LaserCommand  *drivers.Time `yaml:"laser_command,omitempty" json:"laser_command,omitempty"`
	// RTT is by ONU, and Delays by ONU and receiver. Both are zero for a
	// virtual ONU, as is the delay of a path that does not exist.
	RTT    []drivers.Time   `yaml:"rtt,omitempty" json:"rtt,omitempty"`
	Delays [][]drivers.Time `yaml:"delays,omitempty" json:"delays,omitempty"`
	// LaserStart is by ONU. It is empty if no laser is slower to light than to go dark.
	LaserStart []drivers.Time `yaml:"laser_start,omitempty" json:"laser_start,omitempty"`
}
