package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay/internal/align"
)

const (
	// fitEdges is how many edges, from the start of a capture, the clock is fitted to.
	fitEdges = 1 << 21
	// fewEdges are too few to tell which receiver a signal shows.
	fewEdges = 16
	// closeFit is the share of matching edges beyond which no better fit is sought.
	closeFit = 0.95
)

// EdgeOptions say how to read a logic capture. All but File may be left zero.
type EdgeOptions struct {
	// File is a path, "-" for standard input, or a folder of Saleae binary exports.
	File string
	// Out, if given, is a new or empty folder for the result.
	Out string
	// TimeUnit and DecimalMark are as in trace.Options.
	TimeUnit, DecimalMark string
	// Signals, if given, are the only ones used. Otherwise they are found by
	// their edges. Polarity is always found, unless Inverted is set.
	Signals []Signal
	// Offset is roughly the capture's time at the run's start. It decides
	// between equal fits to a plan that repeats itself.
	Offset drivers.Time
	// Threshold is as in trace.Options.
	Threshold string
}

// Judge lays a logic capture of the receivers' signal-detect over a run's
// plan, and judges each burst that it covers as the controller would. A capture
// that does not match the plan is a config.ErrInvalid.
func Judge(ctx context.Context, run *record.Run, o EdgeOptions) (*Result, error) {
	if err := checkPerBurst(run); err != nil {
		return nil, err
	}
	return keep(o.Out, func() (*Result, error) {
		file, err := makeRereadable(ctx, o.File)
		if err != nil {
			return nil, err
		}
		defer file.close()
		c := &capture{EdgeOptions: o, path: file.path, run: run, scale: drivers.Time(run.Config.TimeScale)}
		r, err := c.judge(ctx)
		return r, file.withUserName(err)
	})
}

// A capture is a logic capture on its way to being laid over a plan. Its times are physical.
type capture struct {
	EdgeOptions
	path  string
	run   *record.Run
	scale drivers.Time

	format      string
	risingOnly  bool
	initial     []logic.Signal
	candidates  []candidate
	first, last drivers.Time
	notes       input.Notes

	// light is each receiver's planned light, and finest the shortest burst or guard.
	light  []align.Pulses
	finest drivers.Time
	fit    align.Fit
	// samplingError is how far sampling can have moved an edge.
	samplingError drivers.Time
	wired         map[int]Signal
}

func (c *capture) judge(ctx context.Context) (*Result, error) {
	for _, step := range []func(context.Context) error{c.readFirstEdges, c.readPlan, c.align} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	j := newCaptureJudge(c)
	if err := j.judgeAll(ctx); err != nil {
		return nil, err
	}
	e := &j.edges
	e.File = c.File
	e.Format = c.format
	e.RisingOnly = c.risingOnly
	e.OffsetS = c.fit.Clock.Offset().Seconds()
	e.SkewPPM = 1e6 * c.fit.Clock.Skew()
	e.Signals = slices.SortedFunc(maps.Values(c.wired), func(a, b Signal) int { return a.Receiver - b.Receiver })
	c.notes.If(c.fit.Ambiguous && c.Offset == 0,
		"the plan repeats itself, and other offsets fit as well: give the rough one with --offset")
	c.notes.If(c.risingOnly, "the capture shows only when light begins: light that ends early or late passes as "+
		"delivered, and a burst merged with the one before as missing")
	return &Result{
		Kind: OfEdges, Input: c.run.Dir, Notes: append(endingNotes(c.run), c.notes...),
		Agreement: j.agreement(), Edges: e, Recorded: &c.run.Summary,
	}, nil
}

func (c *capture) open() (*logic.Reader, error) {
	r, err := logic.Open(c.path, logic.Options{
		TimeUnit: c.TimeUnit, DecimalMark: strings.ToLower(c.DecimalMark), Threshold: c.Threshold,
	})
	return r, config.Invalid(err)
}

// eachEdge calls see with every edge that r has left.
func eachEdge(ctx context.Context, r *logic.Reader, see func(logic.Edge) error) error {
	for ctx.Err() == nil {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return config.Invalid(err)
		}
		if err := see(e); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// readFirstEdges keeps the first edges of each signal that may show a receiver.
func (c *capture) readFirstEdges(ctx context.Context) (err error) {
	r, err := c.open()
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, r.Close()) }()
	c.initial = r.Signals()
	c.candidates, err = candidatesOf(c.initial, c.Signals, c.run.Config.Receivers)
	if err != nil {
		return err
	}
	bySignal := make([]*candidate, len(c.initial))
	for i := range c.candidates {
		bySignal[c.candidates[i].index] = &c.candidates[i]
	}
	err = eachEdge(ctx, r, func(e logic.Edge) error {
		s := bySignal[e.Signal]
		switch {
		case s == nil || len(s.Starts)+len(s.Ends) >= fitEdges/len(c.candidates):
		case e.Rising:
			s.Starts = append(s.Starts, e.At)
		default:
			s.Ends = append(s.Ends, e.At)
		}
		return nil
	})
	if err != nil {
		return err
	}
	c.format = r.Format()
	c.risingOnly = r.RisingOnly()
	c.notes = r.Notes()
	c.first, c.last = r.Span()
	if c.risingOnly && slices.ContainsFunc(c.Signals, func(s Signal) bool { return s.Inverted }) {
		return signalError("the capture has only rising edges, " +
			"and those of an inverted signal do not show when light begins")
	}
	return nil
}

