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
	// surveyFrames is how far into a capture MPCP is looked for. An OLT sends
	// each ONU a GATE every 50 ms at least, in which 1 Gb/s carries fewer frames.
	surveyFrames = 100_000
	// shortestRTT is the least that a capture with microsecond times can tell from none.
	shortestRTT = 2 * drivers.Microsecond
	// sameWithin allows for a quantum in each of a REPORT's time, its RTT and a grant's start, and one to spare.
	sameWithin = 4 * mpcp.Quantum
)

// A link is what a capture shows of an OLT port. It is zero for any other trace.
type link struct {
	mpcp.Summary
	frames, messages, asking int64
}

func surveyLink(ctx context.Context, path string) (l link, err error) {
	file, err := input.Open(path)
	if err != nil {
		return l, config.Invalid(err)
	}
	defer func() { err = cmp.Or(err, file.Close()) }()
	if !pcap.Detect(file.Head()) {
		return l, nil
	}
	// A fault in the file is left for the run, whose window may end before it.
	if frames, readErr := pcap.NewReader(file); readErr == nil {
		l.survey(ctx, frames)
	}
	return l, context.Cause(ctx)
}

func (l *link) survey(ctx context.Context, frames *pcap.Reader) {
	var (
		monitor mpcp.Monitor
		first   pcap.Frame
	)
	for ; (l.messages > 0 || l.frames < surveyFrames) && ctx.Err() == nil; l.frames++ {
		f, err := frames.Next()
		if err != nil {
			break
		}
		if l.messages == 0 {
			first = *f
		}
		if e, ok := monitor.Observe(f.At.Since(first.At), uint16(f.Link), f.Data); ok {
			l.messages++
			if e.Queued > 0 {
				l.asking++
			}
		}
	}
	l.Summary = monitor.Summary()
}

// adapt gives the model the capture's round trips, and takes the REPORTs for
// the traffic if there is next to nothing else, unless c says otherwise.
func (l *link) adapt(c *config.Config, path string) (notes input.Notes) {
	if l.messages == 0 {
		return nil
	}
	t := &c.Trace
	t.LineRate = cmp.Or(t.LineRate, c.LineRate)
	t.GrantOverhead = cmp.Or(t.GrantOverhead, t.LineRate.Time(c.ReportSize))
	if t.Demand == "" && l.asking > 0 {
		controlOnly := l.messages >= l.frames-l.frames/10
		if controlOnly {
			t.Demand = trace.DemandReports
		}
		notes.If(controlOnly, "the capture holds little but MPCP, so its REPORTs are the traffic: --demand packets plays the frames themselves")
		notes.If(!controlOnly, "the capture's frames are the traffic: --demand reports plays what its REPORTs ask for")
	}

	rtts := l.rtts()
	measured := slices.DeleteFunc(slices.Clone(rtts), func(rtt drivers.Time) bool { return rtt == 0 })
	if len(measured) == 0 || slices.Max(measured) < shortestRTT ||
		slices.ContainsFunc([]string{"model.rtt", "model.rtt_min", "model.rtt_max", "model.fibre"}, c.Overridden) {
		return notes
	}
	mean := meanOf(len(measured), func(i int) drivers.Time { return measured[i] })
	c.Timing.RTT, c.Timing.Delays, c.Model.Fibre, c.Model.RTT = nil, nil, nil, slices.Repeat([]drivers.Time{mean}, c.ONUs())
	for link, onu := range slices.Backward(l.seats(c, path)) {
		if rtts[link] > 0 {
			c.Model.RTT[onu] = rtts[link]
		}
	}
	notes.If(true, "the model has the round trips of %s in the capture, from %v to %v",
		input.Count(len(measured), "ONU"), slices.Min(measured).Brief(), slices.Max(measured).Brief())
	notes.If(len(measured) < c.ONUs(), "the bench's other ONUs have their mean, and are polled too: --groups and --onus-per-group size the bench")
	return notes
}

