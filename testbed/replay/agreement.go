package replay

import (
	"math"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const sampleSize = 512

// A tally builds an Agreement in bounded memory.
type tally struct {
	Agreement
	verdicts     [verdict.Late + 1]verdict.Counts
	sum, squares float64
	// thinning is how often the sample has been halved.
	thinning int
}

// count takes a burst that both sides have. A late one is held against neither.
func (t *tally) count(seen, predicted verdict.Verdict, late, sameGrant, agreed bool) {
	t.Bursts++
	t.verdicts[seen].Add(predicted, 1)
	if sameGrant {
		t.SameGrants++
	}
	switch {
	case late:
		t.Late++
	case agreed:
		t.Agreed++
	}
}

func (t *tally) diverge(line int64, b *record.Burst, differences ...Difference) {
	if t.Divergences++; t.First == nil {
		t.First = &Divergence{Line: line, ONU: b.ONU, Receiver: b.Receiver, StartPS: int64(b.Start), Differences: differences}
	}
}

func (t *tally) residual(at, residual drivers.Time) {
	r, us := &t.Residuals, residual.Microseconds()
	if r.Count == 0 {
		r.MinUS, r.MaxUS = us, us
	}
	if r.Count%(1<<t.thinning) == 0 {
		if len(r.Sample) == sampleSize {
			for i := range sampleSize / 2 {
				r.Sample[i] = r.Sample[2*i]
			}
			r.Sample = r.Sample[:sampleSize/2]
			t.thinning++
		}
		r.Sample = append(r.Sample, Residual{AtS: at.Seconds(), ResidualUS: us})
	}
	r.Count++
	r.MinUS, r.MaxUS, t.sum, t.squares = min(r.MinUS, us), max(r.MaxUS, us), t.sum+us, t.squares+us*us
}

func (t *tally) agreement() *Agreement {
	a := t.Agreement
	a.Verdicts = map[verdict.Verdict]verdict.Counts{}
	for _, v := range verdict.All() {
		if t.verdicts[v].Granted > 0 {
			a.Verdicts[v] = t.verdicts[v]
		}
	}
	a.AgreedPct = 100 * float64(a.Agreed) / float64(max(a.Bursts-a.Late, 1))
	r, n := &a.Residuals, float64(max(a.Residuals.Count, 1))
	r.MeanUS, r.RMSUS, r.Sample = t.sum/n, math.Sqrt(t.squares/n), append([]Residual{}, r.Sample...)
	return &a
}
