package sim_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
)

const us = drivers.Microsecond

var channels = []drivers.Frequency{195_600_000, 195_500_000, 195_400_000}

// play runs "time verb a b" steps, in microseconds, on three enabled ONUs with
// one-way delays of 10, 20 and 30 us. ONUs 0 and 1 share port 0.
func play(t *testing.T, routing sim.Routing, m sim.Model, script string) string {
	t.Helper()
	m.RTT = []drivers.Time{20 * us, 40 * us, 60 * us}
	clock := new(sim.Clock)
	p, err := sim.NewPlant(clock, sim.Layout{Routing: routing, Ports: []int{0, 0, 1}, Channels: channels}, m, 1)
	if err != nil {
		t.Fatal(err)
	}
	for onu := range 3 {
		p.Source(onu).Emit(true)
	}
	p.Begin()
	for step := range strings.SplitSeq(script, ";") {
		var (
			at   drivers.Time
			verb string
			a, b int
		)
		if _, err := fmt.Sscan(step, &at, &verb, &a, &b); err != nil {
			t.Fatal(step, err)
		}
		clock.SleepUntil(at * us)
		switch verb {
		case "connect":
			err = p.Switch().Connect(t.Context(), a, b)
		case "gate":
			err = p.Gate(a).Set(b == 1)
		case "tune":
			err = p.Laser(a).Tune(t.Context(), channels[b])
		case "reset":
			err = p.Receiver(a).Reset()
		}
		if err != nil {
			t.Fatal(step, err)
		}
	}
	clock.SleepUntil(drivers.Second)
	var seen []string
	for _, e := range p.EdgeSource().Edges(nil) {
		sign := "-"
		if e.Rising {
			sign = "+"
		}
		seen = append(seen, fmt.Sprintf("r%d%s%v", e.Receiver, sign, e.At.Microseconds()))
	}
	return strings.Join(seen, " ")
}

func TestLightFollowsCommands(t *testing.T) {
	const twoPulses = "0 connect 0 0; 0 gate 0 1; 5 gate 0 0; 6 gate 0 1; 20 gate 0 0"
	for _, tc := range []struct {
		name         string
		routing      sim.Routing
		model        sim.Model
		script, want string
	}{
		{"no path", sim.Matrix, sim.Model{}, "0 gate 0 1; 5 gate 0 0", ""},
		{"gate, fibre and receiver delays", sim.Matrix, sim.Model{LaserOn: us, LaserOff: 2 * us, ReceiverSkew: us},
			"0 connect 0 1; 0 gate 1 1; 5 gate 1 0", "r1+21.5 r1-27.5"},
		{"overlaps show as their union", sim.Wired, sim.Model{},
			"0 gate 1 1; 5 gate 1 0; 12 gate 0 1; 20 gate 0 0", "r0+20 r0-30"},
		{"settling ends a bounce", sim.Matrix, sim.Model{SwitchSettle: 100 * us, SwitchBounces: 1},
			"0 gate 0 1; 0 connect 0 0", "r0+80 r0-90 r0+100"},
		{"a short move is quicker", sim.Matrix, sim.Model{SwitchSettle: 100 * us},
			"0 gate 0 1; 0 connect 0 0; 200 connect 0 1", "r0+100 r0-200 r1+280"},
		{"a new command voids the last", sim.Matrix, sim.Model{SwitchSettle: 100 * us},
			"0 gate 0 1; 0 connect 0 0; 50 connect 0 2", "r2+150"},
		{"a matrix gives an output to one input", sim.Matrix, sim.Model{},
			"0 gate 0 1; 0 connect 0 0; 50 connect 1 0", "r0+10 r0-50"},
		{"selectors share an output", sim.Selectors, sim.Model{}, "0 gate 0 1; 0 connect 0 0; 50 connect 1 0", "r0+10"},
		{"dark while tuning", sim.ByWavelength, sim.Model{LaserTuning: 100 * us},
			"0 gate 0 1; 0 tune 0 0; 200 tune 0 1", "r0+110 r0-210 r1+285"},
		{"blind after a burst", sim.Matrix, sim.Model{ReceiverReset: 3 * us}, twoPulses, "r0+10 r0-15 r0+18 r0-30"},
		{"a tail merges bursts", sim.Matrix, sim.Model{LaserOff: 2 * us}, twoPulses, "r0+10 r0-32"},
		{"latched until reset", sim.Matrix, sim.Model{ReceiverLatches: true},
			twoPulses + "; 50 reset 0 0", "r0+10 r0-50"},
		{"swapped fibres", sim.Wired, sim.Model{Faults: sim.Faults{SwappedReceivers: []int{0, 2}}},
			"0 gate 0 1", "r2+10"},
		{"parts fail on time", sim.Wired,
			sim.Model{Faults: sim.Faults{After: 40 * us, DarkONUs: []int{0}, StuckReceivers: []int{2}}},
			"0 gate 0 1", "r0+10 r2+40 r0-50"},
	} {
		if got := play(t, tc.routing, tc.model, tc.script); got != tc.want {
			t.Errorf("%s: saw %q, want %q", tc.name, got, tc.want)
		}
	}
}

func TestCheckNamesTheKey(t *testing.T) {
	for key, m := range map[string]sim.Model{
		"rtt_max:":               {RTTMin: us},
		"rtt:":                   {RTT: []drivers.Time{us}},
		"switch_settles:":        {SwitchSettles: [][]drivers.Time{{us}, {us}}},
		"faults.dark_onus:":      {Faults: sim.Faults{DarkONUs: []int{4}}},
		"faults.swapped_onus: l": {Faults: sim.Faults{SwappedONUs: []int{1}}},
	} {
		if err := m.Check(4, 2); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("got %v, want an error that starts with %q", err, key)
		}
	}
}
