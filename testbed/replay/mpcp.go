package replay

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/controller"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/mpcp"
	"github.com/ponbench/ponbench/testbed/internal/formats/pcap"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

const (
	// scanFrames is how far into a capture MPCP is looked for. An OLT sends
	// each ONU a GATE every 50 ms at least, in which 1 Gb/s carries fewer frames.
	scanFrames = 100_000
	// shortestRTT is the least that a capture with microsecond times can tell from none.
	shortestRTT = 2 * drivers.Microsecond
	// sameWithin allows for a quantum in each of a REPORT's time, its RTT and a grant's start, and one to spare.
	sameWithin = 4 * mpcp.Quantum
)

// An oltPort is what a capture shows of an OLT port. It is zero for any other trace.
type oltPort struct {
	mpcp.Summary
	frames, messages, asking int64
}

func scanOLTPort(ctx context.Context, path string) (p oltPort, err error) {
	file, err := input.Open(path)
	if err != nil {
		return p, config.Invalid(err)
	}
	defer func() { err = cmp.Or(err, file.Close()) }()
	if !pcap.Detect(file.Head()) {
		return p, nil
	}
	// A fault in the file is left for the run, whose window may end before it.
	if frames, readErr := pcap.NewReader(file); readErr == nil {
		p.scan(ctx, frames)
	}
	return p, context.Cause(ctx)
}

func (p *oltPort) scan(ctx context.Context, frames *pcap.Reader) {
	var (
		monitor mpcp.Monitor
		first   pcap.Frame
	)
	for ; (p.messages > 0 || p.frames < scanFrames) && ctx.Err() == nil; p.frames++ {
		f, err := frames.Next()
		if err != nil {
			break
		}
		if p.messages == 0 {
			first = *f
		}
		if e, ok := monitor.Observe(f.At.Since(first.At), uint16(f.Link), f.Data); ok {
			p.messages++
			if e.Queued > 0 {
				p.asking++
			}
		}
	}
	p.Summary = monitor.Summary()
}

// adapt gives the model the capture's round trips, and takes the REPORTs for
// the traffic if there is next to nothing else, unless c says otherwise.
func (p *oltPort) adapt(c *config.Config, path string) input.Notes {
	if p.messages == 0 {
		return nil
	}
	t := &c.Trace
	t.LineRate = cmp.Or(t.LineRate, c.LineRate)
	poll := c.BurstOverhead.Time(t.LineRate) + t.LineRate.Time(c.FEC.Coded(c.ReportSize))
	t.GrantOverhead = cmp.Or(t.GrantOverhead, poll)
	notes := p.chooseDemand(t)
	return append(notes, p.setRoundTrips(c, path)...)
}

func (p *oltPort) chooseDemand(t *trace.Options) input.Notes {
	if t.Demand != "" || p.asking == 0 {
		return nil
	}
	if p.messages < p.frames-p.frames/10 {
		return input.Notes{"the capture's frames are the traffic: --demand reports plays what its REPORTs ask for"}
	}
	t.Demand = trace.DemandReports
	return input.Notes{"the capture holds little but MPCP, so its REPORTs are the traffic: " +
		"--demand packets plays the frames themselves"}
}

func (p *oltPort) setRoundTrips(c *config.Config, path string) (notes input.Notes) {
	rtts := p.rtts()
	measured := slices.DeleteFunc(slices.Clone(rtts), func(rtt drivers.Time) bool { return rtt == 0 })
	given := slices.ContainsFunc([]string{"model.rtt", "model.rtt_min", "model.rtt_max", "model.fibre"}, c.Overridden)
	if given || len(measured) == 0 || slices.Max(measured) < shortestRTT {
		return nil
	}
	var sum drivers.Time
	for _, rtt := range measured {
		sum += rtt
	}
	c.Timing.RTT, c.Timing.Delays = nil, nil
	c.Model.Fibre = nil
	c.Model.RTT = slices.Repeat([]drivers.Time{sum / drivers.Time(len(measured))}, c.ONUs())
	// Backwards, so that the first of the links that share an ONU counts.
	for link, onu := range slices.Backward(p.linkONUs(c, path)) {
		if rtts[link] > 0 {
			c.Model.RTT[onu] = rtts[link]
		}
	}
	notes.Add("the model has the round trips of %s in the capture, from %v to %v",
		input.Count(len(measured), "ONU"), slices.Min(measured).Brief(), slices.Max(measured).Brief())
	notes.If(len(measured) < c.ONUs(),
		"the bench's other ONUs have their mean, and are polled too: --groups and --onus-per-group size the bench")
	return notes
}

// linkONUs returns the ONU that each link's packets are dealt to, or else the link's own number.
func (p *oltPort) linkONUs(c *config.Config, path string) []int {
	onus := make([]int, len(p.ONUs))
	r, _ := sample(c, path, scanFrames)
	for link := range onus {
		onus[link] = link % c.ONUs()
		if r == nil {
			continue
		}
		if onu, ok := r.ONUOf(link); ok {
			onus[link] = onu
		}
	}
	return onus
}

