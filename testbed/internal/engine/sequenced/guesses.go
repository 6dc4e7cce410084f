package sequenced

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
)

// guesses is what a look ahead expected, beside how far the real core has come.
type guesses struct {
	// bursts is in order of End, and the first judged of them have had their turn.
	bursts []guess
	judged int
	// grants is in the order given, and the real core has given the first granted.
	grants  []plan.Grant
	granted int

	openLoop bool
	// hold is true while the real scheduler has been asked just what the fork was.
	hold bool
	// drifted is true once a round trip has been corrected.
	drifted bool
	// fault is what ended the look ahead, if anything. It may come of a wrong guess.
	fault error
}

// A guess is a burst, and whether it was expected to be delivered.
type guess struct {
	onu, receiver int
	start, end    drivers.Time
	delivered     bool
}

func (g *guesses) reset(openLoop bool) {
	*g = guesses{bursts: g.bursts[:0], grants: g.grants[:0], openLoop: openLoop, hold: true}
}

// unjudged returns the bursts that the real core has not come to.
func (g *guesses) unjudged() []guess { return g.bursts[g.judged:] }

// err returns the fault of a look ahead whose guesses have all come true.
func (g *guesses) err() error {
	if g.hold && len(g.unjudged()) == 0 {
		return g.fault
	}
	return nil
}

// checkVerdict takes a burst's real verdict, and returns how it compares with the guess.
func (g *guesses) checkVerdict(grant *plan.Grant, delivered bool) tally {
	if g.judged == len(g.bursts) {
		return tally{}
	}
	guess := g.bursts[g.judged]
	g.judged++
	if guess.onu != grant.ONU || guess.end != grant.End {
		g.hold = false
		return tally{}
	}
	if guess.delivered != delivered && !g.openLoop {
		g.hold = false
	}
	return guess.tally(delivered)
}

// checkGrant takes a real grant. If that should have been the one played, and
// differs, it returns the one played.
func (g *guesses) checkGrant(grant *plan.Grant) (played plan.Grant, differs bool) {
	if !g.hold || g.granted == len(g.grants) {
		return plan.Grant{}, false
	}
	played = g.grants[g.granted]
	g.granted++
	switch {
	case played.ONU != grant.ONU:
		// One of the two was too late in the run to be sent.
		g.hold = false
	case played.RTT != grant.RTT:
		g.hold = false
		g.drifted = true
	}
	return played, g.hold && played != *grant
}

func (g guess) tally(delivered bool) tally {
	switch {
	case !g.delivered:
		return tally{}
	case delivered:
		return tally{bursts: 1}
	}
	return tally{bursts: 1, failed: 1}
}
