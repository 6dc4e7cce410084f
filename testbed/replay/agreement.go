package replay

import (
	"math"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

const sampleSize = 512

// An agreementCounter builds an Agreement in bounded memory.
type agreementCounter struct {
	Agreement
	verdicts     [verdict.Late + 1]verdict.Counts
	sum, squares float64
	// thinning is how often the sample has been halved.
	thinning int
}

// count takes a burst that both sides have. A late one is held against neither.
func (t *agreementCounter) count(seen, predicted verdict.Verdict, late, sameGrant, agreed bool) {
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

func (t *agreementCounter) diverge(line int64, b *record.Burst, differences ...Difference) {
	t.Divergences++
	if t.First == nil {
		t.First = &Divergence{
			Line: line, ONU: b.ONU, Receiver: b.Receiver, StartPS: int64(b.Start), Differences: differences,
		}
	}
}

func (t *agreementCounter) residual(at, residual drivers.Time) {
	r := &t.Residuals
	us := residual.Microseconds()
	if r.Count == 0 {
		r.MinUS, r.MaxUS = us, us
	}
	// Every other sample is dropped whenever there are too many, so those that stay are evenly spread.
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
	r.MinUS = min(r.MinUS, us)
	r.MaxUS = max(r.MaxUS, us)
	t.sum += us
	t.squares += us * us
}

func (t *agreementCounter) agreement() *Agreement {
	a := t.Agreement
	a.Verdicts = map[verdict.Verdict]verdict.Counts{}
	for _, v := range verdict.All() {
		if t.verdicts[v].Granted > 0 {
			a.Verdicts[v] = t.verdicts[v]
		}
	}
	a.AgreedPct = 100 * float64(a.Agreed) / float64(max(a.Bursts-a.Late, 1))
	r := &a.Residuals
	n := float64(max(r.Count, 1))
	r.MeanUS = t.sum / n
	r.RMSUS = math.Sqrt(t.squares / n)
	r.Sample = append([]Residual{}, r.Sample...) // never null in JSON
	return &a
}
