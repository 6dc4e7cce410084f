package config

import (
	"math/bits"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// Devices says which instruments make up a bench, and how they are wired. Sim
// opens none of them, and Emulated puts an emulator behind each, whatever its
// port. A time left at zero takes the driver's default.
//
// Each device has a name, made from its place in these lists, which errors,
// the wire log and Faults go by: laser0, gate0, switch, select0, receiver0,
// detect0, reset0, trigger0, meter0, timestamper, timer, timer-enable,
// reference, interlock, sequencer, analyser and marker. The modules of a dicon
// switch are switch0 and so on.
type Devices struct {
	// ONUs lists the ONUs that have a laser. All others are virtual.
	ONUs        []ONU       `yaml:"onus" json:"onus,omitempty"`
	Switch      Switch      `yaml:"switch" json:"switch,omitzero"`
	Receivers   []Receiver  `yaml:"receivers" json:"receivers,omitempty"`
	Timestamper Timestamper `yaml:"timestamper" json:"timestamper,omitzero"`
	// Timer, if it has a driver, refines ranging.
	Timer Timer `yaml:"timer" json:"timer,omitzero"`
	// Sequencer and Analyser, if given, run the bench at line rate, with no Timestamper or Timer.
	Sequencer Sequencer `yaml:"sequencer" json:"sequencer,omitzero"`
	Analyser  Analyser  `yaml:"analyser" json:"analyser,omitzero"`
	// Reference gates the source on the reference path.
	Reference Pin `yaml:"reference" json:"reference,omitzero"`
	// Chains holds 74HC595 chains, by the name that a Pin gives as its chip.
	Chains map[string]Chain `yaml:"chains" json:"chains,omitempty"`
	// Faults is what goes wrong with emulated devices, by name.
	Faults map[string]Fault `yaml:"faults" json:"faults,omitempty"`
}

// Driver is the name of a registered drivers.Driver.
type Driver string

// Some built-in drivers. drivers.All lists every one.
const (
	ITLA    Driver = "itla"
	Santec  Driver = "santec"
	SFF8690 Driver = "sff8690"
	Logic   Driver = "logic"
	Polatis Driver = "polatis"
	DiCon   Driver = "dicon"
	MCP3008 Driver = "mcp3008"
	SFF8472 Driver = "sff8472"
	GPIO    Driver = "gpio"
	TICC    Driver = "ticc"
	TDC7200 Driver = "tdc7200"
)

// Link is a driver, and the way to its instrument.
type Link struct {
	Driver Driver `yaml:"driver" json:"driver,omitempty"`
	// Port is a serial port, usb:SERIAL, tcp://host:port, /dev/spidevB.C or /dev/i2c-N.
	Port string `yaml:"port" json:"port,omitempty"`
	// Baud and Timeout, the wait for one reply, are for serial instruments.
	Baud    int          `yaml:"baud" json:"baud,omitempty"`
	Timeout drivers.Time `yaml:"timeout" json:"timeout,omitempty"`
	// Options holds the driver's other keys.
	Options DriverOptions `yaml:"options,omitempty" json:"options,omitzero"`
}

// ONU is a laser and its burst gate.
type ONU struct {
	// Group is where its fibre goes. It takes that group's next free ONU
	// number. The default is the group of the ONU at its place in the list.
	Group *int  `yaml:"group" json:"group,omitempty"`
	Laser Laser `yaml:"laser" json:"laser,omitzero"`
	Gate  Pin   `yaml:"gate" json:"gate,omitzero"`
	// Attenuator is optional.
	Attenuator Attenuator `yaml:"attenuator" json:"attenuator,omitzero"`
}

// Laser is an ONU's source of light.
type Laser struct {
	Link `yaml:",inline"`
	// Commands is as in package santec, and Terminator is cr, lf or crlf.
	Commands   string `yaml:"commands" json:"commands,omitempty" config:"name"`
	Terminator string `yaml:"terminator" json:"terminator,omitempty" config:"name"`
	// The rest is as in package sff8690.
	Transmit     Pin          `yaml:"transmit" json:"transmit,omitzero"`
	LineOnly     bool         `yaml:"line_only" json:"line_only,omitempty"`
	LocksOnlyLit bool         `yaml:"locks_only_lit" json:"locks_only_lit,omitempty"`
	OffTime      drivers.Time `yaml:"off_time" json:"off_time,omitempty"`
	OnTime       drivers.Time `yaml:"on_time" json:"on_time,omitempty"`
	StatusLag    drivers.Time `yaml:"status_lag" json:"status_lag,omitempty"`
}

// Switch is the optical switch.
type Switch struct {
	Link `yaml:",inline"`
	// Ports holds the port of the DiCon module on each input.
	Ports []string `yaml:"ports" json:"ports,omitempty"`
	// Shared and Pause are as in package polatis.
	Shared bool         `yaml:"shared" json:"shared,omitempty"`
	Pause  drivers.Time `yaml:"pause" json:"pause,omitempty"`
	// Selects, Paths and MinDwell are as in package logicswitch. Without
	// Paths, each input in turn has selects that count in binary.
	Selects  []Pin        `yaml:"selects" json:"selects,omitempty"`
	Paths    []SwitchPath `yaml:"paths" json:"paths,omitempty"`
	MinDwell drivers.Time `yaml:"min_dwell" json:"min_dwell,omitempty"`
	// Traits is filled in for a driver that is not built in. Read Devices.SwitchTraits.
	Traits drivers.Traits `yaml:"-" json:"traits,omitzero"`
}

// SwitchPath is one row of a Logic switch's pin map.
type SwitchPath struct {
	Input  int    `yaml:"input" json:"input"`
	Output int    `yaml:"output" json:"output"`
	Select string `yaml:"select" json:"select"`
}

// Receiver is a burst receiver. All but Detect is optional, and as in package burstrx.
type Receiver struct {
	// Detect is active while there is light.
	Detect       Pin          `yaml:"detect" json:"detect,omitzero"`
	Reset        Pin          `yaml:"reset" json:"reset,omitzero"`
	Trigger      Pin          `yaml:"trigger" json:"trigger,omitzero"`
	Meter        Meter        `yaml:"meter" json:"meter,omitzero"`
	ResetWidth   drivers.Time `yaml:"reset_width" json:"reset_width,omitempty"`
	TriggerWidth drivers.Time `yaml:"trigger_width" json:"trigger_width,omitempty"`
	TriggerWait  drivers.Time `yaml:"trigger_wait" json:"trigger_wait,omitempty"`
}

// Meter reads a receiver's power. Channel to Logarithmic describe an analogue monitor.
type Meter struct {
	Driver  Driver `yaml:"driver" json:"driver,omitempty"`
	Port    string `yaml:"port" json:"port,omitempty"`
	Channel int    `yaml:"channel" json:"channel,omitempty"`
	// VRef is the converter's reference, in volts.
	VRef        float64      `yaml:"vref" json:"vref,omitempty"`
	Dim         MonitorPoint `yaml:"dim" json:"dim,omitzero"`
	Bright      MonitorPoint `yaml:"bright" json:"bright,omitzero"`
	Logarithmic bool         `yaml:"logarithmic" json:"logarithmic,omitempty"`
	// Tap is how much less light the meter gets than its receiver.
	Tap drivers.Decibels `yaml:"tap" json:"tap,omitempty" config:"role"`
	// Options holds the driver's other keys.
	Options DriverOptions `yaml:"options,omitempty" json:"options,omitzero"`
}

// MonitorPoint is an analogue monitor's output at a known power.
type MonitorPoint struct {
	Volts float64       `yaml:"volts" json:"volts"`
	Power drivers.Power `yaml:"power" json:"power"`
}

// Timestamper stamps the receivers' edges. The default is GPIO, on their Detect pins.
type Timestamper struct {
	Link `yaml:",inline"`
	// Pull is up, down or none, for the Detect pins.
	Pull string `yaml:"pull" json:"pull,omitempty" config:"name"`
	// Resolution, Spacing and Latency are as in drivers.EdgeLimits. A TICC takes only Latency.
	Resolution drivers.Time `yaml:"resolution" json:"resolution,omitempty"`
	Spacing    drivers.Time `yaml:"spacing" json:"spacing,omitempty"`
	Latency    drivers.Time `yaml:"latency" json:"latency,omitempty"`
	// Running is as in package ticc.
	Running bool `yaml:"running" json:"running,omitempty"`
}

// Timer measures intervals. Its fields are as in packages tdc7200 and ticc.
type Timer struct {
	Link         `yaml:",inline"`
	Enable       Pin          `yaml:"enable" json:"enable,omitzero"`
	ClockHz      int64        `yaml:"clock_hz" json:"clock_hz,omitempty"`
	Mode         int          `yaml:"mode" json:"mode,omitempty"`
	Range        drivers.Time `yaml:"range" json:"range,omitempty"`
	StartFalling bool         `yaml:"start_falling" json:"start_falling,omitempty"`
	StopFalling  bool         `yaml:"stop_falling" json:"stop_falling,omitempty"`
	Running      bool         `yaml:"running" json:"running,omitempty"`
}

// Chain is 74HC595 latches on SPI.
type Chain struct {
	Port string `yaml:"port" json:"port,omitempty"`
	// Chips is by default as many as its pins need.
	Chips int `yaml:"chips" json:"chips,omitempty"`
	// Enable is the GPIO line to the chips' output enable, which is active low.
	Enable Pin `yaml:"enable" json:"enable,omitzero"`
}

// Fault is what goes wrong with one emulated device.
type Fault struct {
	// After is how long into the experiment it begins. At zero it is there from the outset.
	After drivers.Time `yaml:"after" json:"after,omitempty"`
	// Garble, Lose, Late and Silence are the chances, per exchange, of a
	// flipped bit, a lost byte or edge, a reply a second late, and none.
	Garble  float64 `yaml:"garble" json:"garble,omitempty"`
	Lose    float64 `yaml:"lose" json:"lose,omitempty"`
	Late    float64 `yaml:"late" json:"late,omitempty"`
	Silence float64 `yaml:"silence" json:"silence,omitempty"`
	// Limit, unless zero, ends those after this many.
	Limit int `yaml:"limit" json:"limit,omitempty"`
	// Delay holds up every exchange.
	Delay drivers.Time `yaml:"delay" json:"delay,omitempty"`
	// Unplugged cuts the link. An interlock opens.
	Unplugged bool `yaml:"unplugged" json:"unplugged,omitempty"`
	// Inverted gives a pin the other polarity.
	Inverted bool `yaml:"inverted" json:"inverted,omitempty"`
	// SwappedWith names the marker or a detect pin, with which this one has changed places on an analyser.
	SwappedWith string `yaml:"swapped_with" json:"swapped_with,omitempty"`
	// CutUpload is the chance that half of a sequencer's program never arrives.
	CutUpload float64 `yaml:"cut_upload" json:"cut_upload,omitempty"`
	// OldFirmware gives a sequencer firmware that its driver refuses.
	OldFirmware bool `yaml:"old_firmware" json:"old_firmware,omitempty"`
	// ShortCapture and EmptyCapture are the chances that an analyser's capture
	// breaks off in mid-program, and that it brings no sample.
	ShortCapture float64 `yaml:"short_capture" json:"short_capture,omitempty"`
	EmptyCapture float64 `yaml:"empty_capture" json:"empty_capture,omitempty"`
}

// Seats returns the ONU number of each of Devices.ONUs. It is -1 for a spare,
// for which the network has no room, and which is kept dark.
func (b *Bench) Seats() []int {
	const taken = -1
	groups := b.Network().Groups
	free := slices.Clone(groups)
	seats := slices.Repeat([]int{-1}, len(b.Devices.ONUs))
	for i, o := range b.Devices.ONUs {
		switch {
		case o.Group != nil:
			seats[i] = slices.Index(free, *o.Group)
		case i < len(groups):
			seats[i] = slices.Index(free, groups[i])
		}
		if seats[i] >= 0 {
			free[seats[i]] = taken
		}
	}
	return seats
}

// BinarySize returns the size of a Logic switch that has no Paths.
func (d *Devices) BinarySize() (inputs, outputs int) {
	outputs = max(len(d.Receivers), 2)
	return len(d.Switch.Selects) / bits.Len(uint(outputs-1)), outputs
}
