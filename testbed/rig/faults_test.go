package rig_test

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// fault spells out a device's fault, given as key=value words.
func fault(device, words string) (settings string) {
	for word := range strings.FieldsSeq(words) {
		settings += " devices.faults." + device + "." + word
	}
	return settings
}

// TestSeededFaults hits every kind of device with every fault that it can
// have: a few times, and for good.
func TestSeededFaults(t *testing.T) {
	const (
		serialFaults = "garble lose late silence"
		busFaults    = "garble lose silence"
		shortRun     = "duration=300us max_grant=1500B load=0.9"
	)
	for _, d := range []struct{ bench, device, faults, named string }{
		{"architecture=splitter ", "laser0", serialFaults, "laser0"},
		{serialBench + "architecture=splitter ", "laser1", serialFaults, "laser1"},
		{serialBench, "laser2", serialFaults, "laser2"},
		{serialBench, "switch", serialFaults, "switch"},
		{serialBench, "timer", serialFaults, "timer"},
		{serialBench, "meter0", busFaults, "meter0"},
		{"bench=desk-mems ", "switch1", serialFaults, "switch1"},
		{ticcBench, "timestamper", "garble lose", "timestamper|no light|signal-detect"},
		{"", "timestamper", "lose silence", "timestamper|no light|signal-detect"},
		{"", "gate2", "lose", "gate2"},
		{"", "select0", "lose", "select0"},
		{chipsBench + "architecture=splitter ", "laser0", busFaults, "laser0"},
		{chipsBench, "laser1", busFaults, "laser1"},
		{chipsBench, "reset0", "lose", "reset0"},
		{chipsBench, "latch", "lose", "latch"},
		{chipsBench, "meter0", busFaults, "meter0"},
		{chipsBench, "timer", busFaults, "timer"},
	} {
		cases := []string{"unplugged=true", "unplugged=true after=30ms"}
		for kind := range strings.FieldsSeq(d.faults) {
			cases = append(cases, kind+"=0.05 limit=3", kind+"=0.2 limit=2 after=30ms", kind+"=1 after=30ms")
		}
		for seed, words := range cases {
			if d.bench == "" && d.device == "timestamper" {
				words = regexp.MustCompile(` limit=\d`).ReplaceAllString(words, "")
			}
			words = fmt.Sprintf("%s %s seed=%d %s", d.bench, shortRun, seed, fault(d.device, words))
			bubble(t, words, func(t *testing.T) { wantRecoveryOrBlame(t, play(t, words, nil), d.named) })
		}
	}
}

func wantRecoveryOrBlame(t *testing.T, o outcome, named string) {
	t.Helper()
	if o.err != nil && !regexp.MustCompile(named).MatchString(o.err.Error()) || errors.Is(o.err, config.ErrInvalid) {
		t.Errorf("the error does not name %s: %v", named, o.err)
	}
	if !o.dark && !errors.Is(o.err, rig.ErrLit) {
		t.Errorf("the bench is lit, and the error does not say so: %v", o.err)
	}
	if o.err == nil && o.Bursts.Delivered == 0 || o.took > 5*time.Minute {
		t.Errorf("ended after %v with %+v", o.took, o.Bursts)
	}
}

func TestPassingFaultsAreSurvived(t *testing.T) {
	for _, words := range []string{
		"architecture=splitter" + fault("laser0", "garble=0.05 lose=0.05 limit=6"),
		"bench=desk-mems" + fault("switch0", "after=1s garble=0.1 silence=0.1 limit=3"),
		serialBench + fault("switch", "after=1s late=0.2 limit=1"),
	} {
		bubble(t, words, func(t *testing.T) {
			if o := play(t, words, nil); o.err != nil || !o.dark || o.Bursts.Delivered < o.Bursts.Granted/2 {
				t.Errorf("error %v, dark %v, bursts %+v", o.err, o.dark, o.Bursts)
			}
		})
	}
}

func TestLastingFaultsEndTheRun(t *testing.T) {
	for _, c := range []struct {
		words, says string
		lit         bool
		// within counts from the opening. A whole run takes ten seconds, and a halt waits three for a lost port.
		within time.Duration
	}{
		{fault("laser1", "after=1s unplugged=true"), "laser1: .*unplugged", true, 5 * time.Second},
		{fault("laser1", "after=1s silence=1"), "laser1: .*timed out", true, 20 * time.Second},
		{
			"duration=3ms" + fault("laser1", "after=500ms silence=1"),
			"^itla laser1: .*timed out", true, 20 * time.Second,
		},
		{chipsBench + fault("laser1", "after=1s unplugged=true"), "laser1", true, 4 * time.Second},
		{
			"bench=desk-mems" + fault("switch0", "after=1s unplugged=true"),
			"switch0: .*unplugged", true, 6 * time.Second,
		},
		{fault("timestamper", "after=1s lose=0.1"), "timestamper: .*edges were lost", false, 3 * time.Second},
		{"model.faults.after=1s model.faults.stuck_receivers=1", "receiver 1 .*stuck", false, 5 * time.Second},
		{"model.faults.after=1s model.faults.dark_onus=2", "no light from ONU 2", false, 3 * time.Second},
		{serialBench + fault("interlock", "after=1s unplugged=true"), "interlock is open", false, 5 * time.Second},
	} {
		bubble(t, c.words, func(t *testing.T) {
			o := play(t, c.words, nil)
			named := o.err != nil && regexp.MustCompile(c.says).MatchString(o.err.Error())
			if !named || o.took > c.within || o.Bursts.Delivered == 0 {
				t.Errorf("after %v and %d bursts: %v; want %q within %v",
					o.took, o.Bursts.Delivered, o.err, c.says, c.within)
			}
			if errors.Is(o.err, rig.ErrLit) != c.lit || !c.lit && !o.dark {
				t.Errorf("dark is %v, with error %v", o.dark, o.err)
			}
		})
	}
}

func TestFaultsMustSuitTheirDevice(t *testing.T) {
	for words, says := range map[string]string{
		fault("lazer0", "lose=1"):        "no such emulator, but detect0",
		fault("laser0", "inverted=true"): "takes only after, garble",
	} {
		_, err := rig.Open(t.Context(), configure(t, words), inMemory)
		wantError(t, err, says)
	}
}
