package testbed_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

// planOf leaves out of a run's bursts all that only light or devices give.
func planOf(t *testing.T, r *record.Run) []record.Burst {
	t.Helper()
	bursts := rowsOf(t, r.Bursts())
	for i := range bursts {
		b := &bursts[i]
		b.SeenStart, b.SeenEnd, b.Delay, b.Steered = 0, 0, 0, 0
		b.Slack = record.ActionSlack{}
	}
	return bursts
}

// firstDifference describes where two lists part, or is empty.
func firstDifference[T comparable](got, want []T) string {
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			return fmt.Sprintf("row %d\n got %+v\nwant %+v", i, got[i], want[i])
		}
	}
	if len(got) != len(want) || len(got) == 0 {
		return fmt.Sprintf("%d rows against %d", len(got), len(want))
	}
	return ""
}

func TestIdealGivesTheGrantsAndDelaysOfASoundBench(t *testing.T) {
	for _, name := range []string{"cevf", "cevf-grid", "cevf-route", "eft", "lft", "eft-vf", "lft-vf"} {
		for _, architecture := range scheduler.Architectures() {
			if architecture == scheduler.Flexible && !strings.HasPrefix(name, "cevf") {
				continue
			}
			words := fmt.Sprintf("scheduler=%s architecture=%s receivers=3 groups=4 onus_per_group=3 duration=10ms "+
				"timing.switch_settle=5us timing.laser_tuning=9us ", name, architecture)
			simulated := recorded(t, words)
			rtts := strings.ReplaceAll(fmt.Sprint(simulated.Config.Timing.RTT), " ", ",")
			ideal := recorded(t, words+"backend=ideal model.rtt="+rtts)

			wantAllDelivered(t, words, &ideal.Summary)
			if d := firstDifference(planOf(t, ideal), planOf(t, simulated)); d != "" {
				t.Errorf("%s: %s", words, d)
			}
			got, want := ideal.Summary, simulated.Summary
			if got.DelayUS != want.DelayUS || got.Bytes != want.Bytes || got.RouteChanges != want.RouteChanges {
				t.Errorf("%s:\nideal %+v\n  sim %+v", words, got, want)
			}
		}
	}
}

func TestIdealJudgesByOverlapsAndSaysSo(t *testing.T) {
	r := recorded(t, "backend=ideal scheduler=test-aloha receivers=2 groups=4 onus_per_group=3 load=0.1 duration=20ms")
	bursts := rowsOf(t, r.Bursts())
	for i, b := range bursts {
		want := "delivered"
		for j, other := range bursts {
			switch {
			case i == j || other.Start >= b.End || other.End <= b.Start:
			case other.Group == b.Group:
				want = "group_collision"
			case want == "delivered":
				want = "receiver_collision"
			}
		}
		if b.Verdict.String() != want || b.SeenStart != record.Absent {
			t.Fatalf("%+v, want %s and no light", b, want)
		}
	}
	s := r.Summary
	if b := s.Bursts; b.Delivered == 0 || b.GroupCollision == 0 || b.ReceiverCollision == 0 || s.Measured.Granted > 0 {
		t.Errorf("%+v, want some of each verdict, and none measured", s.Bursts)
	}
	if !slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, "not from light") }) {
		t.Errorf("the notes %q do not say where the verdicts came from", s.Notes)
	}
}

func TestIdealRefusesWhatItWouldIgnore(t *testing.T) {
	for key, value := range map[string]string{
		"model.switch_settle": "20us", "model.jitter": "2ns", "model.faults": "{dark_onus: [1]}",
		"model.rtt_drift": "1us", "time_scale": "10", "track_rtt": "no", "reference": "{fibre: 3m}",
	} {
		_, err := config.Load("", config.Setting{Key: "backend", Value: "ideal"},
			config.Setting{Key: key, Value: value})
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), key+": the ideal backend") {
			t.Errorf("%s: got %v, want a refusal", key, err)
		}
	}
	c := configure(t, "backend=ideal bench=desk")
	c.Model.LaserOff *= 2
	if err := c.Validate(); err == nil || !strings.Contains(err.Error(), "model.laser_off") {
		t.Errorf("a model changed from Go: got %v, want a refusal", err)
	}
}
