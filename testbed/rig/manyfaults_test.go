package rig_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	// linkDelay spreads a device's exchanges over time, so that a fault can fall between any two.
	linkDelay = 20 * drivers.Microsecond
	// longestSession bounds every wait: a laser may take timing.lock_limit to lock.
	longestSession = 5 * time.Minute
)

// An ending is how a session with a fault ended.
type ending int

const (
	survived    ending = iota // the run was completed, and the bench is dark
	endedDark                 // with an error, and the bench is dark
	warnedDark                // the error says that the bench may be lit, though it is dark
	warnedLit                 // the error says so, and it is
	silentlyLit               // which must never happen
	endings
)

// A mishap is one fault, and what else happens around it. Its times count from power-up.
type mishap struct {
	device string
	fault  config.Fault
	seed   uint64
	// lifted and interrupted are zero if the fault lasts, and if nobody presses Ctrl-C.
	begins, lifted, interrupted time.Duration
}

// TestTenThousandFaults strikes each driver at random moments of a session,
// from the opening of its bench to the last halt. With -short there are fewer.
func TestTenThousandFaults(t *testing.T) {
	faults := 10_000
	if testing.Short() {
		faults = 200
	}
	benches := faultBenches()
	shares := 0
	for _, b := range benches {
		shares += b.share
	}
	var hostTimed, lineRate [endings]int
	dealt, sharesDealt := 0, 0
	for i, b := range benches {
		sharesDealt += b.share
		count := faults*sharesDealt/shares - dealt
		dealt += count
		tally := &hostTimed
		if b.lineRate {
			tally = &lineRate
		}
		t.Run(b.name, func(t *testing.T) { strike(t, &b, rand.New(rand.NewPCG(1, uint64(i))), count, tally) })
	}
	for name, tally := range map[string][endings]int{"host-timed": hostTimed, "line rate": lineRate} {
		t.Logf("%s: %d ran to the end, dark; %d ended early, dark; %d said that they may be lit, of which %d were; "+
			"%d were lit and did not say so", name, tally[survived], tally[endedDark],
			tally[warnedDark]+tally[warnedLit], tally[warnedLit], tally[silentlyLit])
	}
}

func TestEveryDriverMeetsFaults(t *testing.T) {
	// sigrok starts a real program, which virtual time cannot wait for.
	struck := []string{"sigrok analyser"}
	for _, b := range faultBenches() {
		c := loadFaultBench(t, &b)
		for _, i := range c.Devices.Instruments() {
			struck = append(struck, fmt.Sprint(i.Driver, " ", i.Role))
		}
	}
	for _, d := range drivers.All() {
		if name := fmt.Sprint(d.Name, " ", d.Role); d.BuiltIn() && !slices.Contains(struck, name) {
			t.Errorf("no bench of faultBenches has the %s", name)
		}
	}
}

func loadFaultBench(t *testing.T, b *faultBench) *config.Config {
	t.Helper()
	c, err := config.Load("", b.settings()...)
	if err != nil {
		t.Fatal(err)
	}
	return &c
}

func strike(t *testing.T, b *faultBench, dice *rand.Rand, count int, tally *[endings]int) {
	c := loadFaultBench(t, b)
	targets := strings.Fields(b.targets)
	// A session without a fault shows how long one lasts, and which faults each device can have.
	lasts := map[string]time.Duration{}
	kinds := map[string][]config.Fault{}
	for _, device := range targets {
		s := undergo(t, c, mishap{device: device})
		if s.ending != survived {
			t.Fatalf("without a fault: %v", s.err)
		}
		lasts[device] = s.took
		kinds[device] = slices.DeleteFunc(faultKinds(device), func(f config.Fault) bool {
			return s.emulators.Injector(device, f) == nil
		})
	}
	for range count {
		device := targets[dice.IntN(len(targets))]
		m := drawMishap(dice, device, kinds[device], lasts[device])
		s := undergo(t, c, m)
		tally[s.ending]++
		if s.ending == silentlyLit || s.took > longestSession || strings.Contains(fmt.Sprint(s.err), "panic") {
			t.Errorf("%+v: ending %d after %v, with the error %v", m, s.ending, s.took, s.err)
		}
	}
}