// seats returns the ONU that each link's packets are dealt to, or else the link's own number.
func (l *link) seats(c *config.Config, path string) []int {
	seats := make([]int, len(l.ONUs))
	r, _ := sample(c, path, surveyFrames)
	for link := range seats {
		if seats[link] = link % c.ONUs(); r == nil {
			continue
		}
		if onu, ok := r.ONUOf(link); ok {
			seats[link] = onu
		}
	}
	return seats
}

func (l *link) rtts() []drivers.Time {
	rtts := make([]drivers.Time, len(l.ONUs))
	for i, onu := range l.ONUs {
		rtts[i] = onu.RTT
	}
	return rtts
}

// compareGates puts each captured REPORT to each run's scheduler.
func (l *link) compareGates(ctx context.Context, path, dir string, runs []Run) (*Gates, error) {
	gates := &Gates{RTT: l.rtts()}
	for _, r := range runs {
		run, err := record.Open(filepath.Join(dir, r.Folder))
		if err != nil {
			return nil, err
		}
		d := &duel{config: &run.Config, onus: make([]duelist, min(len(l.ONUs), run.Config.ONUs())), ours: Grants{Scheduler: r.Scheduler}}
		if d.plan, err = controller.Planner(&run.Manifest); err != nil {
			return nil, err
		}
		if err := d.play(ctx, path); err != nil {
			return nil, err
		}
		gates.Captured, gates.Scheduled = d.theirs, append(gates.Scheduled, d.ours)
	}
	return gates, nil
}

// A duel has a scheduler answer the same REPORTs as a captured OLT did.
type duel struct {
	config       *config.Config
	plan         func(record.Report) (record.Burst, error)
	onus         []duelist
	now          drivers.Time
	ours, theirs Grants
}

type duelist struct {
	// reported is the arrival of the REPORT that no GATE has answered yet, if waiting.
	reported drivers.Time
	waiting  bool
	// grant is our latest, and answered is true if it is for that REPORT.
	grant    record.Burst
	answered bool
}

func (d *duel) play(ctx context.Context, path string) (err error) {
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
		case e.ONU == mpcp.NoONU || e.ONU >= len(d.onus):
		case e.Opcode == mpcp.Report:
			o := &d.onus[e.ONU]
			o.reported, o.waiting = e.At, true
			o.answered, err = d.ask(&e)
		case e.Opcode == mpcp.Gate && len(e.Windows) > 0:
			err = d.gate(&e)
		}
	}
	return cmp.Or(err, context.Cause(ctx))
}

// ask has our scheduler answer an event, unless our last grant to that ONU
// is still to come: under our schedule the ONU could not have asked.
func (d *duel) ask(e *mpcp.Event) (answered bool, err error) {
	o := &d.onus[e.ONU]
	if d.now = max(d.now, e.At); o.grant.End > d.now+sameWithin {
		return false, nil
	}
	d.now = max(d.now, o.grant.End)
	queued := d.config.Trace.LineRate.Bytes(e.Queued)
	o.grant, err = d.plan(record.Report{At: d.now, ONU: e.ONU, RTT: d.rtt(e), Queued: queued, Fitting: min(queued, d.config.MaxGrant)})
	return true, err
}

func (d *duel) rtt(e *mpcp.Event) drivers.Time { return cmp.Or(e.RTT, d.config.Timing.RTT[e.ONU]) }

func (d *duel) gate(e *mpcp.Event) error {
	o := &d.onus[e.ONU]
	if !o.waiting {
		// The OLT polls unasked. So does our scheduler, to be as busy.
		_, err := d.ask(e)
		return err
	}
	o.waiting = false
	start, length := e.Windows[0].Start+d.rtt(e), drivers.Time(0)
	for _, w := range e.Windows {
		length += w.Length
	}
	d.theirs.add(length, start-o.reported, true, true)
	if g := &o.grant; o.answered {
		d.ours.add(g.End-g.Start, g.Start-o.reported, near(g.End-g.Start, length, sameWithin), near(g.Start, start, sameWithin))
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
