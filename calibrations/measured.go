package calibrations

import "github.com/ponbench/ponbench/drivers"

// Measured is the evidence for a Schedule, before any margin. A step that was
// not run is nil.
type Measured struct {
	Host   *Host   `yaml:"host,omitempty" json:"host,omitempty"`
	Guard  *Guard  `yaml:"guard,omitempty" json:"guard,omitempty"`
	RTT    *Ranges `yaml:"rtt,omitempty" json:"rtt,omitempty"`
	Switch *Moves  `yaml:"switch,omitempty" json:"switch,omitempty"`
	Tuning *Moves  `yaml:"tuning,omitempty" json:"tuning,omitempty"`
	Power  *Levels `yaml:"power,omitempty" json:"power,omitempty"`
}

// Host is how punctual the computer is. It is not measured at line rate, where it times nothing.
type Host struct {
	// Thread says how punctual a thread it got, in real time.
	Thread string `yaml:"thread,omitempty" json:"thread,omitempty"`
	// Lateness is from an action's deadline to its end. P99, P999 and Max
	// describe its tail, outliers included.
	Lateness Figure       `yaml:"lateness" json:"lateness"`
	P99      drivers.Time `yaml:"p99" json:"p99"`
	P999     drivers.Time `yaml:"p999" json:"p999"`
	Max      drivers.Time `yaml:"max" json:"max"`
	// Commands holds how long each device takes over a command, by role.
	// Devices that take no time, as on a virtual clock, are left out.
	Commands map[string]Figure `yaml:"commands,omitempty" json:"commands,omitempty"`
}

// Ranges is the measured fibres. The delay of each path is in Schedule.Delays.
type Ranges struct {
	// Offset is the one-way delay of the electronics, which has left every
	// RTT. It is nil on a bench with no reference path.
	Offset *Figure `yaml:"offset,omitempty" json:"offset,omitempty"`
	// Rest is the further darkness that the receivers needed between two pulses, at line rate.
	Rest drivers.Time `yaml:"rest,omitempty" json:"rest,omitempty"`
	// ONUs holds those that have a laser.
	ONUs []Range `yaml:"onus" json:"onus"`
}

// Range is one ONU's fibre.
type Range struct {
	ONU int    `yaml:"onu" json:"onu"`
	RTT Figure `yaml:"rtt" json:"rtt"`
	// Fibre is the length of G.652 fibre that RTT implies. If RTT is known only
	// as a bound, FibreAtMost is the length that this implies.
	Fibre       drivers.Length `yaml:"fibre" json:"fibre"`
	FibreAtMost drivers.Length `yaml:"fibre_at_most,omitempty" json:"fibre_at_most,omitempty"`
	// StartInRTT is the part of RTT that is no fibre, but a laser that is slow to start. The guard step finds it.
	StartInRTT drivers.Time `yaml:"start_in_rtt,omitempty" json:"start_in_rtt,omitempty"`
	// Path is the least certain of the delays from its gate to a receiver's edge.
	Path Figure `yaml:"path" json:"path"`
	// Gate is measured by the guard step, unless the receivers latch.
	Gate *GateTimes `yaml:"gate,omitempty" json:"gate,omitempty"`
}

// GateTimes is how one ONU's light follows its gate, at its home receiver.
type GateTimes struct {
	// On and Off are from the gate's opening to light, and from its closing to
	// darkness. Both include the fibre.
	On  Figure `yaml:"on" json:"on"`
	Off Figure `yaml:"off" json:"off"`
	// Tail is how much longer the light lasts than the gate was open. It is
	// negative for a laser that is slow to start.
	Tail Figure `yaml:"tail" json:"tail"`
}

// Moves is the times from a command to stable light: of the switch by port,
// or of the lasers by ONU.
type Moves struct {
	// Slowest is the slowest move of any device. It has no samples on a bench
	// where nothing can move.
	Slowest Figure  `yaml:"slowest" json:"slowest"`
	Devices []Mover `yaml:"devices,omitempty" json:"devices,omitempty"`
}

// Mover is one switch port or one laser.
type Mover struct {
	// Index is the port, or the laser's ONU.
	Index int `yaml:"index" json:"index"`
	// Moves counts the moves measured. It is zero for a laser that cannot tune.
	Moves int `yaml:"moves" json:"moves"`
	// Slowest is the slowest of them, and From and To are its receivers or channels.
	Slowest Figure `yaml:"slowest" json:"slowest"`
	From    int    `yaml:"from" json:"from"`
	To      int    `yaml:"to" json:"to"`
	// Uncertainty and Spread are the largest of any move, and Samples the fewest.
	Uncertainty drivers.Time `yaml:"uncertainty" json:"uncertainty"`
	Spread      drivers.Time `yaml:"spread" json:"spread"`
	Samples     int          `yaml:"samples" json:"samples"`
	// Command is how long the device took to accept a move, and Longest the
	// longest wait for stable light after that, in any sample.
	Command drivers.Time `yaml:"command" json:"command"`
	Longest drivers.Time `yaml:"longest" json:"longest"`
	// Bounces is the most times that light came and went again in one move.
	Bounces int `yaml:"bounces,omitempty" json:"bounces,omitempty"`
	// Light holds each move's median, by the receiver or channel left and the
	// one reached. A switch's diagonal is for winning a receiver back from
	// another port. It is empty if no move took a measurable time.
	Light [][]drivers.Time `yaml:"light,omitempty" json:"light,omitempty"`
	// Lock holds likewise when a laser reported lock. Polling leaves each
	// entry uncertain by up to LockUncertainty.
	Lock            [][]drivers.Time `yaml:"lock,omitempty" json:"lock,omitempty"`
	LockUncertainty drivers.Time     `yaml:"lock_uncertainty,omitempty" json:"lock_uncertainty,omitempty"`
}

// Levels is the optical power of each path at its receiver.
type Levels struct {
	// Sensitivity and Overload are the receivers' limits, if the bench states them.
	Sensitivity *drivers.Power `yaml:"sensitivity,omitempty" json:"sensitivity,omitempty"`
	Overload    *drivers.Power `yaml:"overload,omitempty" json:"overload,omitempty"`
	// LimitedBy is LimitInstrument: a level is as exact as its meter.
	LimitedBy Limit `yaml:"limited_by" json:"limited_by"`
	// Paths holds those on which a meter saw light.
	Paths []Level `yaml:"paths" json:"paths"`
}

// Level is one path's power, to a tenth of a decibel.
type Level struct {
	ONU      int           `yaml:"onu" json:"onu"`
	Receiver int           `yaml:"receiver" json:"receiver"`
	Power    drivers.Power `yaml:"power" json:"power"`
	// Loss is counted from the laser's power. It is nil if that is not known.
	Loss *drivers.Decibels `yaml:"loss,omitempty" json:"loss,omitempty" config:"signed"`
	// AboveSensitivity and BelowOverload are its margins to the limits that are stated.
	AboveSensitivity *drivers.Decibels `yaml:"above_sensitivity,omitempty" json:"above_sensitivity,omitempty" config:"signed"` //nolint:lll // tags cannot be broken
	BelowOverload    *drivers.Decibels `yaml:"below_overload,omitempty" json:"below_overload,omitempty"`
}
