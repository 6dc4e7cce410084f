package serialtest

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// TuneTime is how long a Light takes to tune.
const TuneTime = 2 * time.Second

// Beam is the truth about a laser's output.
type Beam struct {
	Frequency drivers.Frequency
	Power     drivers.Power
	On        bool
	// LitMoves counts the moves that began with the output on.
	LitMoves int
}

// Light is an emulator.Source that a test can look at.
type Light struct {
	mu     sync.Mutex
	beam   Beam
	wasLit bool
}

func (l *Light) change(f func(*Beam)) Beam {
	l.mu.Lock()
	defer l.mu.Unlock()
	f(&l.beam)
	return l.beam
}

// Beam returns the present state.
func (l *Light) Beam() Beam { return l.change(func(*Beam) {}) }

// Tune implements emulator.Source.
func (l *Light) Tune(f drivers.Frequency) drivers.Time {
	l.change(func(b *Beam) {
		b.Frequency = f
		if b.On {
			b.LitMoves++
		}
	})
	return drivers.FromDuration(TuneTime)
}

// Emit implements emulator.Source.
func (l *Light) Emit(on bool) drivers.Time {
	l.change(func(b *Beam) {
		b.On = on
		l.wasLit = l.wasLit || on
	})
	return 0
}

// WasLit reports whether the output has ever been on.
func (l *Light) WasLit() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.wasLit
}

// SetPower implements emulator.Source.
func (l *Light) SetPower(p drivers.Power) { l.change(func(b *Beam) { b.Power = p }) }

// LaserSuite tests a laser driver against its emulator.
type LaserSuite struct {
	Emulate func(emulator.Source) emulator.Instrument
	Open    func(context.Context, *serialport.Port) (drivers.LaserReader, error)
	Peek    func(context.Context, *serialport.Port) (drivers.LaserStatus, error)
}

// A laserRig is a laser that is lit at firstBeam.
type laserRig struct {
	drivers.LaserReader
	light  Light
	port   *serialport.Port
	server *Socket
}

var (
	firstBeam  = Beam{Frequency: 193_100 * drivers.Gigahertz, Power: 7 * drivers.DBm, On: true}
	secondBeam = Beam{Frequency: 195_300 * drivers.Gigahertz, Power: 1050, On: true}
)

func (s LaserSuite) rig(t *testing.T) *laserRig {
	r := new(laserRig)
	r.port, r.server = PlugSocket(t, s.Emulate(&r.light))
	var err error
	r.LaserReader, err = s.Open(t.Context(), r.port)
	OK(t, err)
	for _, step := range r.steps(t.Context(), firstBeam) {
		OK(t, step())
	}
	r.expect(t, firstBeam)
	return r
}

// steps returns the calls that light the laser at b.
func (r *laserRig) steps(ctx context.Context, b Beam) []func() error {
	return []func() error{
		func() error { return r.SetPower(ctx, b.Power) },
		func() error { return r.Tune(ctx, b.Frequency) },
		func() error { return r.Enable(ctx, true) },
		func() error {
			for {
				if locked, err := r.Locked(ctx); locked || err != nil {
					return err
				}
				time.Sleep(TuneTime / 2)
			}
		},
	}
}

// expect allows 100 MHz, which is the precision of the coarsest read-back.
func (r *laserRig) expect(t *testing.T, want Beam) {
	t.Helper()
	got := r.light.Beam()
	if off := got.Frequency - want.Frequency; max(off, -off) <= 100 {
		got.Frequency = want.Frequency
	}
	if got != want {
		t.Fatalf("the beam is %+v, want %+v", got, want)
	}
}

func (r *laserRig) expectDark(t *testing.T) {
	t.Helper()
	if r.light.Beam().On {
		t.Fatal("the laser is lit")
	}
}

// Run runs the suite.
func (s LaserSuite) Run(t *testing.T) {
	for name, test := range map[string]func(*testing.T, *laserRig){
		"locks when the source does":      locksInTime,
		"refuses what is out of range":    refusesOutOfRange,
		"halt interrupts a stuck call":    haltInterrupts,
		"cancelling darkens":              cancelDarkens,
		"stays dark after a torn tune":    refusesTornTune,
		"halt outlasts a deaf spell":      haltPersists,
		"peek leaves lit, open darkens":   s.peekThenOpen,
		"halt reopens a vanished port":    haltReopens,
		"the first missed answer is told": tellsOfAMissedAnswer,
	} {
		Run(t, name, func(t *testing.T) { test(t, s.rig(t)) })
	}
	EachFault(t, s.survives)
}