// readPlan joins the bursts into each receiver's light.
func (c *capture) readPlan(ctx context.Context) error {
	c.light = make([]align.Pulses, c.run.Config.Receivers)
	c.finest = c.run.Config.Guard * c.scale
	for r, err := range requests(ctx, c.run) {
		if err != nil {
			return err
		}
		b := r.burst
		if !isReal(c.run, b) {
			continue
		}
		p := &c.light[b.Receiver]
		start, end := b.played()
		p.Starts = append(p.Starts, start*c.scale)
		p.Ends = append(p.Ends, end*c.scale)
		c.finest = min(c.finest, (b.End-b.Start)*c.scale)
	}
	for i := range c.light {
		join(&c.light[i])
	}
	return nil
}

// join sorts pulses, and makes one of those that overlap.
func join(p *align.Pulses) {
	slices.Sort(p.Starts)
	slices.Sort(p.Ends)
	n := 0
	for i := range p.Starts {
		if n == 0 || p.Starts[i] > p.Ends[n-1] {
			p.Starts[n] = p.Starts[i]
			n++
		}
		p.Ends[n-1] = p.Ends[i]
	}
	p.Starts, p.Ends = p.Starts[:n], p.Ends[:n]
}

// seenLight returns the light that the run itself saw.
func (c *capture) seenLight() ([]align.Pulses, error) {
	light := make([]align.Pulses, len(c.light))
	for e, err := range c.run.Edges() {
		if err != nil {
			return nil, err
		}
		p := &light[e.Receiver]
		if e.Rising {
			p.Starts = append(p.Starts, e.At*c.scale)
		} else {
			p.Ends = append(p.Ends, e.At*c.scale)
		}
	}
	return light, nil
}

func (c *capture) align(ctx context.Context) (err error) {
	signals := make([]align.Signal, len(c.candidates))
	for i := range signals {
		signals[i] = c.candidates[i].Signal
	}
	rules := c.run.Terms.Rules
	step := align.Step(signals)
	terms := align.Terms{
		// Sampling moves an edge by up to a step, but more than the plan's finest detail would match anything.
		Tolerance: max(rules.Tolerance*c.scale, drivers.Nanosecond) + min(step, c.finest),
		// A receiver that latches is reset halfway through the judge's lag.
		Linger: rules.Lag * c.scale / 2,
		Offset: c.Offset,
	}
	c.fit, err = align.Find(ctx, signals, c.light, terms)
	if err != nil {
		return err
	}
	// The light of a badly damaged run is more like what the run saw than what it planned.
	bursts := &c.run.Summary.Bursts
	if c.fit.Share < closeFit && bursts.Delivered < bursts.Granted {
		seen, err := c.seenLight()
		if err != nil {
			return err
		}
		fit, err := align.Find(ctx, signals, seen, terms)
		if err != nil {
			return err
		}
		if fit.Share > c.fit.Share {
			c.fit = fit
		}
	}
	return c.accept(step)
}

// accept refuses a fit that would give verdicts of no worth.
func (c *capture) accept(step drivers.Time) error {
	if len(c.fit.Matches) == 0 {
		return c.refuse("does not match the plan of %s: at no offset, and no skew up to %.0f ppm, "+
			"do the edges of %s follow a receiver's bursts. Check that it is of this run, covers ten bursts or more, "+
			"and has several samples in %v; --signal NAME=RECEIVER picks other signals",
			c.run.Dir, 1e6*align.MaxSkew, namesOf(c.candidates), c.finest.Brief())
	}
	// Few edges can suggest too long a step. Sampling scatters edges by half a step
	// either way, so a step of over twice what their scatter allows is not real.
	step = min(step, 4*c.fit.Spread)
	if step > max(c.finest, c.run.Terms.Rules.Tolerance*c.scale) {
		return c.refuse("is sampled every %v, too coarsely for this plan, whose shortest burst or guard lasts %v: "+
			"sample faster, or raise time_scale", step.Brief(), c.finest.Brief())
	}
	c.samplingError = step / 2
	wired, notes := wire(c.candidates, c.fit.Matches, len(c.light))
	c.wired = wired
	c.notes = append(c.notes, notes...)
	return nil
}

func (c *capture) refuse(format string, args ...any) error {
	return config.Invalid(input.Error(c.File, fmt.Errorf("the capture "+format, args...)))
}
