package calibrations

import (
	"context"
	"slices"

	"github.com/ponbench/ponbench/testbed/config"
)

// Check measures the bench of c briefly, and compares it with the profile: the
// host, every path, each device's slowest move, and trials at the scheduled
// times. It fails as Measure does. Of the options it ignores Steps, Quick and Resume.
func (p *Profile) Check(ctx context.Context, c config.Config, o Options) (Comparison, error) {
	if err := p.usable(&c); err != nil {
		return Comparison{}, err
	}
	o.Steps = p.Steps()
	o.Quick = true
	c.Timing.SwitchSettle = max(c.Timing.SwitchSettle, valueOr(p.Schedule.SwitchSettle, 0))
	var result Comparison
	err := withCalibrator(ctx, &c, &o, func(ctx context.Context, cal *calibrator) error {
		if err := p.fits(&c, cal.rig); err != nil {
			return err
		}
		cal.checked = p
		if err := cal.run(ctx); err != nil {
			return err
		}
		result = compareMeasured(p, cal.profile)
		result.Trials = cal.checkedTrials
		if slices.ContainsFunc(result.Trials, func(p Point) bool { return p.Failed > 0 }) {
			result.Within = false
		}
		return nil
	})
	return result, err
}

// checkGuard tries the times of the profile that is being checked.
func (c *calibrator) checkGuard(ctx context.Context) error {
	tried := *c.checked
	if tried.Measured.Guard == nil || tried.Schedule.Guard == nil || len(tried.Schedule.RTT) == 0 {
		return nil
	}
	if err := c.report(0, 1); err != nil {
		return err
	}
	g := &Guard{Tail: tried.Measured.Guard.Tail, SameRoute: new(Search)}
	tried.Measured.Guard = g

	fresh := c.profile
	c.profile = &tried
	if len(c.routeChange().trials) > 0 {
		g.RouteChange = new(Search)
	}
	_, err := c.confirm(ctx, g, risk)
	c.profile = fresh
	if err != nil {
		return err
	}
	for _, search := range g.searches() {
		if search.Confirmed.Trials > 0 {
			c.checkedTrials = append(c.checkedTrials, search.Confirmed)
		}
	}
	return c.report(1, 1)
}
