package rig_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	ns = drivers.Nanosecond
	us = drivers.Microsecond

	// knownFibres has no noise. Light begins one way plus 50 ns after its gate
	// opens, and ends one way plus 150 ns after it closes. Receiver 1 is 20 ns later.
	knownFibres = "model.rtt=[20us,30us,40us,50us] model.jitter=0s " +
		"model.switch_settle=300ns timing.switch_settle=400ns "
)

// picoAndBeagle has the limits of a PrawnDO and a BeagleLogic at 50 MHz.
var picoAndBeagle = rig.SimulatedInstruments{Grain: 10 * ns, ShortestHold: 50 * ns, Period: 20 * ns}

func lineRate(t *testing.T, words string, instruments rig.SimulatedInstruments) *rig.Rig {
	t.Helper()
	r, err := rig.SimulateLineRate(configure(t, knownFibres+words), instruments)
	if err == nil {
		err = r.Prepare(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func burst(onu int, on, off drivers.Time) []rig.Action {
	return []rig.Action{{At: on, Kind: rig.GateOn, ONU: onu}, {At: off, Kind: rig.GateOff, ONU: onu}}
}

func mustPlay(t *testing.T, r *rig.Rig, start, end drivers.Time, actions ...rig.Action) rig.Playback {
	t.Helper()
	playback, err := r.Player.Play(t.Context(), rig.Pattern{Actions: actions, Start: start, End: end})
	if err != nil {
		t.Fatal(err)
	}
	return playback
}

func pulse(receiver int, rise, fall drivers.Time) []drivers.Edge {
	return []drivers.Edge{{At: rise, Receiver: receiver, Rising: true}, {At: fall, Receiver: receiver}}
}

func wantEdges(t *testing.T, got rig.Playback, want []drivers.Edge) {
	t.Helper()
	if !slices.Equal(got.Edges, want) {
		t.Errorf("got edges %v, want %v", got.Edges, want)
	}
}

func TestIdealInstrumentsAreExactAndTheSwitchKeepsItsState(t *testing.T) {
	r := lineRate(t, "", rig.SimulatedInstruments{})
	const start = -7*us + 1
	steer := []rig.Action{{At: start, Kind: rig.Steer, ONU: 2, Receiver: 1}}
	got := mustPlay(t, r, start, 90*us, slices.Concat(steer, burst(2, 3, us+7))...)
	wantEdges(t, got, pulse(1, 20070*ns+3, 21170*ns+7))
	if !slices.Equal(got.Played, []drivers.Time{start, 3, us + 7}) {
		t.Errorf("played at %v", got.Played)
	}

	// ONU 3 shares the switch input, and its gate is left for the player to close.
	got = mustPlay(t, r, 0, 30*us, rig.Action{Kind: rig.GateOn, ONU: 3})
	wantEdges(t, got, pulse(1, 25070*ns, 0)[:1])
	wantEdges(t, mustPlay(t, r, 0, 100*us), nil)
}

func TestLatchingReceiverIsResetByThePatternAndBeforeIt(t *testing.T) {
	r := lineRate(t, "model.receiver_latches=true", rig.SimulatedInstruments{})
	reset := []rig.Action{{At: 15 * us, Kind: rig.ResetReceiver}}
	got := mustPlay(t, r, 0, 50*us, slices.Concat(burst(0, 0, us), reset, burst(0, 20*us, 21*us))...)
	wantEdges(t, got, slices.Concat(pulse(0, 10050*ns, 15*us), pulse(0, 30050*ns, 0)[:1]))
	wantEdges(t, mustPlay(t, r, 0, 50*us), nil)
}

func TestReceiverThatIsLitAtTheStartBeginsWithARisingEdge(t *testing.T) {
	r, err := rig.SimulateLineRate(configure(t, "model.faults.stuck_receivers=1"), picoAndBeagle)
	if err != nil {
		t.Fatal(err)
	}
	wantEdges(t, mustPlay(t, r, 5*us, 9*us), pulse(1, 5*us, 0)[:1])
	wantError(t, r.Prepare(t.Context()), "receiver 1 shows light with every gate closed")
}

func TestFibresDriftByThePatternsTimeline(t *testing.T) {
	r := lineRate(t, "model.rtt_drift=10us", rig.SimulatedInstruments{})
	r.Begin()
	at := drivers.Second
	early := mustPlay(t, r, at-drivers.Millisecond, at+50*us, burst(0, at, at+us)...)
	wantEdges(t, mustPlay(t, r, at, at+50*us, burst(0, at, at+us)...), early.Edges)
	if drift := (early.Edges[0].At - at - 10050*ns).Duration().Abs(); drift < 2500 || drift > 5000 {
		t.Errorf("the fibre has drifted by %v in a second, want 2.5 to 5 us", drift)
	}
}

func TestPatternsThatCannotBePlayedAreRefused(t *testing.T) {
	r := lineRate(t, "onus_per_group=3 model.rtt=[]", picoAndBeagle)
	for says, actions := range map[string][]rig.Action{
		"as short as 40ns": burst(0, us, us+40*ns),
		"out of order":     burst(0, 2*us, us),
		"no line":          burst(2, us, 2*us),
		"exceeds":          slices.Repeat(burst(0, 0, 0), 15_000),
	} {
		_, err := r.Player.Play(t.Context(), rig.Pattern{Actions: actions, End: 9 * us})
		wantError(t, err, says)
	}
	routed := lineRate(t, "architecture=routed", picoAndBeagle)
	mustPlay(t, routed, 0, us, rig.Action{Kind: rig.Steer, ONU: 2, Receiver: 1})
	_, err := routed.Player.Play(t.Context(), rig.Pattern{Actions: []rig.Action{{Kind: rig.Steer, ONU: 2}}, End: us})
	wantError(t, err, "ONU 2 cannot be led to receiver 0")
}

func TestResolutionBoundsEveryEdgeAndTheErrorsAreUnbiased(t *testing.T) {
	for _, c := range []struct {
		instruments rig.SimulatedInstruments
		resolution  drivers.Time
	}{
		{picoAndBeagle, 17 * ns},
		{rig.SimulatedInstruments{Grain: 10 * ns, ShortestHold: 50 * ns, Period: 41667, Skew: 150e-6}, 29 * ns},
		{rig.SimulatedInstruments{Grain: ns, ShortestHold: 3 * ns, Period: 20 * ns, Skew: -200e-6}, 12 * ns},
	} {
		r := lineRate(t, "model.rtt=[20001234ps,1us,1us,1us]", c.instruments)
		const delay, patterns, bursts = 10_050_617, 400, 20
		var actions []rig.Action
		for i := range drivers.Time(bursts) {
			actions = append(actions, burst(0, i*50_010*ns, i*50_010*ns+us)...)
		}
		var sum, worst float64
		for range patterns {
			got := mustPlay(t, r, 0, drivers.Millisecond, actions...)
			for i := 0; i < len(actions); i += 2 {
				miss := float64(got.Edges[i].At - got.Played[i] - delay)
				sum += miss
				worst = max(worst, math.Abs(miss))
			}
		}
		bound, bias := r.Player.Limits().Edges.Resolution, sum/patterns/bursts
		t.Logf("%+v: worst %.0f ps, bound %v, bias %.0f ps", c.instruments, worst, bound, bias)
		if worst > float64(bound) || bound > c.resolution || math.Abs(bias) > 500 {
			t.Errorf("want errors within the bound, a bound within %v, and a bias under 500 ps", c.resolution)
		}
	}
}

func TestRangingAtLineRate(t *testing.T) {
	for _, c := range []struct {
		words       string
		instruments rig.SimulatedInstruments
		laserOn     drivers.Time
		tolerance   drivers.Time
	}{
		{"", rig.SimulatedInstruments{}, 50 * ns, 0},
		{"model.jitter=2ns", picoAndBeagle, 50 * ns, 11 * ns},
		{"model.receiver_latches=true reference.receiver=1", picoAndBeagle, 50 * ns, 11 * ns},
		{"model.laser_on=1ms model.laser_off=10us", picoAndBeagle, 1000 * us, 11 * ns},
	} {
		got, err := lineRate(t, c.words, c.instruments).Range(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for onu, rtt := range []drivers.Time{20 * us, 30 * us, 40 * us, 50 * us} {
			delay := rtt/2 + c.laserOn + 20*ns
			if !near(got.Delays[onu][1], delay, c.tolerance) || !near(got.RTT[onu], rtt, 4*c.tolerance) {
				t.Errorf("%s: ONU %d has %v and %v, want %v and %v",
					c.words, onu, got.Delays[onu][1], got.RTT[onu], delay, rtt)
			}
		}
	}
	_, err := lineRate(t, "model.faults.swapped_receivers=[0,1]", picoAndBeagle).Range(t.Context())
	wantError(t, err, "no light from ONU 0 on receiver 0", "receiver 1 sees it instead")
}

func TestRoundTripIsTakenAtTheReferencesReceiver(t *testing.T) {
	r, err := rig.Simulate(configure(t, knownFibres+"model.receiver_delay=[0s,200ns] reference.receiver=1"))
	if err == nil {
		err = r.Prepare(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	if got, err := r.Range(t.Context()); err != nil || !near(got.RTT[0], 20*us, 2*ns) {
		t.Errorf("got %v and error %v, want 20us", got.RTT, err)
	}
}

func near(got, want, tolerance drivers.Time) bool { return max(got-want, want-got) <= tolerance }

// The simulated sequencer refuses an illegal program. Each ONU has a receiver of
// its own that follows its gate at once, so the light shows what was played.
func TestEveryProgramIsLegalAndPlaysAsReported(t *testing.T) {
	c := configure(t, "backend=sim architecture=switched receivers=3 groups=3 onus_per_group=1 reference.fibre=0m "+
		"model.rtt=[0s,0s,0s] model.jitter=0s model.laser_on=0s model.laser_off=0s model.receiver_skew=0s "+
		"model.receiver_reset=0s model.switch_settle=0s")
	rapid.Check(t, func(rt *rapid.T) {
		grain := rapid.SampledFrom([]drivers.Time{1, 7, ns, 10 * ns}).Draw(rt, "grain")
		hold := grain * drivers.Time(rapid.IntRange(1, 6).Draw(rt, "hold"))
		// With steering and resets the light is no longer the gates', but the program must still be legal.
		c.Model.ReceiverLatches = rapid.Bool().Draw(rt, "steering and resets")
		r, err := rig.SimulateLineRate(c, rig.SimulatedInstruments{Grain: grain, ShortestHold: hold, Steps: 200})
		if err != nil {
			rt.Fatal(err)
		}
		err = cmp.Or(r.Prepare(t.Context()), r.Steer(t.Context(), 1, 1), r.Steer(t.Context(), 2, 2))
		if err != nil {
			rt.Fatal(err)
		}
		pattern := drawPattern(rt, r.Player.Limits(), hold, c.Model.ReceiverLatches)
		got, err := r.Player.Play(t.Context(), pattern)
		if err != nil {
			rt.Fatal(err)
		}
		checkMoves(rt, &pattern, &got, r.Player.Limits().Move)
		if !c.Model.ReceiverLatches {
			checkLight(rt, &pattern, &got)
		}
	})
}

// drawPattern draws crowded actions. Each gate pulse is closed, and is just long enough to be sure to be played.
func drawPattern(rt *rapid.T, limits rig.PlayerLimits, hold drivers.Time, extras bool) rig.Pattern {
	within := func(name string, most drivers.Time) drivers.Time {
		return drivers.Time(rapid.Int64Range(0, int64(most)).Draw(rt, name))
	}
	p := rig.Pattern{Start: within("start", us) - us/2}
	free := []drivers.Time{p.Start, p.Start, p.Start}
	for range rapid.IntRange(0, limits.Actions/4).Draw(rt, "bursts") {
		onu := rapid.IntRange(0, 2).Draw(rt, "onu")
		on := free[onu] + 1 + within("darkness", 6*hold)
		free[onu] = on + 2*limits.Move + 1 + within("length", 6*hold)
		p.Actions = append(p.Actions, burst(onu, on, free[onu])...)
		if extras {
			receiver := rapid.IntRange(0, 2).Draw(rt, "receiver")
			p.Actions = append(p.Actions,
				rig.Action{At: on + within("steer", hold), Kind: rig.Steer, ONU: onu, Receiver: receiver},
				rig.Action{At: on + within("reset", hold), Kind: rig.ResetReceiver, Receiver: receiver})
		}
	}
	slices.SortStableFunc(p.Actions, func(a, b rig.Action) int { return cmp.Compare(a.At, b.At) })
	p.End = slices.Max(free) + hold + within("tail", 100*hold)
	return p
}

func checkMoves(rt *rapid.T, p *rig.Pattern, got *rig.Playback, move drivers.Time) {
	for i, a := range p.Actions {
		harmless := a.At - got.Played[i]
		if a.Kind == rig.GateOn {
			harmless = -harmless
		}
		if harmless < 0 || harmless > move {
			rt.Fatalf("%+v was played at %v, and the limit is %v", a, got.Played[i], move)
		}
	}
}

func checkLight(rt *rapid.T, p *rig.Pattern, got *rig.Playback) {
	var want []drivers.Edge
	for i, a := range p.Actions {
		want = append(want, drivers.Edge{At: got.Played[i], Receiver: a.ONU, Rising: a.Kind == rig.GateOn})
	}
	slices.SortFunc(want, func(a, b drivers.Edge) int { return cmp.Or(cmp.Compare(a.At, b.At), a.Receiver-b.Receiver) })
	if !slices.Equal(got.Edges, want) {
		rt.Fatalf("got edges %v, want %v", got.Edges, want)
	}
}
