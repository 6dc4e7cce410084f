package sim

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Model is the plant's truth, in physical time. The zero value is an ideal
// plant with no fibre.
type Model struct {
	// Seed draws the fibre lengths and drift rates.
	Seed int64 `yaml:"seed" json:"seed"`
	// RTTMin and RTTMax bound the uniform draw of each ONU's round trip.
	RTTMin drivers.Time `yaml:"rtt_min" json:"rtt_min"`
	RTTMax drivers.Time `yaml:"rtt_max" json:"rtt_max"`
	// RTT or Fibre, if given, lists the ONUs' round trips or fibre lengths instead.
	RTT   []drivers.Time   `yaml:"rtt" json:"rtt,omitempty"`
	Fibre []drivers.Length `yaml:"fibre" json:"fibre,omitempty"`
	// RTTDrift is how far a round trip moves in one second, from Begin
	// on. Each ONU drifts up or down at half to all of this rate.
	RTTDrift drivers.Time `yaml:"rtt_drift" json:"rtt_drift"`
	// ReceiverSkew is how much later the last receiver sees light than the
	// first. The others lie evenly between.
	ReceiverSkew drivers.Time `yaml:"receiver_skew" json:"receiver_skew"`
	// ReceiverDelay, if given, lists each receiver's delay instead.
	ReceiverDelay []drivers.Time `yaml:"receiver_delay" json:"receiver_delay,omitempty"`

	// SwitchSettle is the time from command to stable light for the longest
	// move, and for winning a receiver back. The shortest move takes 60 % or more.
	SwitchSettle drivers.Time `yaml:"switch_settle" json:"switch_settle"`
	// SwitchSettles, if given, lists that time by receiver left and reached.
	SwitchSettles [][]drivers.Time `yaml:"switch_settles" json:"switch_settles,omitempty"`
	// SwitchBounces is how often light flickers in the last fifth of settling.
	SwitchBounces int `yaml:"switch_bounces" json:"switch_bounces"`
	// LaserTuning is the time from command to stable light across all the
	// channels. The shortest move takes 50 % or more.
	LaserTuning drivers.Time `yaml:"laser_tuning" json:"laser_tuning"`
	// LaserTunings, if given, lists that time by channel left and reached.
	LaserTunings [][]drivers.Time `yaml:"laser_tunings" json:"laser_tunings,omitempty"`
	// LaserOn and LaserOff are how long light takes to follow its gate.
	LaserOn  drivers.Time `yaml:"laser_on" json:"laser_on"`
	LaserOff drivers.Time `yaml:"laser_off" json:"laser_off"`
	// ReceiverReset is how long a receiver is blind after light ends.
	ReceiverReset drivers.Time `yaml:"receiver_reset" json:"receiver_reset"`
	// ReceiverLatches keeps signal-detect on until the receiver is reset.
	ReceiverLatches bool `yaml:"receiver_latches" json:"receiver_latches"`
	// Jitter is the standard deviation of each edge of light.
	Jitter drivers.Time `yaml:"jitter" json:"jitter"`
	// Resolution is the step of the timestamps.
	Resolution drivers.Time `yaml:"resolution" json:"resolution"`
	// Power, if not nil, makes the strength of light matter.
	Power *PowerModel `yaml:"power" json:"power,omitempty"`

	Faults Faults `yaml:"faults" json:"faults"`
}

// Faults are defects of the optics and wiring.
type Faults struct {
	// After is how long after Begin the dark, dead and stuck parts fail. At
	// zero they are broken from the outset.
	After drivers.Time `yaml:"after" json:"after"`
	// DarkONUs send no light.
	DarkONUs []int `yaml:"dark_onus" json:"dark_onus,omitempty"`
	// DeadReceivers never detect light, and StuckReceivers always do.
	DeadReceivers  []int `yaml:"dead_receivers" json:"dead_receivers,omitempty"`
	StuckReceivers []int `yaml:"stuck_receivers" json:"stuck_receivers,omitempty"`
	// SwappedReceivers and SwappedONUs each name a pair whose fibres are crossed.
	SwappedReceivers []int `yaml:"swapped_receivers" json:"swapped_receivers,omitempty"`
	SwappedONUs      []int `yaml:"swapped_onus" json:"swapped_onus,omitempty"`
	// Drop is the share of all bursts that give no light, at random, from After past Begin on.
	Drop float64 `yaml:"drop" json:"drop,omitempty"`
	// DropRun is how many bursts in a row are dropped, of whichever ONUs. The default is 1.
	DropRun int `yaml:"drop_run" json:"drop_run,omitempty"`
}

// Routing is how light finds its receiver.
type Routing int

// The kinds of Routing.
const (
	// Matrix is a one-to-one switch: an output serves one input at a time.
	Matrix Routing = iota
	// Selectors is a 1xN switch on each port, with a coupler before each receiver.
	Selectors
	// ByWavelength leads each channel to the receiver of the same number.
	ByWavelength
	// Wired leads port p to receiver p modulo the number of receivers.
	Wired
)

// Layout is what the plant is built from.
type Layout struct {
	Routing Routing
	// Ports holds the port of each ONU.
	Ports []int
	// Channels holds one frequency for each receiver.
	Channels []drivers.Frequency
	// ReferenceFibre leads from a spare gated source straight to ReferenceReceiver.
	ReferenceFibre    drivers.Length
	ReferenceReceiver int
}

