// Package record reads the folder that a run leaves behind, whether the run
// ended or was killed. docs/formats.md describes its files.
package record

import (
	"encoding/json"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Format is the version of the records that this release writes.
const Format = 1

// State is how far a run got.
type State string

// The states of a run. One that was killed stays Running.
const (
	Running     State = "running"
	Complete    State = "complete"
	Interrupted State = "interrupted"
	Failed      State = "failed"
)

// Manifest says what was run, on what, and how it ended.
type Manifest struct {
	Format  int       `json:"format"`
	ID      string    `json:"id"`
	Version string    `json:"version"`
	Started time.Time `json:"started"`
	Seed    int64     `json:"seed"`
	Ending  Ending    `json:"ending"`
	// Instruments holds the identity of each device that has one, by role.
	Instruments map[string]drivers.Identity `json:"instruments"`
	// Sequenced is true if a sequencer played the run, at line rate.
	Sequenced bool `json:"sequenced,omitempty"`
	// PeakRate is the rate of an ONU's Pareto sources while they are on, if it has
	// any. An ONU whose share of the load is higher sends at that, without pause.
	PeakRate drivers.Rate `json:"peak_rate,omitempty"`
	// Terms is nil if the run ended before the bench was ranged. Otherwise
	// Config has no Auto left but the peak rate and the warm-up, and holds the measured RTTs.
	Terms  *Terms        `json:"terms"`
	Config config.Config `json:"config"`
	// Calibration is the profile that was applied, if any.
	Calibration json.RawMessage `json:"calibration"`
}

// Terms is what the controller derived from its configuration and the bench.
type Terms struct {
	// Rules are in protocol time.
	Rules verdict.Rules `json:"rules"`
	// Lead is the protocol time that the controller needs after a report.
	Lead drivers.Time `json:"lead"`
	// ResetAfter, unless it is zero, is how long after its burst a receiver is
	// reset. Otherwise that is half of Rules.Lag.
	ResetAfter drivers.Time `json:"reset_after,omitempty"`
	// RTTGiven is true if the round trips came from a profile or the
	// configuration, and the bench was not ranged.
	RTTGiven bool `json:"rtt_given,omitempty"`
	// UsedRig is true if a simulated rig had been used before the run, so
	// that its noise cannot be repeated.
	UsedRig bool `json:"used_rig,omitempty"`
	// VirtualONUs have no laser, and are judged by the model.
	VirtualONUs []int `json:"virtual_onus,omitempty"`
	// Thread says how punctual a thread the executor got, in real time.
	Thread string `json:"thread,omitempty"`
}

// Ending is how a run ended.
type Ending struct {
	State State     `json:"state"`
	Error string    `json:"error,omitempty"`
	At    time.Time `json:"at,omitzero"`
}
