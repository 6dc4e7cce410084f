package backend

import (
	"context"

	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Virtual returns, by ONU, whether it has no laser.
func Virtual(onus int, terms *record.Terms) []bool {
	virtual := make([]bool, onus)
	for _, onu := range terms.VirtualONUs {
		virtual[onu] = true
	}
	return virtual
}

// Shadowed is a bench with virtual ONUs. The bench plays the bursts of the real
// ONUs, and a simulated shadow plays every burst beside it.
type Shadowed struct {
	Bench, Shadow Backend
	Virtual       []bool // by ONU
}

// Add implements Backend.
func (s *Shadowed) Add(g *plan.Grant) {
	s.Shadow.Add(g)
	if !s.Virtual[g.ONU] {
		s.Bench.Add(g)
	}
}

// Judge takes the shadow's word for a virtual burst, and for a real one that was
// intact on the bench but overlaps a virtual one.
func (s *Shadowed) Judge(ctx context.Context, onu int) (*Outcome, error) {
	simulated, err := s.Shadow.Judge(ctx, onu)
	if err != nil || s.Virtual[onu] {
		return simulated, err
	}
	seen, err := s.Bench.Judge(ctx, onu)
	if err == nil && simulated.OverlapsVirtual && seen.Verdict == verdict.Delivered {
		seen.Verdict = simulated.Verdict
		seen.Modelled = true
	}
	return seen, err
}

// Fibre implements Backend.
func (s *Shadowed) Fibre(onu int) core.Fibre {
	f := s.Bench.Fibre(onu)
	if s.Virtual[onu] {
		f.RTT = s.Shadow.Fibre(onu).RTT
	}
	return f
}
