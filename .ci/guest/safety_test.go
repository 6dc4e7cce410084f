package guest_test

import (
	"slices"
	"testing"
	"time"
)

// startRun returns once a run has ranged its fibres and is sending bursts.
func (d *desk) startRun(flags string) *process {
	d.t.Helper()
	const pulsesOfRanging = 100 // at most
	before := d.get("pulses")
	run := start(d.t, "run --bench pi.yaml --load 0.9 --max-grant 3000B "+flags)
	d.await("bursts", func() bool { return d.get("pulses") > before+pulsesOfRanging || run.hasEnded() })
	return run
}

func TestABriefOpeningOfTheInterlockEndsTheRun(t *testing.T) {
	d := newDesk(t)
	run := d.startRun("")
	d.set("glitch", interlockPin, 20)
	opened := time.Now()
	d.await("darkness", func() bool { return len(d.lit()) == 0 })
	if took := time.Since(opened); took > 100*time.Millisecond {
		t.Errorf("the bench was lit for %v after the interlock had opened", took)
	}
	run.wantExit(1, "the interlock is open")
}

func TestNothingLightsWhileTheInterlockIsOpen(t *testing.T) {
	d := newDesk(t)
	d.set("input", interlockPin, 1)
	start(t, "device on --bench pi.yaml --name laser0 --for 1s").wantExit(1, "the interlock is open")
	d.wantDark("with the lid open")
}

func TestARunGoesOnAfterAPulseTooShortForTheKernel(t *testing.T) {
	d := newDesk(t)
	run := d.startRun("--duration 2ms")
	d.set("glitch", lossPins[0], 2)
	run.wantExit(0, "too short")
	d.wantDark("after the run")
}

// A host this slow cannot time the shortest bursts, nor the slivers of light that collisions leave.
func TestCollidingBurstsMakeGlitchesOnASlowHost(t *testing.T) {
	d := newDesk(t)
	for _, pin := range lossPins {
		d.set("delay", pin, 700)
		defer d.set("delay", pin, 0)
	}
	start(t, "run --bench pi.yaml --scheduler eft-vf --duration 5ms --packet-size 200B --max-grant 400B").wantExit(0)
	glitches := summaries(t)["eft-vf"].Glitches
	t.Log("glitches:", glitches)
	if glitches == 0 {
		t.Error("there was no glitch, so this test shows nothing")
	}
	d.wantDark("after the run")
}

func TestSafeDarkensAfterSIGKILL(t *testing.T) {
	d := newDesk(t)
	d.startRun("").kill()
	gate := start(t, "device on --bench pi.yaml --name gate1")
	d.await("gate1", func() bool { return d.high(gatePins[1]) })
	gate.kill()
	if lit := d.lit(); !slices.Contains(lit, "laser0") || !slices.Contains(lit, "gate1") {
		t.Fatalf("SIGKILL left only %v on, so this test shows nothing", lit)
	}
	start(t, "safe --bench pi.yaml").wantExit(0, "is dark", "pinctrl-rp1")
	d.wantDark("after safe")
}

func TestALaserIsNotLitThroughAGateThatWasLeftOpen(t *testing.T) {
	d := newDesk(t)
	gate := start(t, "device on --bench pi.yaml --name gate0")
	d.await("gate0", func() bool { return d.high(gatePins[0]) })
	gate.kill()
	before := d.get("pulses")
	start(t, "device on --bench pi.yaml --name laser0 --power 6dBm --for 100ms").wantExit(0)
	if d.get("pulses") != before {
		t.Error("light reached a receiver")
	}
	d.wantDark("after device on")
}
