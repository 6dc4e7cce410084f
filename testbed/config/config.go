// Package config describes a bench and an experiment, and reads both from
// YAML files and command-line settings.
//
// All sources share one set of keys, so any key may stand in either file.
// Later sources win: defaults, bench, experiment, settings.
package config

import (
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/trace"
)

// Auto leaves the choice to ponbench, as the value of a key that allows it.
// Files spell it "auto".
const Auto = -1

// Config is all that decides a run. Start from Load.
type Config struct {
	// Format is the version of the file format.
	Format     int `yaml:"format" json:"format"`
	Bench      `yaml:",inline"`
	Experiment `yaml:",inline"`

	origins map[string]origin
	// recorded holds, by key, the names that AcceptRecorded has made valid.
	recorded map[string]string
}

// Backend says what the controller drives.
type Backend string

// The backends.
const (
	// Sim is device models on a virtual clock.
	Sim Backend = "sim"
	// Emulated is the real drivers, talking to instrument emulators in real time.
	Emulated Backend = "emulated"
	// Hardware is the real drivers on real ports.
	Hardware Backend = "hardware"
)

// Backends lists every Backend.
func Backends() []Backend { return []Backend{Sim, Emulated, Hardware, Ideal} }

// Bench is the network and its instruments. Its own times are protocol time;
// those of Timing and Model are physical.
type Bench struct {
	Name         string                 `yaml:"name" json:"name"`
	Backend      Backend                `yaml:"backend" json:"backend"`
	Architecture scheduler.Architecture `yaml:"architecture" json:"architecture"`
	Receivers    int                    `yaml:"receivers" json:"receivers"`
	Groups       int                    `yaml:"groups" json:"groups"`
	ONUsPerGroup int                    `yaml:"onus_per_group" json:"onus_per_group"`
	// Members lists the ONUs of each group, in place of Groups and ONUsPerGroup.
	Members  [][]int      `yaml:"members" json:"members,omitempty"`
	LineRate drivers.Rate `yaml:"line_rate" json:"line_rate"`
	// BurstOverhead and FEC are what a burst holds besides its payload and report.
	BurstOverhead Overhead `yaml:"burst_overhead" json:"burst_overhead,omitzero"`
	FEC           FEC      `yaml:"fec" json:"fec,omitzero"`
	// Channels holds each receiver's frequency. See Channel for the default.
	Channels []drivers.Frequency `yaml:"channels" json:"channels,omitempty"`

	Guard         drivers.Time `yaml:"guard" json:"guard" config:"auto"`
	SwitchTime    drivers.Time `yaml:"switch_time" json:"switch_time" config:"auto"`
	TuningTime    drivers.Time `yaml:"tuning_time" json:"tuning_time" config:"auto"`
	EdgeTolerance drivers.Time `yaml:"edge_tolerance" json:"edge_tolerance" config:"auto"`
	// TimeScale is how many wall seconds one protocol second lasts. Left at
	// zero it is 1 on Sim, and Auto elsewhere.
	TimeScale int64 `yaml:"time_scale" json:"time_scale" config:"auto"`

	Timing    Timing    `yaml:"timing" json:"timing"`
	Reference Reference `yaml:"reference" json:"reference"`
	Safety    Safety    `yaml:"safety" json:"safety"`
	Levels    Levels    `yaml:"levels" json:"levels,omitzero"`
	Devices   Devices   `yaml:"devices" json:"devices,omitzero"`
	// Model is the plant's truth. Only the code that builds a plant reads it.
	Model sim.Model `yaml:"model" json:"model"`
}