func locksInTime(t *testing.T, r *laserRig) {
	OK(t, r.Tune(t.Context(), secondBeam.Frequency))
	for _, want := range []bool{false, false, true} {
		if locked, err := r.Locked(t.Context()); locked != want || err != nil {
			t.Fatalf("locked is %v, %v; want %v", locked, err, want)
		}
		time.Sleep(TuneTime * 2 / 3)
	}
	r.expect(t, Beam{Frequency: secondBeam.Frequency, Power: firstBeam.Power, On: true})
	OK(t, r.Enable(t.Context(), false))
	r.expectDark(t)
}

func refusesOutOfRange(t *testing.T, r *laserRig) {
	Fails(t, r.SetPower(t.Context(), 30*drivers.DBm), PortName, "30dBm is outside")
	r.expectDark(t)
	OK(t, r.Enable(t.Context(), true))
	r.expect(t, firstBeam)
	Fails(t, r.Tune(t.Context(), 300*drivers.Terahertz), PortName, "300THz is outside")
	r.expectDark(t)
}

func haltInterrupts(t *testing.T, r *laserRig) {
	r.server.SetFaults(emulator.Faults{Silence: 1, Limit: 2})
	errs := make(chan error)
	for range 3 {
		go func() { errs <- r.Enable(t.Context(), true) }()
	}
	time.Sleep(time.Millisecond)
	OK(t, r.Halt())
	r.expectDark(t)
	for range 3 {
		if err := <-errs; !errors.Is(err, serialport.ErrHalted) {
			t.Errorf("an interrupted call returned %v", err)
		}
	}
	r.expectDark(t)
}

func cancelDarkens(t *testing.T, r *laserRig) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.Tune(ctx, secondBeam.Frequency); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	r.expectDark(t)
}

// refusesTornTune breaks Tune off at each of its exchanges in turn.
func refusesTornTune(t *testing.T, r *laserRig) {
	for after := 0; ; after++ {
		r.server.SetFaults(emulator.Faults{After: after, Silence: 1})
		if r.Tune(t.Context(), secondBeam.Frequency) == nil {
			t.Fatal("Enable never refused")
		}
		r.server.SetFaults(emulator.Faults{})
		if err := r.Enable(t.Context(), true); err != nil {
			Fails(t, err, "tune again")
			r.expectDark(t)
			return
		}
		r.expect(t, firstBeam)
	}
}

func haltPersists(t *testing.T, r *laserRig) {
	r.server.SetFaults(emulator.Faults{Deaf: 1})
	start := time.Now()
	Fails(t, r.Halt(), PortName, "MAY BE LIT", "timed out", "no other program reads the port")
	if took := time.Since(start); took != 3*time.Second {
		t.Errorf("Halt gave up after %v", took)
	}
	time.AfterFunc(time.Second, func() { r.server.SetFaults(emulator.Faults{}) })
	OK(t, r.Halt())
	r.expectDark(t)
}

func haltReopens(t *testing.T, r *laserRig) {

	r.server.Unplug(300 * time.Millisecond)
	_, err := r.Locked(t.Context())
	Fails(t, err, "unplugged")
	if strings.Contains(err.Error(), "MAY BE LIT") {
		t.Errorf("got %v", err)
	}
	r.expectDark(t)
	r.server.Unplug(time.Minute)
	Fails(t, r.Halt(), "MAY BE LIT", "unplugged")
}

func tellsOfAMissedAnswer(t *testing.T, r *laserRig) {
	r.server.SetFaults(emulator.Faults{Silence: 1})
	start := time.Now()
	var told []time.Duration
	ctx := serialport.OnMissedAnswer(t.Context(), func() { told = append(told, time.Since(start)) })
	_, err := r.Locked(ctx)
	Fails(t, err, "timed out")
	if len(told) == 0 || told[0] > time.Second/2 {
		t.Errorf("was told after %v", told)
	}
}

func (s LaserSuite) peekThenOpen(t *testing.T, r *laserRig) {
	got, err := s.Peek(t.Context(), r.port)
	OK(t, err)
	sameBeam := got.Frequency == firstBeam.Frequency && got.Power == firstBeam.Power
	if !got.On || !got.Locked || !sameBeam || got.Identity.Serial == "" {
		t.Errorf("status is %+v", got)
	}
	r.expect(t, firstBeam)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = s.Open(ctx, r.port)
	Fails(t, err, "canceled")
	r.expectDark(t)
}

func (s LaserSuite) survives(t *testing.T, faults emulator.Faults, recoverable bool) {
	r := s.rig(t)
	r.server.SetFaults(faults)
	for _, step := range r.steps(t.Context(), secondBeam) {
		err := Call(t, recoverable, step)
		if err == nil {
			continue
		}
		// Only a laser that cannot hear the halt may stay lit, and then the error says so.
		unheard := faults.UnplugAfter > 0 || faults.Deaf > 0
		if !unheard || !strings.Contains(err.Error(), "MAY BE LIT") {
			r.expectDark(t)
		}
		return
	}
	r.expect(t, secondBeam)
	if Call(t, recoverable, r.Halt) == nil {
		r.expectDark(t)
	}
}
