package replay_test

import (
	"context"
	"math"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// emulated records a run of the real drivers on the desk's emulators, in virtual time.
func emulated(t *testing.T, words string) *record.Run { return emulatedOn(t, words, 0) }

// A drowsyClock oversleeps by some milliseconds at every so many wakes.
type drowsyClock struct {
	drivers.Clock
	every, wakes int
}

func (c *drowsyClock) SleepUntil(t drivers.Time) {
	c.wakes++
	if c.every > 0 && c.wakes%c.every == 0 {
		t += drivers.Time(1+c.wakes%7) * drivers.Millisecond
	}
	c.Clock.SleepUntil(t)
}

func emulatedOn(t *testing.T, words string, oversleepsEvery int) *record.Run {
	c := must(config.Load("", settings("bench=desk duration=5ms "+words)...))(t)
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		check(t, rig.Use(t.Context(), &c, rig.Options{InMemory: true}, func(ctx context.Context, r *rig.Rig) error {
			clock := &drowsyClock{Clock: r.Clock}
			r.Clock = clock
			started := func(record.Manifest) { clock.every = oversleepsEvery }
			_, err := testbed.Run(ctx, c, testbed.Options{Rig: r, Out: dir, Started: started})
			return err
		}))
	})
	return must(record.Open(dir))(t)
}

func TestEmulatedRunsAgreeWithTheirTwins(t *testing.T) {
	t.Parallel()
	for _, words := range []string{
		"", "scheduler=eft-vf load=0.9", "onus_per_group=4 scheduler=eft",
		"architecture=splitter", "architecture=routed", "model.switch_settle=3ms", "model.rtt_drift=10us",
	} {
		t.Run(words, func(t *testing.T) {
			run := emulated(t, words)
			a := must(replay.Compare(t.Context(), run, ""))(t).Agreement
			sameGrants := a.Bursts == run.Summary.Bursts.Granted && a.SameGrants == a.Bursts
			if !sameGrants || a.Bursts < 100 || a.AgreedPct < 99 {
				t.Errorf("%d of %d agree, %d grants; first %+v", a.Agreed, a.Bursts, a.SameGrants, a.First)
			}
			again := must(replay.Rerun(t.Context(), run, nil, replay.Options{Out: t.TempDir()}))(t)
			if again.Backend != config.Sim || math.Abs(again.ThroughputPct-run.Summary.ThroughputPct) > 3 {
				t.Errorf("simulated %v %% on %s, recorded %v %%",
					again.ThroughputPct, again.Backend, run.Summary.ThroughputPct)
			}
		})
	}
}

func TestALateHostDoesNotSpoilTheAgreement(t *testing.T) {
	t.Parallel()
	run := emulatedOn(t, "scheduler=eft-vf load=0.6 duration=20ms", 11)
	a := must(replay.Compare(t.Context(), run, ""))(t).Agreement
	mostPredicted := a.Verdicts[verdict.Late].Late >= a.Late*9/10
	if a.Late != run.Summary.Bursts.Late || a.Late < a.Bursts/10 || !mostPredicted || a.AgreedPct < 99 {
		t.Errorf("%v %% of %d agree, with %d late: %+v", a.AgreedPct, a.Bursts, a.Late, a.Verdicts)
	}
}

func TestAFaultOfTheBenchIsTheFirstDivergence(t *testing.T) {
	t.Parallel()
	run := emulated(t, "")
	// ONU 2's laser dies for its last burst or two, too few for the run itself to fail.
	var last []record.Burst
	for _, b := range burstsOf(t, run) {
		if b.ONU == 2 {
			last = append(last, b)
		}
	}
	victim := last[len(last)-1]
	after := (victim.Requested + victim.Start) / 2 * drivers.Time(run.Config.TimeScale)
	run = emulated(t, "model.faults.dark_onus=[2] model.faults.after="+after.String())
	d := must(replay.Compare(t.Context(), run, ""))(t).Agreement.First
	if d == nil || d.StartPS != int64(victim.Start) || d.Differences[0].Seen != verdict.Missing.String() {
		t.Errorf("first divergence %+v, want %+v", d, victim)
	}
}
