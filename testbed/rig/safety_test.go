package rig_test

import (
	"context"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

type useFunc = func(context.Context, *rig.Rig) error

// withLit calls use on a bench whose lasers are on and whose first gate is open.
func withLit(ctx context.Context, t *testing.T, words string, o rig.Options, use useFunc) error {
	t.Helper()
	return rig.Use(ctx, configure(t, words), o, func(ctx context.Context, r *rig.Rig) error {
		if err := errors.Join(r.Prepare(ctx), r.ONUs[0].Gate.Set(true)); err != nil || r.Dark() {
			t.Fatalf("the bench did not light: %v", err)
		}
		r.Begin()
		return use(ctx, r)
	})
}

func wantStaysDark(t *testing.T, r *rig.Rig) {
	t.Helper()
	if !r.Dark() {
		t.Error("the bench is lit")
	}
	if o := r.ONUs[0]; o.Gate.Set(true) == nil || o.Laser.Enable(t.Context(), true) == nil || !r.Dark() {
		t.Error("the bench can be lit again")
	}
}

func TestPanicDarkens(t *testing.T) {
	bubble(t, "in Use", func(t *testing.T) {
		var opened *rig.Rig
		defer func() {
			if recover() == nil || !opened.Dark() {
				t.Error("want the panic passed on, and the bench dark")
			}
		}()
		_ = withLit(t.Context(), t, "", inMemory, func(_ context.Context, r *rig.Rig) error {
			opened = r
			panic("boom")
		})
	})
	bubble(t, "on another goroutine", func(t *testing.T) {
		_ = withLit(t.Context(), t, "", inMemory, func(_ context.Context, r *rig.Rig) error {
			passedOn := make(chan bool)
			go func() {
				defer func() { passedOn <- recover() != nil }()
				defer rig.Rescue()
				panic("boom")
			}()
			if !<-passedOn {
				t.Error("the panic was swallowed")
			}
			wantStaysDark(t, r)
			return nil
		})
	})
	bubble(t, "in a slow driver", func(t *testing.T) {
		o := play(t, "bench=desk-mems", func(r *rig.Rig) {
			r.Switch = brittle{r.Switch, time.Now().Add(3 * time.Second)}
		})
		wantError(t, o.err, "panic", "boom")
		if !o.dark {
			t.Error("the bench is lit")
		}
	})
}

type brittle struct {
	drivers.Switch
	breaks time.Time
}

func (b brittle) Connect(ctx context.Context, input, output int) error {
	if time.Now().After(b.breaks) {
		panic("boom")
	}
	return b.Switch.Connect(ctx, input, output)
}

func TestShutdownDoesNotWaitForTheUser(t *testing.T) {
	bubble(t, "interlock", func(t *testing.T) {
		words := serialBench + fault("interlock", "after=1s unplugged=true")
		err := withLit(t.Context(), t, words, inMemory, func(ctx context.Context, r *rig.Rig) error {
			time.Sleep(time.Second + 2*time.Millisecond)
			wantStaysDark(t, r)
			return ctx.Err()
		})
		if !errors.Is(err, rig.ErrInterlock) || errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want ErrInterlock alone", err)
		}
	})
	bubble(t, "interlock, opened too briefly to be read", func(t *testing.T) {
		err := withLit(t.Context(), t, serialBench, inMemory, func(ctx context.Context, r *rig.Rig) error {
			r.GlitchInterlock()
			time.Sleep(2 * time.Millisecond)
			wantStaysDark(t, r)
			return ctx.Err()
		})
		if !errors.Is(err, rig.ErrInterlock) {
			t.Errorf("got %v, want ErrInterlock", err)
		}
	})
	bubble(t, "cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		_ = withLit(ctx, t, "", inMemory, func(_ context.Context, r *rig.Rig) error {
			cancel()
			synctest.Wait()
			wantStaysDark(t, r)
			return nil
		})
	})
}

func TestFailedHaltOutranksInterruptionAndStopsNoOther(t *testing.T) {
	bubble(t, "silent laser", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		// This laser obeys but does not answer, so the plant shows whether the others were halted.
		words := fault("laser0", "after=1ms silence=1")
		err := withLit(ctx, t, words, inMemory, func(ctx context.Context, r *rig.Rig) error {
			time.Sleep(2 * time.Millisecond)
			cancel()
			time.Sleep(time.Millisecond)
			if !r.Dark() {
				t.Error("a silent laser kept the bench lit")
			}
			return ctx.Err()
		})
		wantError(t, err, "MAY STILL BE LIT", "laser0")
		if !errors.Is(err, rig.ErrLit) || errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want ErrLit alone", err)
		}
	})
}

func TestOpenRefusesUnsafeBenches(t *testing.T) {
	for words, says := range map[string]string{
		"safety.power=3dBm safety.max_power=5dBm":                "laser0: its lowest power, 6dBm, is above",
		serialBench + fault("interlock", "unplugged=true"):       "interlock is open",
		loneModule + "safety.power=-5dBm safety.max_power=-5dBm": "its fixed power",
	} {
		bubble(t, words, func(t *testing.T) {
			o := play(t, words, nil)
			wantError(t, o.err, says)
			if !o.dark || o.Bursts.Granted > 0 {
				t.Errorf("dark is %v after %d bursts", o.dark, o.Bursts.Granted)
			}
		})
	}
}

// loneModule leaves desk with one laser, of fixed power.
const loneModule = `devices.onus=[{"gate":"gpiochip0:1","laser":{"driver":"sff8690"}}] `

func TestWireLog(t *testing.T) {
	bubble(t, "records ports and buses", func(t *testing.T) {
		var log strings.Builder
		logged := rig.Options{InMemory: true, WireLog: &log}
		err := withLit(t.Context(), t, chipsBench, logged, func(_ context.Context, r *rig.Rig) error {
			if r.Instruments["laser2"].Serial != "EMU2" {
				t.Errorf("instruments: %v", r.Instruments)
			}
			return nil
		})
		for _, line := range []string{`laser2 > 01 32 00 00`, `laser2 < `, `laser0@5\d > `, `latch > `} {
			if !regexp.MustCompile(`(?m)^2000-01-01T\S+Z ` + line).MatchString(log.String()) {
				t.Errorf("no line matches %q (error %v)", line, err)
			}
		}
	})
	bubble(t, "never holds the bench up", func(t *testing.T) {
		unread, stalled := io.Pipe()
		defer func() { _ = unread.Close() }()
		logged := rig.Options{InMemory: true, WireLog: stalled}
		err := withLit(t.Context(), t, serialBench, logged, func(_ context.Context, r *rig.Rig) error {
			return r.ONUs[0].Gate.Set(false)
		})
		wantError(t, err, "wire log is incomplete")
	})
}