func (p *oltPort) rtts() []drivers.Time {
	rtts := make([]drivers.Time, len(p.ONUs))
	for i, onu := range p.ONUs {
		rtts[i] = onu.RTT
	}
	return rtts
}

// compareGates puts each captured REPORT to each run's scheduler.
func (p *oltPort) compareGates(ctx context.Context, path, dir string, runs []Run) (*Gates, error) {
	gates := &Gates{RTT: p.rtts()}
	for _, r := range runs {
		run, err := record.Open(filepath.Join(dir, r.Folder))
		if err != nil {
			return nil, err
		}
		c := &oltComparison{
			config: &run.Config,
			onus:   make([]comparedONU, min(len(p.ONUs), run.Config.ONUs())),
			ours:   Grants{Scheduler: r.Scheduler},
		}
		err = controller.WithPlanner(&run.Manifest, func(plan controller.PlanFunc) error {
			c.plan = plan
			return c.play(ctx, path)
		})
		if err != nil {
			return nil, err
		}
		gates.Captured = c.theirs
		gates.Scheduled = append(gates.Scheduled, c.ours)
	}
	return gates, nil
}

// An oltComparison has a scheduler answer the same REPORTs as a captured OLT did.
type oltComparison struct {
	config       *config.Config
	plan         controller.PlanFunc
	onus         []comparedONU
	now          drivers.Time
	ours, theirs Grants
}

type comparedONU struct {
	// reported is the arrival of the REPORT that no GATE has answered yet, if waiting.
	reported drivers.Time
	waiting  bool
	// grant is our latest, and answered is true if it is for that REPORT.
	grant    record.Burst
	answered bool
}

func (c *oltComparison) play(ctx context.Context, path string) (err error) {
	r, err := mpcp.Open(path)
	if err != nil {
		return config.Invalid(err)
	}
	defer func() { err = cmp.Or(err, r.Close()) }()
	for err == nil && ctx.Err() == nil {
		e, readErr := r.Next()
		switch {
		case errors.Is(readErr, io.EOF):
			return nil
		case readErr != nil:
			return config.Invalid(readErr)
		case e.ONU == mpcp.NoONU || e.ONU >= len(c.onus):
		case e.Opcode == mpcp.Report:
			o := &c.onus[e.ONU]
			o.reported = e.At
			o.waiting = true
			o.answered, err = c.ask(&e)
		case e.Opcode == mpcp.Gate && len(e.Windows) > 0:
			err = c.gate(&e)
		}
	}
	return cmp.Or(err, context.Cause(ctx))
}

// ask has our scheduler answer an event, unless our last grant to that ONU
// is still to come: under our schedule the ONU could not have asked.
func (c *oltComparison) ask(e *mpcp.Event) (answered bool, err error) {
	o := &c.onus[e.ONU]
	c.now = max(c.now, e.At)
	if o.grant.End > c.now+sameWithin {
		return false, nil
	}
	c.now = max(c.now, o.grant.End)
	queued := c.config.Trace.LineRate.Bytes(e.Queued)
	o.grant, err = c.plan(record.Report{
		At: c.now, ONU: e.ONU, RTT: c.rtt(e), Queued: queued, Fitting: min(queued, c.config.MaxGrant),
	})
	return true, err
}

func (c *oltComparison) rtt(e *mpcp.Event) drivers.Time {
	return cmp.Or(e.RTT, c.config.Timing.RTT[e.ONU])
}

func (c *oltComparison) gate(e *mpcp.Event) error {
	o := &c.onus[e.ONU]
	if !o.waiting {
		// The OLT polls unasked. So does our scheduler, to be as busy.
		_, err := c.ask(e)
		return err
	}
	o.waiting = false
	// A window is on the ONU's clock, and its light arrives one round trip later.
	start := e.Windows[0].Start + c.rtt(e)
	var length drivers.Time
	for _, w := range e.Windows {
		length += w.Length
	}
	c.theirs.add(length, start-o.reported, true, true)
	if o.answered {
		g := &o.grant
		sameLength := near(g.End-g.Start, length, sameWithin)
		sameStart := near(g.Start, start, sameWithin)
		c.ours.add(g.End-g.Start, g.Start-o.reported, sameLength, sameStart)
	}
	return nil
}

func near(a, b, tolerance drivers.Time) bool { return a-b <= tolerance && b-a <= tolerance }

func (g *Grants) add(length, wait drivers.Time, sameLength, sameStart bool) {
	g.Count++
	g.MeanLengthUS += (length.Microseconds() - g.MeanLengthUS) / float64(g.Count)
	g.MeanWaitUS += (wait.Microseconds() - g.MeanWaitUS) / float64(g.Count)
	if sameLength {
		g.SameLength++
	}
	if sameStart {
		g.SameStart++
	}
}
