package core_test

import (
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
)

// secondOnly sizes each grant for the backlog of class 1.
type secondOnly struct{ told scheduler.Demand }

func (*secondOnly) Sizes() bool            { return true }
func (s *secondOnly) Fork() core.Scheduler { return new(*s) }

func (s *secondOnly) Schedule(r scheduler.Request, d *scheduler.Demand) (scheduler.Grant, error) {
	s.told = *d
	start := r.Now + 2*r.RTT
	return scheduler.Grant{Start: start, End: start + d.Shortest + d.Backlog[1]}, nil
}

func TestASizerSeesEachClassWithItsParity(t *testing.T) {
	c, err := config.Load("", config.Setting{Key: "classes", Value: "[{}, {}]"})
	check(t, err)
	c.BurstOverhead.Size = 10
	c.FEC = config.FEC{Codeword: 248, Data: 216}
	c.Timing.RTT = c.Model.RoundTrips(c.ONUs())
	terms, err := testbed.Resolve(&c, drivers.EdgeLimits{})
	check(t, err)

	var s secondOnly
	planner := core.NewPlanner(&c, &terms, &s)
	report := record.Report{RTT: c.Timing.RTT[0], Queued: 532, Fitting: 532, Classes: &record.ClassBytes{100, 432}}
	var g plan.Grant
	_, err = planner.Plan(&report, &g)
	check(t, err)

	const byteTime = scheduler.Time(8 * drivers.Nanosecond)
	want := scheduler.Demand{Shortest: (10 + 64 + 32) * byteTime}
	copy(want.Queued[:], []scheduler.Bytes{100, 432})
	copy(want.Backlog[:], []scheduler.Time{132 * byteTime, 2 * 248 * byteTime})
	if s.told != want || g.Room != 432 {
		t.Errorf("told %+v and made room for %v, want %+v and 432B", s.told, g.Room, want)
	}
}
