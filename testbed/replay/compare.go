package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"strconv"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/controller"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// Compare feeds a run's reports to the simulator, and compares each burst of
// the record with the one predicted. A divergence is a result and no error.
//
// If out is not empty, it is a new or empty folder for the result.
func Compare(ctx context.Context, run *record.Run, out string) (*Result, error) {
	return keep(out, func() (*Result, error) { return compare(ctx, run) })
}

func compare(ctx context.Context, run *record.Run) (*Result, error) {
	if err := checkPerBurst(run); err != nil {
		return nil, err
	}
	t := newTwin(run)
	next, stop := iter.Pull2(controller.Predict(ctx, &t.run, t.plant))
	defer stop()
	c := &comparison{twinRun: &t, next: next, line: 2}
	if err := c.compareAll(); err != nil {
		return nil, err
	}
	if c.Bursts == 0 && c.Divergences == 0 {
		return nil, invalidf("%s holds no burst to compare: the run ended before it had recorded any", run.Dir)
	}
	notes := endingNotes(run)
	notes.If(!t.exact && run.Config.Backend == config.Sim,
		"the simulator cannot repeat this run's noise, so seen times are compared within the edge tolerance")
	notes.If(!controller.HasScheduler(&run.Manifest), "this program does not have the scheduler %s, "+
		"so the recorded grants were played, and only what came of them is compared", run.Config.Scheduler)
	notes.If(c.unexplained > 0, "left out the last %s, for which the record has lost the reports",
		input.Count(c.unexplained, "burst"))
	notes.If(c.halted != nil, "the simulated bench failed: %v", c.halted)
	return &Result{Kind: OfRun, Input: run.Dir, Notes: notes, Agreement: c.agreement(), Recorded: &run.Summary}, nil
}

func checkPerBurst(run *record.Run) error {
	switch {
	case run.Config.Record != config.RecordBursts:
		return invalidf("%s kept only a summary, and this needs every burst: repeat the run with --record bursts",
			run.Dir)
	case run.Terms == nil:
		return errUnranged(run)
	}
	return nil
}

func errUnranged(run *record.Run) error {
	return invalidf("%s holds no burst: the run ended before its bench was ranged", run.Dir)
}

// invalidf returns a config.ErrInvalid.
func invalidf(format string, args ...any) error {
	return config.Invalid(fmt.Errorf(format, args...))
}

func endingNotes(run *record.Run) (notes input.Notes) {
	state := string(run.Summary.State)
	if run.Summary.State == record.Running {
		state = "killed, or is still going"
	}
	notes.If(run.Summary.State != record.Complete,
		"the run is not complete (%s): used its record as far as it goes", state)
	return notes
}

// A comparison merges the recorded and the predicted bursts, which both come in order of their ends.
type comparison struct {
	agreementCounter
	*twinRun
	next func() (record.Burst, error, bool)
	// predicted is the first prediction not yet compared, if more is true.
	predicted record.Burst
	more      bool
	// line is that of the first row not yet compared.
	line        int64
	unexplained int64
	halted      error
}

