// Package paper repeats the simulations of the CEVF paper, and judges its
// claims. docs/paper.md gives the method.
//
// New plans a study. Run its Plan, and give the result to Conclude.
package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const (
	onus = 64
	// steps is the number of loads, evenly spaced up to 1.
	steps = 10
	// cycle is the paper's longest cycle, from which its grant limit follows.
	cycle = 2 * drivers.Millisecond

	// At full load the queues first grow until the grants are long enough to
	// be efficient, so that point needs a longer run. Its bursts are few.
	duration         = 250 * drivers.Millisecond
	fullLoadDuration = 2 * drivers.Second
	searchDuration   = 50 * drivers.Millisecond
)

// A scheme is a scheduler on an architecture.
type scheme struct {
	name, scheduler string
	architecture    scheduler.Architecture
}

var (
	cevf       = scheme{"CEVF", "cevf", scheduler.Flexible}
	eftGrouped = scheme{"EFT-VF, group domain", "eft-vf", scheduler.Flexible}
	eftFree    = scheme{"EFT-VF, no group domain", "eft-vf", scheduler.Splitter}

	schemes        = []scheme{cevf, eftGrouped, eftFree}
	receiverCounts = []int{2, 4, 8}
	groupSizes     = []int{4, 8}
)

// A network is the paper's R and N.
type network struct{ receivers, groupSize int }

// networks lists those with any of these numbers of receivers.
func networks(receivers ...int) []network {
	var all []network
	for _, r := range receivers {
		for _, n := range groupSizes {
			all = append(all, network{r, n})
		}
	}
	return all
}

// Study is the paper's experiment, checked and ready to run.
type Study struct {
	// Plan is the sweep behind the figures.
	Plan *sweep.Plan
	// searches sets CEVF's linear search beside the search of every pair of voids.
	searches *sweep.Plan
}

// fixedKeys are those that would make it another study than the paper's.
var fixedKeys = []string{
	"bench", "architecture", "scheduler", "receivers", "groups", "onus_per_group", "members", "load",
	"trace", "calibration",
}

// New plans the study. The settings change what the paper leaves open, and
// may not touch what it varies. Every error is a config.ErrInvalid.
func New(settings []config.Setting, seeds []int64) (*Study, error) {
	for _, s := range settings {
		if s.Key == "backend" && config.Backend(strings.ToLower(s.Value)).RealTime() {
			err := fmt.Errorf("backend %s: the paper's study is simulated: give sim or ideal", s.Value)
			return nil, config.Invalid(err)
		}
	}
	base, err := config.Load("", settings...)
	if err != nil {
		return nil, err
	}
	for _, key := range fixedKeys {
		if base.Overridden(key) {
			return nil, base.Errorf(key, "is the paper's to set: use 'ponbench sweep' for another study")
		}
	}
	for _, n := range groupSizes {
		if _, err := bound(&base, n, 0); err != nil {
			return nil, config.Invalid(fmt.Errorf("the bound: %w", err))
		}
	}

	setUp := func(cell []config.Setting) (sweep.Setup, error) {
		c, err := base.With(cell...)
		return sweep.Setup{Config: c}, err
	}
	plan, err := sweep.NewPlan([]sweep.Axis{networkAxis(), schemeAxis(), loadAxis(base.Duration)}, seeds, setUp)
	if err != nil {
		return nil, err
	}
	searches, err := sweep.NewPlan([]sweep.Axis{networkAxis(), searchAxis(base.Duration)}, plan.Grid.Seeds[:1], setUp)
	if err != nil {
		return nil, err
	}
	return &Study{Plan: plan, searches: searches}, nil
}

// Conclude takes the complete result of s.Plan, and adds the short runs that compare the two searches.
func (s *Study) Conclude(ctx context.Context, result *sweep.Result, workers int) (*Findings, error) {
	if result.Grid.ID != s.Plan.Grid.ID || !result.Complete() {
		return nil, errors.New("paper: this is not the complete result of the study's plan")
	}
	searches, err := s.searches.Run(ctx, sweep.Options{Workers: workers})
	if err != nil {
		return nil, err
	}
	return &Findings{result, searches}, nil
}

func networkAxis() sweep.Axis {
	a := sweep.Axis{Keys: []string{"receivers", "onus_per_group", "groups"}}
	for _, n := range networks(receiverCounts...) {
		point := []string{strconv.Itoa(n.receivers), strconv.Itoa(n.groupSize), strconv.Itoa(onus / n.groupSize)}
		a.Points = append(a.Points, point)
	}
	return a
}

func searchAxis(given drivers.Time) sweep.Axis {
	d := searchDuration
	if given != config.Auto {
		d = min(d, given)
	}
	return sweep.Axis{
		Keys:   []string{"scheduler", "load", "duration"},
		Points: [][]string{{"cevf", "0.8", d.String()}, {"cevf-grid", "0.8", d.String()}},
	}
}

func schemeAxis() sweep.Axis {
	a := sweep.Axis{Keys: []string{"scheduler", "architecture"}}
	for _, s := range schemes {
		a.Points = append(a.Points, []string{s.scheduler, string(s.architecture)})
	}
	return a
}

func loadAxis(given drivers.Time) sweep.Axis {
	a := sweep.Axis{Keys: []string{"load", "duration"}}
	for i := range steps {
		d := duration
		switch {
		case given != config.Auto:
			d = given
		case i == steps-1:
			d = fullLoadDuration
		}
		a.Points = append(a.Points, []string{strconv.FormatFloat(nominalLoad(i), 'f', -1, 64), d.String()})
	}
	return a
}

func nominalLoad(step int) float64 { return float64(step+1) / steps }

// bound solves the paper's chain for the grant limit, buffer and mean packet of c.
func bound(c *config.Config, groupSize int, load float64) (float64, error) {
	limit := c.MaxGrant
	if limit == config.Auto {
		limit = c.LineRate.Bytes(cycle / drivers.Time(groupSize))
	}
	packets := func(b drivers.Bytes) int { return int(min(max(float64(b)/meanPacket(c), 1), math.MaxInt32)) }
	return scheduler.Bound(packets(limit), packets(c.Buffer), load)
}

func meanPacket(c *config.Config) (bytes float64) {
	if len(c.PacketMix) == 0 {
		return float64(c.PacketSize)
	}
	var shares float64
	for _, p := range c.PacketMix {
		bytes += p.Share * float64(p.Size)
		shares += p.Share
	}
	return bytes / shares
}
