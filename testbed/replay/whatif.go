package replay

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/controller"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

var (
	// pathKeys change the paths, which must then be ranged anew.
	pathKeys = []string{
		"receivers", "groups", "onus_per_group", "members", "architecture",
		"model.rtt", "model.rtt_min", "model.rtt_max", "model.fibre", "model.seed",
		"model.receiver_skew", "model.receiver_delay", "model.laser_on",
	}
	// trafficKeys shape generated traffic.
	trafficKeys = []string{
		"traffic", "load", "load_shares", "peak_rate", "on_shape", "off_shape", "packet_size", "packet_mix",
		"pareto_start",
	}
)

// variation returns the configuration that simulates a recorded run with some
// settings changed. What the run left to "auto" follows the changes.
func variation(run *record.Run, settings []config.Setting) (config.Config, error) {
	if run.Terms == nil {
		return config.Config{}, errUnranged(run)
	}
	if err := checkVariation(run, settings); err != nil {
		return config.Config{}, err
	}
	c, err := simulationOf(run)
	if err != nil {
		return c, err
	}
	if i := slices.IndexFunc(settings, func(s config.Setting) bool { return hasKey(s, "bench") }); i >= 0 {
		other, err := config.Load("", settings[i])
		if err != nil {
			return c, err
		}
		other, err = simulated(other)
		if err != nil {
			return c, err
		}
		c.Bench = other.Bench
	}
	if sets(settings, pathKeys...) {
		c.Timing.RTT, c.Timing.Delays = nil, nil
	}
	if sets(settings, "receivers") {
		// These lists have an entry for each receiver.
		c.Channels = nil
		c.Timing.SwitchSettles = nil
		c.Model.ReceiverDelay = nil
		c.Model.SwitchSettles = nil
		c.Model.LaserTunings = nil
	}
	if sets(settings, "model.rtt_min", "model.rtt_max", "model.fibre", "groups", "onus_per_group") {
		c.Model.RTT, c.Model.Fibre = nil, nil
	}
	c, err = c.With(settings...)
	if err != nil {
		return c, err
	}
	if !sets(settings, "load") {
		keepRates(&c, &run.Config)
	}
	return c, cmp.Or(checkSimulated(&c), c.Validate(), checkClasses(&c, &run.Config))
}

func hasKey(s config.Setting, keys ...string) bool {
	return slices.Contains(keys, strings.ReplaceAll(strings.ToLower(s.Key), "-", "_"))
}

func sets(settings []config.Setting, keys ...string) bool {
	return slices.ContainsFunc(settings, func(s config.Setting) bool { return hasKey(s, keys...) })
}

func checkVariation(run *record.Run, settings []config.Setting) error {
	isStream := run.Config.Trace.File != ""
	if isStream && run.Config.Record != config.RecordBursts {
		return invalidf("%s kept only a summary, without the arrivals of its trace: replay the trace itself", run.Dir)
	}
	for _, s := range settings {
		if strings.HasPrefix(strings.ToLower(s.Key), "trace") || isStream && hasKey(s, trafficKeys...) {
			return invalidf("%s: %s cannot change the arrivals of a recorded run: give it when you replay a trace",
				s.Source, s.Key)
		}
	}
	return nil
}

// checkClasses refuses to sort the packets of a trace anew, since the record has their classes and not their marks.
func checkClasses(c, recorded *config.Config) error {
	sameMarks := func(a, b config.Class) bool {
		return slices.Equal(a.DSCP, b.DSCP) && slices.Equal(a.VLANPriority, b.VLANPriority)
	}
	if c.Trace.File == "" || len(c.Classes) == 0 || slices.EqualFunc(c.Classes, recorded.Classes, sameMarks) {
		return nil
	}
	return c.Errorf("classes", "the recorded arrivals keep their classes: change a buffer or a delay_budget, "+
		"set classes=[] for none, or replay the trace itself")
}

// sameSources reports whether the classes of two configurations generate the same traffic.
func sameSources(a, b *config.Config) bool {
	return slices.EqualFunc(a.ResolvedClasses(), b.ResolvedClasses(), func(a, b config.Class) bool {
		return *a.Share == *b.Share && a.Traffic == b.Traffic && slices.Equal(a.PacketMix, b.PacketMix)
	})
}

// simulationOf returns what repeats a run in the simulator.
func simulationOf(run *record.Run) (config.Config, error) {
	c := run.Config
	if c.Backend.RealTime() {
		c.Backend = config.Sim
	}
	c.Calibration = ""
	c.Influx = config.Influx{Bucket: c.Influx.Bucket}
	terms, err := restoreAuto(&c)
	if err != nil {
		return c, err
	}
	// A real timestamper's latency was part of the lead.
	c.Timing.HostLead += max(run.Terms.Lead-terms.Lead, 0) * drivers.Time(c.TimeScale)
	t := newTwin(run)
	c.Model = t.plant
	c.Timing.RTT, c.Timing.Delays = t.run.Config.Timing.RTT, t.run.Config.Timing.Delays
	if run.Summary.State != record.Complete {
		c.Duration = drivers.Time(math.Round(run.Summary.DurationS * float64(drivers.Second)))
		if c.Duration < drivers.Microsecond {
			return c, invalidf("%s holds no results to compare with: the run ended before it had recorded any", run.Dir)
		}
		if c.WarmUp >= c.Duration {
			c.WarmUp = 0 // as in the recorded summary
		}
	}
	return c, nil
}

