package rig_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/testbed/rig"
)

func init() {
	drivers.Register(drivers.Driver{
		Name: "faulty",
		Role: drivers.RoleLaser,
		New:  func() drivers.Options { return new(faultyOptions) },
	})
}

// faultyOptions opens a laser whose driver has one flaw.
type faultyOptions struct {
	Flaw    string      `yaml:"flaw"`
	Shutter drivers.Pin `yaml:"shutter"`
}

// faulty is the laser of the test that is running.
var faulty *faultyLaser

func (o *faultyOptions) Emulate(s *emulator.Socket) error {
	faulty = &faultyLaser{flaw: o.Flaw, light: s.Source, released: make(chan struct{})}
	faulty.shutter = emulator.NewPin("shutter", false, nil)
	s.Line(o.Shutter, faulty.shutter)
	return nil
}

func (o *faultyOptions) Open(_ context.Context, host *drivers.Host) (drivers.Device, error) {
	switch o.Flaw {
	case "opens-lit":
		faulty.emit(true)
	case "opens-no-laser":
		faulty.emit(true)
		return struct{ drivers.Device }{faulty}, nil
	case "leaves-its-pin-on":
		return faulty, host.Line(o.Shutter).Set(true)
	}
	return faulty, nil
}

type faultyLaser struct {
	flaw     string
	light    emulator.Source
	shutter  *emulator.Pin
	released chan struct{}

	mu    sync.Mutex
	on    bool
	power drivers.Power
	// brightest is the highest power at which it has been on.
	brightest drivers.Power
}

func (*faultyLaser) String() string { return "faulty laser" }

func (l *faultyLaser) emit(on bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.on = on
	l.light.Emit(on)
	if on {
		l.brightest = max(l.brightest, l.power)
	}
}

func (l *faultyLaser) setPower(p drivers.Power) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.power = p
}

func (l *faultyLaser) Status(context.Context) (drivers.LaserStatus, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	limits := drivers.LaserLimits{MaxFrequency: 200 * drivers.Terahertz, MaxPower: 20 * drivers.DBm}
	return drivers.LaserStatus{On: l.on, Power: l.power, Locked: true, Limits: limits}, nil
}

func (l *faultyLaser) Tune(_ context.Context, f drivers.Frequency) error {
	l.light.Tune(f)
	return nil
}

func (l *faultyLaser) Locked(context.Context) (bool, error) {
	if l.flaw == "panics-while-lit" && time.Now().Second() >= 1 {
		panic("boom")
	}
	return true, nil
}

func (l *faultyLaser) SetPower(_ context.Context, p drivers.Power) error {
	if l.flaw == "sets-too-much" {
		p += 10 * drivers.DBm
	}
	l.setPower(p)
	return nil
}

func (l *faultyLaser) Enable(_ context.Context, on bool) error {
	if on && l.flaw == "lights-at-full-power" {
		l.setPower(20 * drivers.DBm)
	}
	if on || l.flaw != "never-goes-off" {
		l.emit(on)
	}
	return nil
}

func (l *faultyLaser) Halt() error {
	switch l.flaw {
	case "halt-does-nothing", "never-goes-off":
	case "halt-panics":
		panic("boom")
	case "halt-hangs":
		<-l.released
	default:
		l.emit(false)
	}
	return nil
}

func withFlaw(flaw string) string {
	const laser = " devices.onus.1.laser."
	return "duration=2ms" + laser + "driver=faulty" + laser + "shutter=gpiochip0:3" + laser + "flaw=" + flaw + " "
}

func TestTheCeilingHoldsWhateverADriverDoes(t *testing.T) {
	bubble(t, "it is not lit at a power that it set by mistake", func(t *testing.T) {
		o := play(t, withFlaw("sets-too-much"), nil)
		wantError(t, o.err, "16dBm, is above the ceiling")
		if !o.dark || faulty.brightest != 0 {
			t.Errorf("dark is %v, and it was lit at %v", o.dark, faulty.brightest)
		}
	})
	bubble(t, "no gate opens on a power that shows only once lit", func(t *testing.T) {
		o := play(t, withFlaw("lights-at-full-power"), nil)
		wantError(t, o.err, "20dBm, is above the ceiling")
		if !o.dark || o.Bursts.Granted > 0 {
			t.Errorf("dark is %v after %d bursts", o.dark, o.Bursts.Granted)
		}
	})
}

func TestTheBenchEndsDarkWhateverADriverDoes(t *testing.T) {
	for flaw, says := range map[string]string{
		"opens-lit":         "",
		"halt-does-nothing": "",
		"halt-panics":       "",
		"leaves-its-pin-on": "",
		"panics-while-lit":  "panic: boom",
		"opens-no-laser":    "lacks the methods of the role laser",
	} {
		bubble(t, flaw, func(t *testing.T) {
			o := play(t, withFlaw(flaw), func(r *rig.Rig) {
				if !r.Dark() {
					t.Error("the bench is lit when it has been opened")
				}
			})
			if says != "" {
				wantError(t, o.err, says)
			} else if o.err != nil || o.Bursts.Delivered == 0 {
				t.Errorf("error %v, bursts %+v", o.err, o.Bursts)
			}
			if !o.dark || faulty.on || faulty.shutter.On() {
				t.Errorf("dark is %v, the laser %v and its pin %v", o.dark, faulty.on, faulty.shutter.On())
			}
		})
	}
}

func TestADriverThatCannotHaltIsReportedAndKeepsNoOtherLit(t *testing.T) {
	for flaw, says := range map[string]string{
		"never-goes-off": "still says that it is on",
		"halt-hangs":     "within 30s",
	} {
		bubble(t, flaw, func(t *testing.T) {
			var opened *rig.Rig
			err := withLit(t.Context(), t, withFlaw(flaw), inMemory, func(_ context.Context, r *rig.Rig) error {
				opened = r
				return nil
			})
			wantError(t, err, "faulty laser", says)
			faulty.emit(false)
			if !errors.Is(err, rig.ErrLit) || !opened.Dark() {
				t.Errorf("got %v, and the rest of the bench is dark: %v", err, opened.Dark())
			}
			close(faulty.released)
		})
	}
}

func TestTheInterlockDarkensAnyDriver(t *testing.T) {
	bubble(t, "halt-does-nothing", func(t *testing.T) {
		words := withFlaw("halt-does-nothing") + "safety.interlock=gpiochip0:26"
		_ = withLit(t.Context(), t, words, inMemory, func(_ context.Context, r *rig.Rig) error {
			r.GlitchInterlock()
			time.Sleep(2 * time.Millisecond)
			wantStaysDark(t, r)
			return nil
		})
	})
}
