package doctor

import (
	"fmt"
	"io/fs"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

func examine(t *testing.T, words string) Report {
	t.Helper()
	return examineWith(t, words, rig.Options{InMemory: true})
}

func examineWith(t *testing.T, words string, options rig.Options) (report Report) {
	t.Helper()
	var settings []config.Setting
	for word := range strings.FieldsSeq("bench=desk " + words) {
		key, value, _ := strings.Cut(word, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	synctest.Test(t, func(t *testing.T) {
		c, err := config.Load("", settings...)
		if err == nil {
			report, err = Examine(t.Context(), c, options)
		}
		if err != nil {
			t.Fatalf("%s: %v", words, err)
		}
	})
	return report
}

func TestSoundBenchesPass(t *testing.T) {
	for words, paths := range map[string]int{
		"":                                      8,
		"bench=desk-fast":                       8,
		"bench=desk-fast backend=sim":           8,
		"bench=desk-fast architecture=routed":   4,
		"bench=../rig/testdata/active-low.yaml": 8,
		"bench=sfp":                             3,
		"backend=sim":                           8,
		"bench=desk-mems":                       8,
		"architecture=splitter":                 8,
		"architecture=routed":                   4,
		"architecture=switched":                 8,
		"onus_per_group=8":                      8,
		"bench=paper":                           512,
		"bench=../rig/testdata/serial.yaml":     8,
		"bench=../rig/testdata/chips.yaml":      8,
	} {
		if r := examine(t, words); !r.OK || len(r.Paths) != paths || r.TimeScale == 0 {
			t.Errorf("%s: %d paths, faults %v", words, len(r.Paths), r.Faults)
		}
	}
}

func TestLineRateBenchRunsAtTimeScaleOne(t *testing.T) {
	if r := examine(t, "bench=desk-fast"); r.TimeScale != 1 || len(r.Notes) > 0 {
		t.Errorf("got time scale %d and notes %v", r.TimeScale, r.Notes)
	}
}

// A gate that the sequencer holds open between programs would stay so after a SIGKILL.
func TestLineRateGatesOpenOnlyWithinPrograms(t *testing.T) {
	const gates = 0x4F // of desk-fast, with the reference
	var log strings.Builder
	examineWith(t, "bench=desk-fast", rig.Options{InMemory: true, WireLog: &log})
	held := regexp.MustCompile(`"man ([0-9a-f]+)`).FindAllStringSubmatch(log.String(), -1)
	if len(held) == 0 {
		t.Fatal("the wire log shows no word being set")
	}
	for _, match := range held {
		word, err := strconv.ParseUint(match[1], 16, 16)
		if err != nil || word&gates != 0 {
			t.Fatalf("the sequencer was left on the word %s", match[1])
		}
	}
}

func TestMeterIsRead(t *testing.T) {
	// The model loses 25 dB of the 6 dBm.
	r := examine(t, "devices.receivers.1.meter.driver=sff8472")
	if p := r.Paths[1].PowerDBm; p == nil || *p < -19.1 || *p > -18.9 || r.Paths[0].PowerDBm != nil {
		t.Errorf("paths %+v, want -19 dBm on receiver 1 alone", r.Paths[:2])
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const fast = "bench=desk-fast "
	for _, c := range []struct {
		words  string
		kind   Kind
		says   string
		faults int
	}{
		{"model.faults.swapped_receivers=[0,1]", Swapped, "receivers 0 and 1 are swapped", 1},
		{"model.faults.swapped_receivers=[0,1] architecture=splitter", Swapped, "receivers 0 and 1 are swapped", 1},
		{"model.faults.swapped_receivers=[2,5] bench=paper", Swapped, "receivers 2 and 5 are swapped", 1},
		{"model.faults.swapped_onus=[0,2]", Swapped, "ONU 0 follows switch input 1", 2},
		{"model.faults.swapped_onus=[0,63] bench=paper", Swapped, "ONU 0 follows switch input 7", 2},
		{"model.faults.swapped_onus=[0,2] architecture=routed", Swapped, "ONU 0 reaches receiver 1", 2},
		{"model.faults.dark_onus=1", Dark, "ONU 1 is dark", 1},
		{"model.faults.dark_onus=1 backend=sim", Dark, "ONU 1 is dark", 1},
		{"model.faults.dead_receivers=0", Dark, "receiver 0 sees no light", 1},
		{"model.faults.stuck_receivers=1", Stuck, "receiver 1 shows light with every laser off", 1},
		{"model.receiver_latches=true", Stuck, "need a reset pin", 5},
		{"devices.faults.gate1.inverted=true", Inverted, "devices.onus.1.gate", 1},
		{"devices.faults.detect1.inverted=true", Inverted, "devices.receivers.1.detect", 1},
		{"devices.faults.select1.inverted=true", Inverted, "switch input 1", 1},
		{"devices.faults.reference.inverted=true", Inverted, "devices.reference", 1},
		{"devices.faults.laser2.unplugged=true devices.faults.laser3.silence=1", Unreachable, "laser2", 2},
		{"safety.interlock=gpiochip0:26 devices.faults.interlock.unplugged=true", Interlock, "close it", 1},
		{"devices.faults.gate1.delay=2ms", TooSlow, "gate1 is too slow: a command takes 2ms", 1},
		{"time_scale=10", TooSlow, "raise time_scale", 1},
		{"devices.timestamper.spacing=20ms", TooSlow, "give --duration", 1},

		{fast + "devices.faults.marker.unplugged=true", Marker, "check the wire from output 7", 1},
		{fast + "devices.faults.marker.inverted=true", Marker, "check the wire from output 7", 1},
		{fast + "devices.faults.marker.swapped_with=detect1", Swapped, "the marker arrives on channel 2", 1},
		{fast + "devices.faults.detect0.swapped_with=detect1", Swapped, "analyser channels of receivers 0 and 1", 2},
		{fast + "devices.faults.detect0.inverted=true", Inverted, "devices.receivers.0.detect", 1},
		{fast + "devices.faults.detect1.inverted=true", Inverted, "devices.receivers.1.detect", 1},
		{fast + "devices.faults.detect1.unplugged=true", Dark, "receiver 1 sees no light", 1},
		{fast + "devices.faults.gate2.inverted=true", Inverted, "devices.onus.2.gate", 1},
		{fast + "devices.faults.gate1.inverted=true devices.faults.gate2.inverted=true", Stuck, "need active-low", 1},
		{fast + "devices.faults.select1.inverted=true", Inverted, "switch input 1", 1},
		{fast + "devices.faults.sequencer.unplugged=true", Unreachable, "sequencer", 1},
		{fast + "devices.faults.sequencer.old_firmware=true", Firmware, "1.3.1", 1},
		{fast + "devices.analyser.rate=2MHz", TooSlow, "too slow for a guard of 1us", 1},
		{fast + "line_rate=10Gbps", TooSlow, "too slow for a burst of 51.2ns", 1},
	} {
		r := examine(t, c.words)
		counted := !r.OK && len(r.Faults) == c.faults
		if !counted || r.Faults[0].Kind != c.kind || !strings.Contains(r.Faults[0].Text, c.says) {
			t.Errorf("%s: got %v, want %d, the first %s with %q", c.words, r.Faults, c.faults, c.kind, c.says)
		}
	}
}

func TestMissingPermissionIsToldApart(t *testing.T) {
	var r Report
	r.deviceFault(fmt.Errorf("laser0: %w", fs.ErrPermission))
	if r.Faults[0].Kind != Permission {
		t.Errorf("got %v", r.Faults)
	}
}
