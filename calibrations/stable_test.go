package calibrations

import (
	"context"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// sluggish complains of edges that are too close together, as a kernel's timestamps do.
type sluggish struct {
	drivers.Timestamper
	spacing drivers.Time
	last    map[int]drivers.Time
	losses  int
}

func (s *sluggish) Edges(dst []drivers.Edge) ([]drivers.Edge, error) {
	all, err := s.Timestamper.Edges(dst)
	for _, e := range all[len(dst):] {
		if e.At-s.last[e.Receiver] < s.spacing {
			err = drivers.ErrLostEdges
			s.losses++
		}
		s.last[e.Receiver] = e.At
	}
	return all, err
}

func TestLostEdgesAreBouncesOrFailedTrials(t *testing.T) {
	c := loadDesk(t, "model", "{switch_settle: 100us, switch_bounces: 20, receiver_reset: 10ns}")
	err := withCalibrator(t.Context(), &c, &Options{Quick: true}, func(ctx context.Context, cal *calibrator) error {
		stamper := &sluggish{
			Timestamper: cal.rig.Timestamper, spacing: 700 * drivers.Nanosecond, last: map[int]drivers.Time{},
		}
		cal.rig.Timestamper = stamper
		if err := cal.run(ctx); err != nil {
			return err
		}
		m := &cal.profile.Measured
		settleError := abs(m.Switch.Slowest.Median - 100*drivers.Microsecond)
		// Light outlasts its gate by 100 ns.
		guardError := abs(m.Guard.Least - 800*drivers.Nanosecond)
		if settleError > 5*drivers.Nanosecond || guardError > 20*drivers.Nanosecond || stamper.losses == 0 {
			t.Errorf("settling and guard are %v and %v off, with %d losses", settleError, guardError, stamper.losses)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// loadDesk returns the desk bench on sim, with one key set.
func loadDesk(t *testing.T, key, value string) config.Config {
	t.Helper()
	c, err := config.Load("",
		config.Setting{Key: "bench", Value: "desk"},
		config.Setting{Key: "backend", Value: "sim"},
		config.Setting{Key: key, Value: value})
	if err != nil {
		t.Fatal(err)
	}
	return c
}