func (c *comparison) compareAll() error {
	if err := c.advance(); err != nil {
		return err
	}
	for seen, err := range c.run.Bursts() {
		if err != nil {
			return err
		}
		if err := c.place(&seen); err != nil {
			return err
		}
		c.line++
	}
	// Only a complete run is bound to have sent all that it planned.
	for c.more && c.run.Summary.State == record.Complete {
		if err := c.skipUnrecorded(); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) advance() (err error) {
	c.predicted, err, c.more = c.next()
	if errors.Is(err, rig.ErrStuck) {
		// The bench that was recorded will have failed just here.
		c.halted = err
		c.more = false
		return nil
	}
	return err
}

// skipUnrecorded counts the prediction as one that the record lacks.
func (c *comparison) skipUnrecorded() error {
	c.diverge(c.line, &c.predicted, Difference{Column: "row", Seen: "absent", Predicted: "present"})
	return c.advance()
}

// place finds a recorded burst among the predictions.
func (c *comparison) place(seen *record.Burst) error {
	for c.more {
		p := &c.predicted
		if isSameBurst(seen, p) {
			c.pair(seen, p)
			return c.advance()
		}
		if cmp.Or(cmp.Compare(seen.End, p.End), cmp.Compare(seen.ONU, p.ONU)) < 0 {
			break
		}
		if err := c.skipUnrecorded(); err != nil {
			return err
		}
	}
	if !c.more && c.run.Summary.State == record.Running {
		c.unexplained++
		return nil
	}
	c.Bursts++
	c.diverge(c.line, seen, Difference{Column: "row", Seen: "present", Predicted: "absent"})
	return nil
}

// isSameBurst lets any one of the ONU, the request and the end be the thing that differs.
func isSameBurst(a, b *record.Burst) bool {
	sameRequest := a.Requested == b.Requested
	sameEnd := a.End == b.End
	if a.ONU == b.ONU {
		return sameRequest || sameEnd
	}
	return sameRequest && sameEnd && a.Receiver == b.Receiver
}

func (c *comparison) pair(seen, predicted *record.Burst) {
	var d differences
	differ(&d, "receiver", seen.Receiver, predicted.Receiver)
	differ(&d, "start_ps", seen.Start, predicted.Start)
	differ(&d, "end_ps", seen.End, predicted.End)
	sameGrant := len(d) == 0
	differ(&d, "onu", seen.ONU, predicted.ONU)
	differ(&d, "group", seen.Group, predicted.Group)
	differ(&d, "bytes", seen.Bytes, predicted.Bytes)
	differ(&d, "requested_ps", seen.Requested, predicted.Requested)
	differ(&d, "rtt_ps", seen.RTT, predicted.RTT)

	late := seen.Verdict == verdict.Late && c.run.Config.Backend.RealTime()
	if !late {
		d.verdicts(seen.Verdict, predicted.Verdict)
	}
	delivered := seen.Verdict == verdict.Delivered && predicted.Verdict == verdict.Delivered
	rules := c.run.Terms.Rules
	switch {
	case c.exact:
		d.light(seen, predicted, 0, 0)
		d.actions(seen, predicted)
	case delivered:
		// Either start may be one tolerance from the plan.
		// Light may linger, or latch, for as long as its verdict waits.
		d.light(seen, predicted, 2*rules.Tolerance, rules.Tolerance+rules.Lag)
	}
	if delivered && seen.SeenStart != record.Absent {
		c.residual(predicted.Start, seen.SeenStart-predicted.SeenStart)
	}
	c.count(seen.Verdict, predicted.Verdict, late, sameGrant, len(d) == 0)
	if len(d) > 0 {
		c.diverge(c.line, seen, d...)
	}
}

type differences []Difference

func differ[T ~int | ~int64](d *differences, column string, seen, predicted T) {
	if seen != predicted {
		*d = append(*d, Difference{Column: column, Seen: cell(int64(seen)), Predicted: cell(int64(predicted))})
	}
}

// cell spells a number as bursts.csv does.
func cell(n int64) string {
	if n == int64(record.Absent) {
		return ""
	}
	return strconv.FormatInt(n, 10)
}

func (d *differences) verdicts(seen, predicted verdict.Verdict) {
	if seen != predicted {
		*d = append(*d, Difference{Column: "verdict", Seen: seen.String(), Predicted: predicted.String()})
	}
}

func (d *differences) light(seen, predicted *record.Burst, atStart, atEnd drivers.Time) {
	if !near(seen.SeenStart, predicted.SeenStart, atStart) {
		differ(d, "seen_start_ps", seen.SeenStart, predicted.SeenStart)
	}
	if !near(seen.SeenEnd, predicted.SeenEnd, atEnd) {
		differ(d, "seen_end_ps", seen.SeenEnd, predicted.SeenEnd)
	}
}

func (d *differences) actions(seen, predicted *record.Burst) {
	differ(d, "steered_ps", seen.Steered, predicted.Steered)
	differ(d, "delay_ps", seen.Delay, predicted.Delay)
	differ(d, "steer_slack_ps", seen.Slack.Steer, predicted.Slack.Steer)
	differ(d, "on_slack_ps", seen.Slack.On, predicted.Slack.On)
	differ(d, "off_slack_ps", seen.Slack.Off, predicted.Slack.Off)
	differ(d, "reset_slack_ps", seen.Slack.Reset, predicted.Slack.Reset)
}
