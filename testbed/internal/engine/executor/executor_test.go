package executor_test

import (
	"slices"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// A player sends one ONU's bursts to each receiver in turn, on the emulated desk, in real time.
type player struct {
	*executor.Executor
	config config.Config
	next   plan.Grant
}

// At desk's time scale, these put an action about every two milliseconds.
const (
	burstLength = drivers.Microsecond
	burstPeriod = 6 * drivers.Microsecond
)

// openExecutor opens and ranges a bench, and returns its executor. Adjust comes just before that is made.
func openExecutor(
	tb testing.TB, o rig.Options, adjust func(*rig.Rig), settings ...config.Setting,
) (*executor.Executor, config.Config) {
	tb.Helper()
	check := func(err error) {
		if tb.Helper(); err != nil {
			tb.Fatal(err)
		}
	}
	c, err := config.Load("", settings...)
	check(err)
	r, err := rig.Open(tb.Context(), &c, o)
	check(err)
	tb.Cleanup(func() { check(r.Close()) })
	check(r.Prepare(tb.Context()))
	ranged, err := r.Range(tb.Context())
	check(err)
	check(r.Settle(tb.Context(), 0, 0))
	c.Timing.RTT, c.Timing.Delays = ranged.RTT, ranged.Delays
	terms, err := testbed.Resolve(&c, r.Timestamper.Limits())
	check(err)
	adjust(r)
	e := executor.New(r, &c, ranged, &terms, nil)
	tb.Cleanup(e.Close)
	return e, c
}

func newPlayer(tb testing.TB) *player {
	tb.Helper()
	// The health polls of lit lasers allocate, on goroutines of their own.
	e, c := openExecutor(tb, rig.Options{}, func(r *rig.Rig) {
		for _, o := range r.ONUs {
			if err := o.Laser.Enable(tb.Context(), false); err != nil {
				tb.Fatal(err)
			}
		}
	}, config.Setting{Key: "bench", Value: "desk"})
	return &player{Executor: e.ForTrials(), config: c, next: plan.Grant{SwitchTime: c.SwitchTime}}
}

func (p *player) play(tb testing.TB) *backend.Outcome {
	g := &p.next
	g.Receiver, g.Start = 1-g.Receiver, g.Start+burstPeriod
	g.End = g.Start + burstLength
	p.Add(g)
	b, err := p.Judge(tb.Context(), 0)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestActionsDoNotAllocate(t *testing.T) {
	p := newPlayer(t)
	p.Start()
	if n := testing.AllocsPerRun(50, func() { p.play(t) }); n > 0 {
		t.Errorf("%v allocations per burst", n)
	}
}

// BenchmarkActionLateness reports how long after its time each action of the
// executor was done, through the real drivers, and then how late as many calls
// of time.Sleep woke. An operation is a burst: a route change and two gate actions.
func BenchmarkActionLateness(b *testing.B) {
	p := newPlayer(b)
	actions := make([]drivers.Time, 0, 1<<20)
	thread := wallclock.LockThread()
	p.Start()
	b.ReportAllocs()
	for b.Loop() {
		s := p.play(b).Slack
		for _, slack := range [...]drivers.Time{s.Steer, s.On, s.Off} {
			if slack != record.Absent {
				actions = append(actions, p.config.Timing.HostJitter-slack)
			}
		}
	}
	thread.Unlock()

	sleeps, due := make([]drivers.Time, len(actions)), time.Now()
	for i := range sleeps {
		// The same mean spacing, to absolute deadlines too.
		due = due.Add(time.Duration(p.config.TimeScale) * (burstPeriod / 3).Duration())
		time.Sleep(time.Until(due))
		sleeps[i] = drivers.FromDuration(time.Since(due))
	}
	b.Log(thread)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(report(b, "sleep", sleeps)/report(b, "action", actions), "p50-ratio")
}

// report returns the median.
func report(b *testing.B, name string, lateness []drivers.Time) float64 {
	slices.Sort(lateness)
	at := func(perMille int) float64 { return lateness[len(lateness)*perMille/1000].Microseconds() }
	b.ReportMetric(at(500), name+"-p50-us")
	b.ReportMetric(at(990), name+"-p99-us")
	b.ReportMetric(at(999), name+"-p99.9-us")
	return at(500)
}