// Timing is what the controller believes of the bench, in physical time:
// configured at first, and measured once a calibration is applied.
type Timing struct {
	// HostJitter is how late an action may be before its burst is late.
	HostJitter drivers.Time `yaml:"host_jitter" json:"host_jitter" config:"auto"`
	// HostLead is how long the host needs from a report to its next action.
	HostLead drivers.Time `yaml:"host_lead" json:"host_lead" config:"auto"`
	// SwitchCommand and LaserCommand are how much longer a device on a serial
	// port or I2C may take to accept a command. They are part of SwitchSettle
	// and LaserTuning.
	SwitchCommand drivers.Time `yaml:"switch_command" json:"switch_command"`
	LaserCommand  drivers.Time `yaml:"laser_command" json:"laser_command"`
	// Gate is how far an edge of light may stray from its gate's.
	Gate drivers.Time `yaml:"gate" json:"gate"`
	// LaserStart, if given, holds by ONU how much longer light takes to follow
	// an opening gate than a closing one. Each gate stays open that much longer.
	LaserStart []drivers.Time `yaml:"laser_start" json:"laser_start,omitempty"`
	// Receiver is how long a receiver needs between bursts.
	Receiver drivers.Time `yaml:"receiver" json:"receiver"`
	// Guard is the darkness that bursts need between them. Auto derives it
	// from HostJitter, Gate and Receiver.
	Guard drivers.Time `yaml:"guard" json:"guard" config:"auto"`

	// SwitchSettle is the longest time from a switch command to stable light.
	SwitchSettle drivers.Time `yaml:"switch_settle" json:"switch_settle"`
	// SwitchSettles, if known, holds that time by receiver left and reached.
	SwitchSettles [][]drivers.Time `yaml:"switch_settles" json:"switch_settles,omitempty"`
	// LaserTuning is the longest time from a tuning command to stable light.
	LaserTuning drivers.Time `yaml:"laser_tuning" json:"laser_tuning"`

	// RTT holds each ONU's round trip, and Delays the time from its gate to
	// each receiver's edge. Left empty, both are measured before the run.
	RTT    []drivers.Time   `yaml:"rtt" json:"rtt,omitempty"`
	Delays [][]drivers.Time `yaml:"delays" json:"delays,omitempty"`

	// LightLimit and LockLimit bound the waits for light on a path, and for a laser to lock.
	LightLimit drivers.Time `yaml:"light_limit" json:"light_limit"`
	LockLimit  drivers.Time `yaml:"lock_limit" json:"lock_limit"`
}

// StartOf returns an ONU's entry of LaserStart, or zero if there is none.
func (t *Timing) StartOf(onu int) drivers.Time {
	if len(t.LaserStart) == 0 {
		return 0
	}
	return t.LaserStart[onu]
}

// Reference is a spare gated source patched straight to a receiver. Ranging
// it shows the delay of the electronics, which then leaves every RTT.
type Reference struct {
	// Fibre is the patch cord's length. Zero means that there is no reference path.
	Fibre    drivers.Length `yaml:"fibre" json:"fibre"`
	Receiver int            `yaml:"receiver" json:"receiver"`
}

// Safety limits the light.
type Safety struct {
	// Power is what the lasers are set to.
	Power drivers.Power `yaml:"power" json:"power"`
	// MaxPower is the ceiling for any laser of this bench.
	MaxPower drivers.Power `yaml:"max_power" json:"max_power"`
	// Interlock, if given, is an input that must stay active. Otherwise the bench goes dark.
	Interlock Pin `yaml:"interlock" json:"interlock,omitzero"`
}

// Traffic is a kind of generated arrivals.
type Traffic string

// The kinds of Traffic.
const (
	Pareto   Traffic = "pareto"
	Poisson  Traffic = "poisson"
	Constant Traffic = "constant"
)

// Recording is how much of a run is kept.
type Recording string

// The kinds of Recording.
const (
	// RecordBursts keeps every burst, report and edge.
	RecordBursts Recording = "bursts"
	// RecordSummary keeps the windows and the summary.
	RecordSummary Recording = "summary"
)

