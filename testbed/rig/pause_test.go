package rig_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

// holdOpen keeps ONU 0's gate open for 20 s, and returns its edges, timed from the opening.
func holdOpen(t *testing.T, words string) (edges []drivers.Edge, err error) {
	err = rig.Use(t.Context(), configure(t, words), inMemory, func(ctx context.Context, r *rig.Rig) error {
		if err := errors.Join(r.Prepare(ctx), r.Settle(ctx, 0, 0), r.ONUs[0].Gate.Set(true)); err != nil {
			t.Fatal(err)
		}
		r.Begin()
		began := r.Clock.Now()
		time.Sleep(20 * time.Second)
		edges, err = r.Edges(nil)
		for i := range edges {
			edges[i].At -= began
		}
		return err
	})
	return edges, err
}

func TestGatesCloseAtAnotherLasersFirstMissedAnswer(t *testing.T) {
	for _, words := range []string{"silence=1", "unplugged=true"} {
		bubble(t, words, func(t *testing.T) {
			edges, err := holdOpen(t, fault("laser1", "after=1s "+words))
			wantError(t, err, "laser1", "MAY BE LIT")
			// The laser is asked within 250 ms, and has 250 ms to answer.
			if len(edges) != 2 || edges[1].At < drivers.Second || edges[1].At > 1501*drivers.Millisecond {
				t.Errorf("the edges are %v, want darkness within half a second of the fault", edges)
			}
		})
	}
}

func TestGatesOpenAgainWhenTheLaserAnswers(t *testing.T) {
	bubble(t, "one lost reply", func(t *testing.T) {
		edges, err := holdOpen(t, fault("laser1", "after=1s silence=1 limit=1"))
		if err != nil || len(edges) != 3 || edges[2].At-edges[1].At > drivers.Second {
			t.Errorf("got %v, %v; want one short gap in the light", edges, err)
		}
	})
	bubble(t, "in a run", func(t *testing.T) {
		o := play(t, fault("laser1", "after=1s silence=1 limit=1"), nil)
		if o.err != nil || o.Bursts.Late == 0 || o.Bursts.Damaged() > 0 {
			t.Errorf("got %+v, %v; want some bursts late, and none damaged", o.Bursts, o.err)
		}
	})
}
