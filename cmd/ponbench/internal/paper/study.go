// Package paper repeats the simulations of the CEVF paper, draws its three
// throughput figures, and judges its claims. docs/paper.md gives the method.
package paper

import (
	"context"
	"fmt"
	"math"
	"slices"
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

// New plans the study. The settings change what the paper leaves open, and
// may not touch what it varies. Every error is a config.ErrInvalid.
func New(settings []config.Setting, seeds []int64) (*Study, error) {
	base, err := config.Load("", settings...)
	if err != nil {
		return nil, err
	}
	for _, key := range []string{
		"bench", "backend", "architecture", "scheduler", "receivers", "groups", "onus_per_group", "members", "load", "trace", "calibration",
	} {
		if base.Overridden(key) {
			return nil, base.Errorf(key, "is the paper's to set: use 'ponbench sweep' for another study")
		}
	}
	for _, n := range groupSizes {
		if _, err := bound(&base, n, 0); err != nil {
			return nil, config.Invalid(fmt.Errorf("the bound: %w", err))
		}
	}

	setUp := func(cell []config.Setting) (s sweep.Setup, err error) {
		s.Config, err = base.With(cell...)
		return s, err
	}
	var s Study
	if s.Plan, err = sweep.NewPlan([]sweep.Axis{networkAxis(), schemeAxis(), loadAxis(base.Duration)}, seeds, setUp); err != nil {
		return nil, err
	}
	short := searchDuration
	if base.Duration != config.Auto {
		short = min(short, base.Duration)
	}
	searches := sweep.Axis{Keys: []string{"scheduler", "load", "duration"}, Points: [][]string{
		{"cevf", "0.8", short.String()}, {"cevf-grid", "0.8", short.String()},
	}}
	s.searches, err = sweep.NewPlan([]sweep.Axis{networkAxis(), searches}, s.Plan.Grid.Seeds[:1], setUp)
	return &s, err
}

func networkAxis() sweep.Axis {
	a := sweep.Axis{Keys: []string{"receivers", "onus_per_group", "groups"}}
	for _, n := range networks(receiverCounts...) {
		a.Points = append(a.Points, strings.Fields(fmt.Sprint(n.receivers, n.groupSize, onus/n.groupSize)))
	}
	return a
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
	packet := float64(c.PacketSize)
	if len(c.PacketMix) > 0 {
		var bytes, shares float64
		for _, p := range c.PacketMix {
			bytes, shares = bytes+p.Share*float64(p.Size), shares+p.Share
		}
		packet = bytes / shares
	}
	limit := c.MaxGrant
	if limit == config.Auto {
		limit = c.LineRate.Bytes(cycle / drivers.Time(groupSize))
	}
	packets := func(b drivers.Bytes) int { return int(min(max(float64(b)/packet, 1), math.MaxInt32)) }
	return scheduler.Bound(packets(limit), packets(c.Buffer), load)
}

// Findings is what a study measured.
type Findings struct {
	result   *sweep.Result
	searches *sweep.Result
}

// Conclude takes the complete result of s.Plan, and adds the short runs that compare the two searches.
func (s *Study) Conclude(ctx context.Context, result *sweep.Result, workers int) (*Findings, error) {
	searches, err := s.searches.Run(ctx, sweep.Options{Workers: workers})
	return &Findings{result, searches}, err
}

// A curve is the cells of one scheme on one network, by rising load.
type curve []sweep.Cell

func (f *Findings) curve(n network, s scheme) curve {
	row := slices.Index(networks(receiverCounts...), n)*len(schemes) + slices.Index(schemes, s)
	return f.result.Cells[row*steps:][:steps]
}

func (c curve) at(load float64) *sweep.Cell { return &c[int(math.Round(load*steps))-1] }

func (c curve) throughput(load float64) float64 { return c.at(load).ThroughputPct.Mean }

// bound takes a load beyond 1, which a finite run may offer, as 1.
func (f *Findings) bound(n network, offeredPct float64) float64 {
	pct, _ := bound(&f.result.Grid.Config, n.groupSize, min(offeredPct/100, 1)) // New has checked its limits
	return pct
}
