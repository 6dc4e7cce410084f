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
	c, err := config.Load("", config.Setting{Key: "bench", Value: "desk"}, config.Setting{Key: "backend", Value: "sim"},
		config.Setting{Key: "model", Value: "{switch_settle: 100us, switch_bounces: 20, receiver_reset: 10ns}"})
	if err != nil {
		t.Fatal(err)
	}
	err = open(t.Context(), &c, &Options{Quick: true}, func(ctx context.Context, s *survey) error {
		stamper := &sluggish{Timestamper: s.rig.Timestamper, spacing: 700 * drivers.Nanosecond, last: map[int]drivers.Time{}}
		s.rig.Timestamper = stamper
		if err := s.run(ctx, Steps()); err != nil {
			return err
		}
		settle, least := s.profile.Measured.Switch.Slowest.Median, s.profile.Measured.Guard.Least
		// Light outlasts its gate by 100 ns.
		if abs(settle-100*drivers.Microsecond) > 5*drivers.Nanosecond || abs(least-800*drivers.Nanosecond) > 20*drivers.Nanosecond || stamper.losses == 0 {
			t.Errorf("settling %v and guard %v, after %d losses", settle, least, stamper.losses)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
