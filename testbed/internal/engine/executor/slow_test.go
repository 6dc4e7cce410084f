package executor_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/executor"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const us = drivers.Microsecond

// heldUpSwitch and heldUpLaser are devices that a busy host is slow to reach.
type (
	heldUpSwitch struct {
		drivers.Switch
		by time.Duration
	}
	heldUpLaser struct {
		drivers.Laser
		by time.Duration
	}
)

func (s heldUpSwitch) Connect(ctx context.Context, input, output int) error {
	time.Sleep(s.by)
	return s.Switch.Connect(ctx, input, output)
}

func (l heldUpLaser) Locked(ctx context.Context) (bool, error) {
	time.Sleep(l.by)
	return l.Laser.Locked(ctx)
}

// lastVerdict plays one grant for each of the first ONUs, in order of End.
func lastVerdict(t *testing.T, e *executor.Executor, grants ...plan.Grant) (v verdict.Verdict) {
	t.Helper()
	e.Start()
	for onu, g := range grants {
		g.ONU = onu
		e.Add(&g)
	}
	for onu := range grants {
		b, err := e.Judge(t.Context(), onu)
		if err != nil {
			t.Fatal(err)
		}
		v = b.Verdict
	}
	return v
}

func TestBurstWithNoSwitchTimeDependsOnTheMoveBeforeIt(t *testing.T) {
	for by, want := range map[time.Duration]verdict.Verdict{
		5 * time.Millisecond: verdict.Delivered, 25 * time.Millisecond: verdict.Late,
	} {
		synctest.Test(t, func(t *testing.T) {
			e, c := openExecutor(t, rig.Options{InMemory: true},
				func(r *rig.Rig) { r.Switch = heldUpSwitch{r.Switch, by} },
				config.Setting{Key: "bench", Value: "desk-mems"})
			got := lastVerdict(t, e,
				plan.Grant{Receiver: 1, Start: 100 * us, End: 102 * us, SwitchTime: c.SwitchTime},
				plan.Grant{Receiver: 1, Start: 103 * us, End: 105 * us})
			if got != want {
				t.Errorf("with the move held up by %v: %v, want %v", by, got, want)
			}
		})
	}
}

func TestLaserThatLightsOnlyOnceAskedDependsOnTheHost(t *testing.T) {
	for by, want := range map[time.Duration]verdict.Verdict{
		time.Millisecond: verdict.Delivered, 60 * time.Millisecond: verdict.Late,
	} {
		synctest.Test(t, func(t *testing.T) {
			e, _ := openExecutor(t, rig.Options{InMemory: true},
				func(r *rig.Rig) { r.ONUs[0].Laser = heldUpLaser{r.ONUs[0].Laser, by} },
				config.Setting{Key: "bench", Value: "desk"}, config.Setting{Key: "architecture", Value: "splitter"},
				config.Setting{Key: "devices.onus.0.laser.driver", Value: "santec"})
			if got := lastVerdict(t, e, plan.Grant{Receiver: 1, Start: 100 * us, End: 102 * us}); got != want {
				t.Errorf("with each poll held up by %v: %v, want %v", by, got, want)
			}
		})
	}
}