// Experiment is what is run on a bench. Its times are protocol time.
type Experiment struct {
	// BenchSource is the built-in name or the file that the bench came from.
	BenchSource string `yaml:"bench" json:"bench" config:"path"`
	// Calibration names a profile. The controller does not read it: package
	// calibrations applies it to Timing.
	Calibration string `yaml:"calibration" json:"calibration,omitempty" config:"path"`
	Scheduler   string `yaml:"scheduler" json:"scheduler" config:"name"`
	// Duration is zero for a run that lasts until its trace is delivered.
	Duration drivers.Time `yaml:"duration" json:"duration" config:"auto"`
	// WarmUp is the start of the run that the rates and delays leave out. Auto finds it by the MSER-5 rule.
	WarmUp drivers.Time `yaml:"warm_up" json:"warm_up,omitempty" config:"auto"`
	Seed   int64        `yaml:"seed" json:"seed"`

	Traffic Traffic `yaml:"traffic" json:"traffic"`
	// Load is the nominal offered payload over the capacity of all receivers.
	Load float64 `yaml:"load" json:"load"`
	// LoadShares, if given, divides the load among the ONUs in these proportions.
	LoadShares []float64 `yaml:"load_shares" json:"load_shares,omitempty"`
	// PeakRate is a Pareto source's rate while it is on. Auto is the ONU's
	// even share of the capacity, or its mean rate if that is higher.
	PeakRate    drivers.Rate  `yaml:"peak_rate" json:"peak_rate" config:"auto"`
	OnShape     float64       `yaml:"on_shape" json:"on_shape"`
	OffShape    float64       `yaml:"off_shape" json:"off_shape"`
	ParetoStart ParetoStart   `yaml:"pareto_start" json:"pareto_start,omitempty"`
	PacketSize  drivers.Bytes `yaml:"packet_size" json:"packet_size"`
	// PacketMix, if given, replaces PacketSize.
	PacketMix []PacketShare `yaml:"packet_mix" json:"packet_mix,omitempty"`
	// Classes, if given, divides the traffic. An ONU serves them in strict priority, from the first.
	Classes []Class `yaml:"classes" json:"classes,omitempty"`
	// Trace, if it names a file, replaces generated traffic.
	Trace trace.Options `yaml:"trace" json:"trace"`

	Sizing     scheduler.Sizing `yaml:"sizing" json:"sizing"`
	MaxGrant   drivers.Bytes    `yaml:"max_grant" json:"max_grant" config:"auto"`
	Buffer     drivers.Bytes    `yaml:"buffer" json:"buffer"`
	ReportSize drivers.Bytes    `yaml:"report_size" json:"report_size"`
	SkipIdle   bool             `yaml:"skip_idle" json:"skip_idle"`
	TrackRTT   bool             `yaml:"track_rtt" json:"track_rtt"`
	Feedback   Feedback         `yaml:"feedback" json:"feedback,omitempty"`

	Record Recording    `yaml:"record" json:"record"`
	Window drivers.Time `yaml:"window" json:"window" config:"auto"`
	Influx Influx       `yaml:"influx" json:"influx"`
}

// PacketShare is one packet size of a mix, and its share of the packets.
type PacketShare struct {
	Size  drivers.Bytes `yaml:"size" json:"size"`
	Share float64       `yaml:"share" json:"share"`
}

// Influx says where results are copied to. The token is never part of a Config.
type Influx struct {
	URL    string `yaml:"url" json:"url"`
	Org    string `yaml:"org" json:"org"`
	Bucket string `yaml:"bucket" json:"bucket"`
	// Bursts adds a point for every burst.
	Bursts bool `yaml:"bursts" json:"bursts"`
}

// ONUs returns the number of ONUs.
func (b *Bench) ONUs() int {
	if len(b.Members) > 0 {
		return len(slices.Concat(b.Members...))
	}
	return b.Groups * b.ONUsPerGroup
}

// Network returns the shape of a valid bench, with no times set.
func (b *Bench) Network() scheduler.Network {
	groups := make([]int, b.ONUs())
	if len(b.Members) == 0 {
		for onu := range groups {
			groups[onu] = onu / b.ONUsPerGroup
		}
	}
	for group, members := range b.Members {
		for _, onu := range members {
			groups[onu] = group
		}
	}
	return scheduler.Network{Architecture: b.Architecture, Receivers: b.Receivers, Groups: groups}
}

// Capacity returns the rate of all receivers together.
func (b *Bench) Capacity() drivers.Rate { return b.LineRate * drivers.Rate(b.Receivers) }

// Channel returns a receiver's frequency: by default from 195.6 THz down, in
// steps of 100 GHz.
func (b *Bench) Channel(receiver int) drivers.Frequency {
	if len(b.Channels) > 0 {
		return b.Channels[receiver]
	}
	return drivers.Frequency(195_600-100*receiver) * drivers.Gigahertz
}

// MeanRates returns each ONU's nominal offered rate, in bits per second.
func (c *Config) MeanRates() []float64 {
	rates := slices.Clone(c.LoadShares)
	if len(rates) == 0 {
		rates = slices.Repeat([]float64{1}, c.ONUs())
	}
	var total float64
	for _, share := range rates {
		total += share
	}
	for onu := range rates {
		rates[onu] *= c.Load * float64(c.Capacity()) / total
	}
	return rates
}
