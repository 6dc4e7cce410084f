package ledger

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/internal/engine/backend"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// symptoms counts what the light of clipped and missing bursts looked like.
type symptoms struct {
	// steered came after a change of route.
	steered int64
	// shifted had both edges off to the same side, and marginal neither by more than twice the tolerance.
	shifted, marginal int64
}

func (s *symptoms) add(o *backend.Outcome, tolerance drivers.Time) {
	if o.Verdict != verdict.Clipped && o.Verdict != verdict.Missing {
		return
	}
	if o.Steered != record.Absent {
		s.steered++
	}
	if o.SeenStart == verdict.Unseen || o.SeenEnd == verdict.Unseen {
		return
	}
	rise := o.SeenStart - o.Start
	fall := o.SeenEnd - o.End
	switch {
	case max(rise, -rise, fall, -fall) <= 2*tolerance:
		s.marginal++
	case max(rise-fall, fall-rise) <= 2*tolerance:
		s.shifted++
	}
}

// DamageNote names the likeliest cause of the damage in a summary, and the key
// that cures it. It goes by the verdicts and the light, and never by the model.
// It is empty if no burst was damaged.
func (l *Ledger) DamageNote(s *record.Summary) string {
	if s.Bursts.Damaged() == 0 {
		return ""
	}
	cause, cure, modelKeys := l.likeliestCause(s)
	note := "the likeliest cause of the damage is that " + cause + ": " + cure
	if modelKeys != "" && s.Modelled.Damaged() > s.Measured.Damaged() {
		note += ", or lower " + modelKeys + " if your devices are quicker than the model's"
	}
	return note
}

func (l *Ledger) likeliestCause(s *record.Summary) (cause, cure, modelKeys string) {
	const (
		shortGuard = "the guard is too short for the lasers and receivers"
		guardKeys  = "model.laser_off, model.receiver_reset and model.switch_settle"
	)
	c := l.config
	b := &s.Bursts
	byLight := b.Clipped + b.Missing
	// An overlap also pulls the switch away from other bursts, so a few overlaps explain much.
	const othersPerOverlap = 10
	overlaps := b.GroupCollision + b.ReceiverCollision
	byPlan := othersPerOverlap*overlaps >= byLight
	switch {
	case byPlan && b.GroupCollision >= b.ReceiverCollision:
		return c.Scheduler + " lets bursts of one group overlap",
			"choose a scheduler that books groups, such as cevf, or set architecture to switched", ""
	case byPlan:
		return c.Scheduler + " lets bursts overlap on a receiver", "mend it, or choose another scheduler", ""
	case c.Guard*drivers.Time(c.TimeScale) < c.Timing.Guard:
		return shortGuard, "raise guard, or set it to auto", guardKeys
	case l.followsDrift(b):
		return "the round trips are not the ones ranged", "set track_rtt to true, or calibrate again", "model.rtt_drift"
	case 2*l.symptoms.marginal > byLight:
		return "edges stray further than the tolerance", "raise timing.gate, and guard with it", "model.jitter"
	case l.followsRouteChanges(s) && c.Architecture == scheduler.Splitter:
		return "a laser is still tuning when its burst starts", "raise tuning_time", "model.laser_tuning"
	case l.followsRouteChanges(s):
		return "the switch is still moving when a burst starts", "raise switch_time", "model.switch_settle"
	case b.Missing > b.Clipped:
		return "a path gives too little light", "'ponbench doctor' finds it", ""
	}
	return shortGuard, "raise guard", guardKeys
}

// followsDrift reports whether bursts arrive whole, but at the wrong time. If
// nothing tracks them, most soon miss their windows altogether, and a few such are enough.
func (l *Ledger) followsDrift(b *verdict.Counts) bool {
	share := float64(l.symptoms.shifted) / float64(b.Clipped+b.Missing)
	return share > 0.5 || !l.config.TrackRTT && share > 0.02
}

// followsRouteChanges reports whether a burst whose route has just changed is
// nearly always damaged, or far more often than another.
func (l *Ledger) followsRouteChanges(s *record.Summary) bool {
	const nearlyAlways, farMoreOften = 0.9, 1.5
	steered := l.symptoms.steered
	others := s.Bursts.Clipped + s.Bursts.Missing - steered
	steeredShare := float64(steered) / float64(max(s.RouteChanges, 1))
	othersShare := float64(others) / float64(max(s.Bursts.Granted-s.RouteChanges, 1))
	return steeredShare > min(nearlyAlways, farMoreOften*othersShare)
}