// Check reports the first setting that does not suit a plant of this size.
// The error begins with the setting's key.
func (m *Model) Check(onus, receivers int) error {
	switch {
	case m.RTTMax < m.RTTMin:
		return fmt.Errorf("rtt_max: %v is less than rtt_min, %v", m.RTTMax, m.RTTMin)
	case m.SwitchBounces < 0 || m.SwitchBounces > 100:
		return fmt.Errorf("switch_bounces: %d is not from 0 to 100", m.SwitchBounces)
	case len(m.RTT) > 0 && len(m.Fibre) > 0:
		return errors.New("fibre: give this or rtt, not both")
	case !(m.Faults.Drop >= 0 && m.Faults.Drop <= 1):
		return fmt.Errorf("faults.drop: %v is not from 0 to 1", m.Faults.Drop)
	case m.Faults.DropRun < 0:
		return fmt.Errorf("faults.drop_run: %d is negative", m.Faults.DropRun)
	}
	f := &m.Faults
	for _, err := range []error{
		checkLength("rtt", m.RTT, onus, "ONU"),
		checkLength("fibre", m.Fibre, onus, "ONU"),
		checkLength("receiver_delay", m.ReceiverDelay, receivers, "receiver"),
		checkSquare("switch_settles", m.SwitchSettles, receivers),
		checkSquare("laser_tunings", m.LaserTunings, receivers),
		m.Power.check(onus, receivers),
		checkIndices("faults.dark_onus", f.DarkONUs, onus),
		checkIndices("faults.dead_receivers", f.DeadReceivers, receivers),
		checkIndices("faults.stuck_receivers", f.StuckReceivers, receivers),
		checkLength("faults.swapped_receivers", f.SwappedReceivers, 2, "fibre"),
		checkIndices("faults.swapped_receivers", f.SwappedReceivers, receivers),
		checkLength("faults.swapped_onus", f.SwappedONUs, 2, "fibre"),
		checkIndices("faults.swapped_onus", f.SwappedONUs, onus),
	} {
		if err != nil {
			return err
		}
	}
	return nil
}

func checkLength[T any](key string, list []T, want int, each string) error {
	if len(list) != 0 && len(list) != want {
		return fmt.Errorf("%s: lists %d, need one for each %s, which makes %d", key, len(list), each, want)
	}
	return nil
}

func checkSquare(key string, table [][]drivers.Time, receivers int) error {
	if slices.ContainsFunc(table, func(row []drivers.Time) bool { return len(row) != receivers }) {
		return fmt.Errorf("%s: each row needs %d times, one for each receiver", key, receivers)
	}
	return checkLength(key, table, receivers, "receiver")
}

func checkIndices(key string, list []int, count int) error {
	for _, i := range list {
		if i < 0 || i >= count {
			return fmt.Errorf("%s: %d is not from 0 to %d", key, i, count-1)
		}
	}
	return nil
}

// fibreOf returns an ONU's one-way delay, and the share of elapsed time that drift adds to it.
func (m *Model) fibreOf(onu int) (delay drivers.Time, drift float64) {
	rng := rand.New(rand.NewPCG(uint64(m.Seed), uint64(onu)))
	rtt := m.RTTMin + drivers.Time(rng.Int64N(int64(m.RTTMax-m.RTTMin)+1))
	switch {
	case len(m.RTT) > 0:
		rtt = m.RTT[onu]
	case len(m.Fibre) > 0:
		rtt = 2 * m.Fibre[onu].Delay()
	}
	direction := float64(2*rng.IntN(2) - 1)
	return rtt / 2, direction * (1 + rng.Float64()) / 2 * m.RTTDrift.Seconds() / 2
}

func (m *Model) receiverDelay(receiver, receivers int) drivers.Time {
	if len(m.ReceiverDelay) > 0 {
		return m.ReceiverDelay[receiver]
	}
	return m.ReceiverSkew * drivers.Time(receiver) / drivers.Time(max(receivers-1, 1))
}

// settling is how long a port takes from one receiver, or from nowhere, to another.
func (m *Model) settling(from, to, receivers int) drivers.Time {
	switch {
	case from == nowhere:
		return m.SwitchSettle
	case len(m.SwitchSettles) > 0:
		return m.SwitchSettles[from][to]
	case from == to:
		return m.SwitchSettle
	}
	return byDistance(m.SwitchSettle, 0.6, from, to, receivers)
}

// tuning is how long a laser takes between two channels, either of which may be nowhere.
func (m *Model) tuning(from, to, channels int) drivers.Time {
	switch {
	case from == nowhere || to == nowhere || from == to:
		return m.LaserTuning
	case len(m.LaserTunings) > 0:
		return m.LaserTunings[from][to]
	}
	return byDistance(m.LaserTuning, 0.5, from, to, channels)
}

// byDistance scales the worst time down towards a fixed share as the move gets shorter.
func byDistance(worst drivers.Time, fixedShare float64, from, to, positions int) drivers.Time {
	spared := 1 - math.Abs(float64(from-to))/float64(positions-1)
	return worst - drivers.Time(float64(worst)*(1-fixedShare)*spared)
}

// swap returns the partner of i in a swapped pair, or i.
func swap(pair []int, i int) int {
	if at := slices.Index(pair, i); at >= 0 {
		return pair[1-at]
	}
	return i
}