func faultKinds(device string) []config.Fault {
	kinds := []config.Fault{
		{Unplugged: true}, {Inverted: true},
		{Delay: 300 * drivers.Millisecond},
		{Garble: 1}, {Garble: 0.1}, {Garble: 1, Limit: 1},
		{Lose: 1}, {Lose: 0.1}, {Lose: 1, Limit: 1},
		{Silence: 1}, {Silence: 0.1}, {Silence: 1, Limit: 1},
		{Late: 1}, {Late: 0.1}, {Late: 1, Limit: 1},
	}
	switch device {
	case "sequencer":
		return append(kinds, config.Fault{CutUpload: 1}, config.Fault{CutUpload: 1, Limit: 1})
	case "analyser":
		return append(kinds, config.Fault{ShortCapture: 0.5}, config.Fault{EmptyCapture: 0.5})
	}
	return kinds
}

func drawMishap(dice *rand.Rand, device string, kinds []config.Fault, session time.Duration) mishap {
	upTo := func(limit time.Duration) time.Duration { return 1 + time.Duration(dice.Int64N(int64(limit))) }
	m := mishap{device: device, fault: kinds[dice.IntN(len(kinds))], seed: dice.Uint64(), begins: upTo(session)}
	if dice.IntN(4) == 0 {
		m.lifted = m.begins + upTo(2*time.Second)
	}
	if dice.IntN(4) == 0 {
		m.interrupted = m.begins + upTo(session)
	}
	return m
}

// A session is the use of a bench from its opening to its closing.
type session struct {
	emulators rig.Emulators
	ending    ending
	took      time.Duration
	err       error
}

func undergo(t *testing.T, c *config.Config, m mishap) (s session) {
	synctest.Test(t, func(t *testing.T) {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		var timers []*time.Timer
		at := func(when time.Duration, event func()) {
			if when > 0 {
				timers = append(timers, time.AfterFunc(when, event))
			}
		}
		powered := func(e rig.Emulators) {
			s.emulators = e
			sound := config.Fault{Delay: linkDelay}
			if e.Injector(m.device, sound) == nil {
				sound.Delay = 0
			}
			inject := e.Injector(m.device, m.fault)
			inject(sound, 0)
			at(m.begins, func() { inject(m.fault, m.seed) })
			at(m.lifted, func() { inject(sound, 0) })
			at(m.interrupted, interrupt)
		}
		began := time.Now()
		s.err = rig.UseEmulated(ctx, c, powered, func(ctx context.Context, r *rig.Rig) error {
			return useEveryDevice(ctx, c, r)
		})
		s.took = time.Since(began)
		for _, timer := range timers {
			timer.Stop()
		}
		s.ending = endingOf(s.err, isDark(c, s.emulators, m))
		time.Sleep(time.Minute) // Abandoned exchanges run out.
	})
	return s
}

func useEveryDevice(ctx context.Context, c *config.Config, r *rig.Rig) error {
	if _, err := r.Receivers[0].Power(ctx); err != nil && !errors.Is(err, drivers.ErrUnsupported) {
		return err
	}
	_, err := testbed.Run(ctx, *c, testbed.Options{Rig: r})
	return err
}

// isDark wants the gates closed, and also the lasers off unless they cannot be switched.
func isDark(c *config.Config, e rig.Emulators, m mishap) bool {
	if c.Devices.ONUs[0].Laser.Driver == "fixed" {
		return e.GatesClosed()
	}
	// A pin cannot be read back. If it silently ignores its commands, only the laser can end the light.
	unseen := m.device == "gate0" && m.fault.Lose == 0 && !m.fault.Unplugged
	return (e.GatesClosed() || unseen) && e.LasersOff()
}

func endingOf(err error, dark bool) ending {
	warned := errors.Is(err, rig.ErrLit)
	switch {
	case warned && dark:
		return warnedDark
	case warned:
		return warnedLit
	case !dark:
		return silentlyLit
	case err != nil:
		return endedDark
	}
	return survived
}
