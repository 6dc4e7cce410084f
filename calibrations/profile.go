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
}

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
}

// Measured is the evidence for a Schedule, before any margin. A step that was
// not run is nil.
type Measured struct {
	Host   *Host   `yaml:"host,omitempty" json:"host,omitempty"`
	Guard  *Guard  `yaml:"guard,omitempty" json:"guard,omitempty"`
	RTT    *Ranges `yaml:"rtt,omitempty" json:"rtt,omitempty"`
	Switch *Moves  `yaml:"switch,omitempty" json:"switch,omitempty"`
	Tuning *Moves  `yaml:"tuning,omitempty" json:"tuning,omitempty"`
}

// Figure is a time that was measured repeatedly.
type Figure struct {
	Median drivers.Time `yaml:"median" json:"median" config:"signed"`
	// Uncertainty is how far the truth may lie from Median: its 95 % interval,
	// plus the instrument's resolution and the time that a command took.
	Uncertainty drivers.Time `yaml:"uncertainty" json:"uncertainty"`
	// Spread is the standard deviation of the samples that were kept.
	Spread drivers.Time `yaml:"spread" json:"spread"`
	// Samples counts those kept, and Rejected the outliers.
	Samples  int `yaml:"samples" json:"samples"`
	Rejected int `yaml:"rejected,omitempty" json:"rejected,omitempty"`
}

// Host is how punctual the computer is.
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
	// ONUs holds those that have a laser.
	ONUs []Range `yaml:"onus" json:"onus"`
}

// Range is one ONU's fibre.
type Range struct {
	ONU int    `yaml:"onu" json:"onu"`
	RTT Figure `yaml:"rtt" json:"rtt"`
	// Fibre is the length of G.652 fibre that RTT implies.
	Fibre drivers.Length `yaml:"fibre" json:"fibre"`
	// Path is the least certain of the delays from its gate to a receiver's edge.
	Path Figure `yaml:"path" json:"path"`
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

// Guard is the search for the shortest safe gap between two bursts.
type Guard struct {
	// Tail is how much longer a pulse of light lasts than its gate was open.
	Tail Figure `yaml:"tail" json:"tail"`
	// Darkness is the shortest that a receiver showed between two bursts.
	Darkness drivers.Time `yaml:"darkness" json:"darkness"`
	// Least is the shortest guard that all searches allow. Margin is what was
	// added to it for Schedule.Guard.
	Least  drivers.Time `yaml:"least" json:"least"`
	Margin drivers.Time `yaml:"margin" json:"margin"`
	// Confidence is that of each Point's Bound.
	Confidence float64 `yaml:"confidence" json:"confidence"`
	// SameRoute is for two bursts on one route. RouteChange is for a second
	// burst that must be steered first, so its gaps include the switch or
	// tuning time. It is nil where no route can change.
	SameRoute   *Search `yaml:"same_route,omitempty" json:"same_route,omitempty"`
	RouteChange *Search `yaml:"route_change,omitempty" json:"route_change,omitempty"`
}

// Search is the error rate against the gap, for one kind of trial.
type Search struct {
	// Gap is the shortest at which no trial failed. Uncertainty is how far
	// below it lies the longest at which one did.
	Gap         drivers.Time `yaml:"gap" json:"gap"`
	Uncertainty drivers.Time `yaml:"uncertainty" json:"uncertainty"`
	// Lone is true if no two ONUs can meet in this way, so that each burst was tried alone.
	Lone bool `yaml:"lone,omitempty" json:"lone,omitempty"`
	// Confirmed is the long series of trials at the scheduled times.
	Confirmed Point `yaml:"confirmed" json:"confirmed"`
	// Curve holds the points of the search, in order of gap.
	Curve []Point `yaml:"curve" json:"curve"`
}

// Point is a series of trials at one gap. A trial is two bursts.
type Point struct {
	Gap drivers.Time `yaml:"gap" json:"gap"`
	// Trials counts those that were judged. The host was Late for others,
	// which say nothing about the gap.
	Trials int `yaml:"trials" json:"trials"`
	Failed int `yaml:"failed" json:"failed"`
	Late   int `yaml:"late,omitempty" json:"late,omitempty"`
	// Bound is the highest error rate that agrees with these counts.
	Bound float64 `yaml:"bound" json:"bound"`
}

// Rate returns the share of the trials that failed.
func (p Point) Rate() float64 { return float64(p.Failed) / float64(max(p.Trials, 1)) }
