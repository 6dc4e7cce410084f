package rig_test

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/testbed/config"
)

// A faultBench is a small bench around the devices that faults are aimed at.
type faultBench struct {
	name string
	// words changes smallBench, or smallFastBench if lineRate.
	words    string
	lineRate bool
	targets  string
	// share is how many faults it gets, against the other benches. The slow ones get fewer.
	share int
}

const (
	smallBench     = "bench=testdata/small.yaml "
	smallFastBench = "bench=testdata/small-fast.yaml "

	laser0     = " devices.onus.0.laser."
	meter0     = " devices.receivers.0.meter."
	fixed      = laser0 + "driver=fixed"
	santecSCPI = laser0 + "driver=santec" + laser0 + "commands=scpi"
	// tuned has the lasers find their receivers.
	tuned = " architecture=splitter receivers=2"
	// switched has a switch do that.
	switched = " architecture=flexible receivers=2"
)

func faultBenches() []faultBench {
	benches := []faultBench{
		{name: "itla", words: tuned, targets: "laser0", share: 40},
		{name: "santec, two-letter", words: laser0 + "driver=santec" + tuned, targets: "laser0", share: 20},
		{name: "santec, SCPI", words: santecSCPI, targets: "laser0", share: 20},
		{name: "sff8690", words: laser0 + "driver=sff8690" + tuned, targets: "laser0", share: 30},
		{
			name:    "sff8690 with Tx_Disable",
			words:   laser0 + "driver=sff8690" + laser0 + "transmit=gpiochip0:2 active-low",
			targets: "laser0 transmit0", share: 20,
		},
		{name: "fixed", words: fixed, targets: "gate0 timestamper interlock", share: 40},
		{
			name: "pins", words: switched + " devices.switch={driver: logic, selects: [gpiochip0:3]}" +
				" devices.receivers.0.reset=gpiochip0:5",
			targets: "gate0 select0 reset0 timestamper interlock", share: 40,
		},
		{
			name:    "74hc595",
			words:   " devices.chains.latch.enable=gpiochip0:4 active-low devices.onus.0.gate=latch:0" + fixed,
			targets: "latch latch-enable", share: 20,
		},
		{name: "polatis", words: switched + " devices.switch={driver: polatis}", targets: "switch", share: 20},
		{
			name: "dicon", words: switched + " devices.switch={driver: dicon, ports: [a]}",
			targets: "switch0", share: 20,
		},
		{name: "sff8472", words: meter0 + "driver=sff8472", targets: "meter0", share: 10},
		{
			name: "mcp3008",
			words: meter0 + "driver=mcp3008" +
				meter0 + "dim={volts: 0, power: -99dBm}" + meter0 + "bright={volts: 3, power: 9dBm}",
			targets: "meter0", share: 10,
		},
		{name: "tdc7200", words: " devices.timer.driver=tdc7200", targets: "timer", share: 10},
		{name: "ticc as a timer", words: " devices.timer.driver=ticc", targets: "timer", share: 2},
		{
			name:    "ticc as a timestamper",
			words:   " devices.timestamper={driver: ticc, latency: 5ms} devices.timer.driver=tdc7200",
			targets: "timestamper", share: 1,
		},
		{
			name: "prawndo and beaglelogic", lineRate: true, words: fixed,
			targets: "sequencer sequencer analyser marker detect0 interlock", share: 9,
		},
		{
			name: "pulsestreamer", lineRate: true, words: fixed + " devices.sequencer.driver=pulsestreamer",
			targets: "sequencer", share: 4,
		},
		{name: "itla at line rate", lineRate: true, targets: "laser0 sequencer analyser", share: 4},
	}
	for _, d := range described.AllShipped() {
		benches = append(benches, describedBench(d))
	}
	return benches
}

func describedBench(d *described.Description) faultBench {
	keys := fmt.Sprintf("{driver: described, description: %s}", d.Name)
	b := faultBench{name: d.Name, share: 4}
	switch drivers.Role(d.Kind) {
	case drivers.RoleLaser:
		b.words, b.targets, b.share = " devices.onus.0.laser="+keys, "laser0", 6
	case drivers.RoleSwitch:
		b.words, b.targets = switched+" devices.switch="+keys, "switch"
	case drivers.RoleMeter:
		b.words, b.targets = " devices.receivers.0.meter="+keys, "meter0"
	case drivers.RoleAttenuator:
		b.words, b.targets = " devices.onus.0.attenuator="+keys, "attenuator0"
	}
	return b
}

// A setting's key always follows a space, and ends in an equals sign. Its value may hold spaces.
var settingKey = regexp.MustCompile(` ([\w.]+)=`)

func (b *faultBench) settings() (settings []config.Setting) {
	bench := smallBench
	if b.lineRate {
		bench = smallFastBench
	}
	lines := settingKey.ReplaceAllString(bench+b.words, "\n$1=")
	for line := range strings.Lines(lines) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	return settings
}
