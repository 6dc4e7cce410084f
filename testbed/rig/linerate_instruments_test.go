package rig_test

import (
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const onPulseStreamer = "devices.sequencer.driver=pulsestreamer devices.switch.selects=[sequencer:4,sequencer:5] "

// burstsAtLineRate runs an experiment on an emulated bench, and reads its record.
func burstsAtLineRate(t *testing.T, words string) (bursts []record.Burst, summary record.Summary, runErr error) {
	t.Helper()
	c := configure(t, words)
	dir := filepath.Join(t.TempDir(), "run")
	var opened *rig.Rig
	runErr = rig.Use(t.Context(), c, inMemory, func(ctx context.Context, r *rig.Rig) (err error) {
		opened = r
		summary, err = testbed.Run(ctx, *c, testbed.Options{Rig: r, Out: dir})
		return err
	})
	if opened == nil {
		t.Fatal(runErr)
	}
	if !opened.Dark() {
		t.Error("a gate was left open")
	}
	run, err := record.Open(dir)
	if err != nil {
		t.Fatal(errors.Join(err, runErr))
	}
	for b, err := range run.Bursts() {
		if err != nil {
			t.Fatal(err)
		}
		bursts = append(bursts, b)
	}
	return bursts, summary, runErr
}

func damaged(b record.Burst) bool { return b.Verdict != verdict.Delivered }

func TestSigrokGivesTheVerdictsOfTheDirectDriver(t *testing.T) {
	if _, err := exec.LookPath("sigrok-cli"); err != nil {
		t.Skip("sigrok-cli is not installed")
	}
	if testing.Short() {
		t.Skip("it starts sigrok-cli for every capture")
	}
	const words = deskFast + "scheduler=eft-vf duration=3ms devices.analyser.driver="
	direct, _, directErr := burstsAtLineRate(t, words+"beaglelogic")
	through, _, throughErr := burstsAtLineRate(t, words+"sigrok")
	if err := errors.Join(directErr, throughErr); err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(direct, damaged) {
		t.Fatal("no burst was damaged, so the verdicts show little")
	}
	if !slices.Equal(direct, through) {
		t.Errorf("the %d bursts through sigrok are not the %d of the direct driver", len(through), len(direct))
	}
}

func TestBrokenUploadsAndCapturesNeverBecomeVerdicts(t *testing.T) {
	for fault, says := range map[string]string{
		"sequencer.cut_upload":   "the upload",
		"analyser.short_capture": "the capture broke off",
		"analyser.empty_capture": "the capture is empty",
	} {
		key := "devices.faults." + fault
		device := key[:strings.LastIndex(key, ".")]
		for _, bench := range []string{deskFast, activeLow, deskFast + onPulseStreamer} {
			words := bench + "duration=20ms " + key + "=1 " + device + ".after=1ms "
			bubble(t, words+"twice", func(t *testing.T) {
				bursts, summary, err := burstsAtLineRate(t, words+device+".limit=2")
				whole := len(bursts) > 0 && !slices.ContainsFunc(bursts, damaged)
				if err != nil || !whole || summary.Segments.Retried != 2 {
					t.Errorf("%d bursts, segments %+v, and the error %v", len(bursts), summary.Segments, err)
				}
			})
			bubble(t, words+"always", func(t *testing.T) {
				bursts, _, err := burstsAtLineRate(t, words)
				wantError(t, err, says)
				if slices.ContainsFunc(bursts, damaged) {
					t.Error("a burst was judged by a broken capture")
				}
			})
		}
	}
}

func TestOldFirmwareIsRefused(t *testing.T) {
	for _, bench := range []string{deskFast, deskFast + onPulseStreamer} {
		bubble(t, bench, func(t *testing.T) {
			_, err := rig.Open(t.Context(), configure(t, bench+"devices.faults.sequencer.old_firmware=true"), inMemory)
			if !errors.Is(err, drivers.ErrOldFirmware) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestAFixedTransmitterIsLitByItsGateAlone(t *testing.T) {
	const stated = "devices.onus.0.laser.frequency=1310nm devices.onus.0.laser.power=10dBm "
	for _, words := range []string{deskFast + stated, deskFast + stated + "architecture=splitter receivers=1"} {
		bubble(t, words, func(t *testing.T) {
			err := useLineRate(t, words, func(ctx context.Context, r *rig.Rig) error {
				if err := r.ONUs[0].Laser.Halt(); err != nil {
					return err
				}
				return r.Settle(ctx, 0, 0)
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestAFixedTransmittersStatedPowerIsHeldToTheCeiling(t *testing.T) {
	const ceiling = deskFast + "safety.power=-3dBm safety.max_power=-3dBm "
	bubble(t, "", func(t *testing.T) {
		nothing := func(context.Context, *rig.Rig) error { return nil }
		if err := useLineRate(t, ceiling, nothing); err != nil {
			t.Errorf("with no power stated: %v", err)
		}
		wantError(t, useLineRate(t, ceiling+"devices.onus.2.laser.power=0dBm", nothing), "0dBm, is above the ceiling")
	})
}