// restoreAuto puts Auto back wherever that resolves to the recorded value.
func restoreAuto(c *config.Config) (record.Terms, error) {
	if len(c.Timing.RTT) == 0 {
		return record.Terms{}, config.Invalid(errors.New("the manifest has lost the measured round trips"))
	}
	limits := drivers.EdgeLimits{Resolution: max(c.Model.Resolution, drivers.Picosecond)}
	auto := *c
	for _, t := range autoTimes(&auto) {
		*t = config.Auto
	}
	if _, err := testbed.Resolve(&auto, limits); err != nil {
		return record.Terms{}, err
	}
	terms, err := testbed.Resolve(c, limits)
	derived := autoTimes(&auto)
	for i, recorded := range autoTimes(c) {
		if *recorded == *derived[i] {
			*recorded = config.Auto
		}
	}
	return terms, err
}

// autoTimes points to the times of c that may be left to Auto.
func autoTimes(c *config.Config) []*drivers.Time {
	return []*drivers.Time{&c.SwitchTime, &c.TuningTime, &c.EdgeTolerance, &c.Timing.Guard}
}

// keepRates keeps generated traffic as it was, though its load and peak rate count in capacity.
func keepRates(c, recorded *config.Config) {
	if c.Capacity() == recorded.Capacity() || c.Trace.File != "" {
		return
	}
	c.Load *= float64(recorded.Capacity()) / float64(c.Capacity())
	if c.PeakRate == config.Auto {
		c.PeakRate = max(recorded.Capacity()/drivers.Rate(c.ONUs()), drivers.Rate(slices.Max(c.MeanRates())))
	}
}

// Changes returns the settings that ask for something which a replay would not do anyway.
func Changes(settings []config.Setting) []config.Setting {
	return slices.DeleteFunc(slices.Clone(settings), func(s config.Setting) bool {
		return hasKey(s, "record") || hasKey(s, "backend") && strings.EqualFold(s.Value, string(config.Sim))
	})
}

// Recorded plays a recorded run on its twin. It is Compare if nothing is to change, and otherwise Rerun.
func Recorded(ctx context.Context, run *record.Run, settings []config.Setting, o Options) (*Result, error) {
	if len(Changes(settings)) == 0 && len(o.Schedulers) == 0 {
		return Compare(ctx, run, o.Out)
	}
	return Rerun(ctx, run, settings, o)
}

// Rerun answers "what if": it simulates the arrivals of a recorded run with
// some settings changed. It needs nothing but the record.
func Rerun(ctx context.Context, run *record.Run, changes []config.Setting, o Options) (*Result, error) {
	// The recorded scheduler may be one that only the recording program had.
	if len(o.Schedulers) > 0 {
		first := config.Setting{Key: "scheduler", Value: o.Schedulers[0], Source: "--scheduler"}
		changes = append(slices.Clip(changes), first)
	}
	if !sets(changes, "scheduler") && !controller.HasScheduler(&run.Manifest) {
		return nil, invalidf("%s was run with the scheduler %s, which this program lacks: "+
			"use the program that recorded it, or name another with --scheduler", run.Dir, run.Config.Scheduler)
	}
	c, err := variation(run, changes)
	if err != nil {
		return nil, err
	}
	return keep(o.Out, func() (*Result, error) { return rerun(ctx, run, c, o) })
}

func rerun(ctx context.Context, run *record.Run, c config.Config, o Options) (*Result, error) {
	schedulers, err := o.prepare(&c)
	if err != nil {
		return nil, err
	}
	notes := endingNotes(run)
	var arrivals arrivalsFunc
	if run.Config.Trace.File != "" {
		arrivals = func() (func() (trace.Packet, error), func() []string, error) {
			next, stop := controller.RecordedArrivals(run)
			done := func() []string {
				stop()
				return nil
			}
			return next, done, nil
		}
	} else {
		changed := c.Seed != run.Config.Seed || c.ONUs() != run.Config.ONUs() ||
			slices.ContainsFunc(trafficKeys, c.Overridden) || !sameSources(&c, &run.Config)
		notes.If(changed, "the settings change the generated traffic, so these are not the recorded arrivals")
	}
	notes.If(run.Config.Backend.RealTime(), "the simulated host is never late, unlike the recorded one")
	if o.profile == nil && isCalibrated(run) {
		o.profile = run.Calibration
	}
	r := &Result{Kind: WhatIf, Input: run.Dir, Notes: notes, Recorded: &run.Summary}
	return r, r.simulate(ctx, c, schedulers, arrivals, &o)
}
