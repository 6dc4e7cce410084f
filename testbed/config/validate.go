package config

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
)

// Limits that keep a slip of the finger from exhausting memory or the clock.
const (
	formatVersion = 1
	maxONUs       = 4096
	maxReceivers  = 256
	maxLoad       = 10
	maxPacket     = drivers.Bytes(1 << 20)
	maxBuffer     = drivers.Bytes(1e11)
	maxTimeScale  = 100_000_000
	maxWait       = 3600 * drivers.Second
	maxDuration   = 7 * 24 * maxWait
)

// Validate checks every key, and the relations between keys. It reports the
// first fault as an ErrInvalid.
func (c *Config) Validate() error {
	for _, check := range []func() error{
		c.checkShape, c.checkMembers, c.checkOptics, c.checkTimes, c.checkMeasured, c.checkModel,
		c.checkLevels, c.checkDevices,
		c.checkGrants, c.checkBurstFormat, c.checkTraffic, c.checkClasses, c.checkParetoStart, c.checkWarmUp,
		c.checkRates, c.checkFeedback, c.checkIdeal, c.checkOutput,
	} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func oneOf[T ~string](c *Config, key string, value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	var names []string
	for _, name := range allowed {
		names = append(names, string(name))
	}
	return c.Errorf(key, "%q is not one of %s", value, strings.Join(names, ", "))
}

func within[T cmp.Ordered](c *Config, key string, value, low, high T) error {
	if value >= low && value <= high {
		return nil
	}
	return c.Errorf(key, "%v is out of range: give from %v to %v", value, low, high)
}

func autoOrWithin[T ~int64](c *Config, key string, value, low, high T) error {
	if value == Auto {
		return nil
	}
	return within(c, key, value, low, high)
}

// oneEach checks that an optional list has one item for each of something.
func oneEach[T any](c *Config, key string, list []T, count int, what string) error {
	if len(list) == 0 || len(list) == count {
		return nil
	}
	return c.Errorf(key, "lists %d, but the bench has %d %s: give one for each", len(list), count, what)
}

func (c *Config) checkShape() error {
	if c.Format != formatVersion {
		return c.Errorf("format", "this ponbench reads format %d, not %d: use a release that knows it",
			formatVersion, c.Format)
	}
	// InfluxDB cannot store these in a tag and give them back.
	if c.Name == "" || strings.ContainsFunc(c.Name, func(r rune) bool { return unicode.IsControl(r) || r == '\\' }) {
		return c.Errorf("name",
			"%q must be one line, not empty, with no tab or backslash, which InfluxDB would change", c.Name)
	}
	return cmp.Or(
		oneOf(c, "backend", c.Backend, Backends()...),
		oneOf(c, "architecture", c.Architecture, scheduler.Architectures()...),
		within(c, "receivers", c.Receivers, 1, maxReceivers),
		within(c, "groups", c.Groups, 1, maxONUs),
		within(c, "onus_per_group", c.ONUsPerGroup, 1, maxONUs/max(c.Groups, 1)),
		within(c, "line_rate", c.LineRate, drivers.Mbps, 1000*drivers.Gbps),
	)
}

func (c *Config) checkMembers() error {
	if len(c.Members) == 0 {
		return nil
	}
	for _, key := range []string{"groups", "onus_per_group"} {
		if c.origins[key].layer > c.origins["members"].layer {
			return c.Errorf(key, "has no effect while members lists the groups: add --set members=[]")
		}
	}
	if slices.ContainsFunc(c.Members, func(group []int) bool { return len(group) == 0 }) {
		return c.Errorf("members", "a group is empty")
	}
	onus := slices.Sorted(slices.Values(slices.Concat(c.Members...)))
	for want, onu := range onus {
		if onu != want {
			return c.Errorf("members", "must name each ONU from 0 to %d once, but has %d where %d belongs",
				len(onus)-1, onu, want)
		}
	}
	return within(c, "members", len(onus), 1, maxONUs)
}

func (c *Config) checkOptics() error {
	if len(slices.Compact(slices.Sorted(slices.Values(c.Channels)))) != len(c.Channels) {
		return c.Errorf("channels", "two receivers have the same frequency")
	}
	if c.Safety.Power > c.Safety.MaxPower {
		return c.Errorf("safety.power", "%v is above the ceiling, safety.max_power = %v",
			c.Safety.Power, c.Safety.MaxPower)
	}
	return cmp.Or(
		oneEach(c, "channels", c.Channels, c.Receivers, "receivers"),
		within(c, "reference.receiver", c.Reference.Receiver, 0, c.Receivers-1),
		within(c, "reference.fibre", c.Reference.Fibre, 0, 1000*drivers.Kilometre),
	)
}

func (c *Config) checkTimes() error {
	t := &c.Timing
	m := &c.Model
	for _, wait := range []struct {
		key   string
		value drivers.Time
	}{
		{"guard", c.Guard},
		{"switch_time", c.SwitchTime},
		{"tuning_time", c.TuningTime},
		{"edge_tolerance", c.EdgeTolerance},
		{"timing.host_jitter", t.HostJitter},
		{"timing.host_lead", t.HostLead},
		{"timing.switch_command", t.SwitchCommand},
		{"timing.laser_command", t.LaserCommand},
		{"timing.gate", t.Gate},
		{"timing.receiver", t.Receiver},
		{"timing.guard", t.Guard},
		{"timing.switch_settle", t.SwitchSettle},
		{"timing.laser_tuning", t.LaserTuning},
		{"timing.light_limit", t.LightLimit},
		{"timing.lock_limit", t.LockLimit},
		{"model.rtt_max", m.RTTMax},
		{"model.switch_settle", m.SwitchSettle},
		{"model.laser_tuning", m.LaserTuning},
		{"model.laser_on", m.LaserOn},
		{"model.laser_off", m.LaserOff},
		{"model.receiver_reset", m.ReceiverReset},
		{"model.receiver_skew", m.ReceiverSkew},
		{"model.jitter", m.Jitter},
		{"model.resolution", m.Resolution},
	} {
		if err := autoOrWithin(c, wait.key, wait.value, 0, maxWait); err != nil {
			return err
		}
	}
	// Zero means unset for the scale, and "until it is delivered" for a trace.
	leastScale := int64(0)
	leastDuration := drivers.Microsecond
	if c.origins["time_scale"].layer != defaultLayer {
		leastScale = 1
	}
	if c.Trace.File != "" && c.Duration == 0 {
		leastDuration = 0
	}
	return cmp.Or(
		autoOrWithin(c, "time_scale", c.TimeScale, leastScale, maxTimeScale),
		autoOrWithin(c, "duration", c.Duration, leastDuration, maxDuration),
		autoOrWithin(c, "window", c.Window, drivers.Microsecond, maxWait),
		within(c, "model.rtt_drift", m.RTTDrift, 0, 100*drivers.Millisecond),
	)
}

func (c *Config) checkMeasured() error {
	t := &c.Timing
	// The ideal backend has no gates, and so needs no delays.
	if len(t.RTT) != len(t.Delays) && (c.Backend != Ideal || len(t.Delays) > 0) {
		return c.Errorf("timing.rtt", "goes with timing.delays: give both, one entry for each ONU, or neither")
	}
	ragged := func(row []drivers.Time) bool { return len(row) != c.Receivers }
	if slices.ContainsFunc(t.Delays, ragged) {
		return c.Errorf("timing.delays", "each ONU needs %d delays, one for each receiver", c.Receivers)
	}
	if slices.ContainsFunc(t.SwitchSettles, ragged) {
		return c.Errorf("timing.switch_settles", "each row needs %d times, one for each receiver", c.Receivers)
	}
	for _, start := range t.LaserStart {
		if err := within(c, "timing.laser_start", start, 0, maxWait); err != nil {
			return err
		}
	}
	return cmp.Or(
		oneEach(c, "timing.rtt", t.RTT, c.ONUs(), "ONUs"),
		oneEach(c, "timing.laser_start", t.LaserStart, c.ONUs(), "ONUs"),
		oneEach(c, "timing.switch_settles", t.SwitchSettles, c.Receivers, "receivers"),
	)
}

func (c *Config) checkModel() error {
	if err := c.Model.Check(c.ONUs(), c.Receivers); err != nil {
		key, fault, _ := strings.Cut(err.Error(), ": ")
		return c.Errorf("model."+key, "%s", fault)
	}
	return nil
}

func (c *Config) checkScheduler() error {
	if c.isRecorded("scheduler", c.Scheduler) {
		return nil
	}
	return oneOf(c, "scheduler", c.Scheduler, scheduler.Names()...)
}

func (c *Config) checkGrants() error {
	return cmp.Or(
		c.checkScheduler(),
		oneOf(c, "sizing", c.Sizing, scheduler.Sizings()...),
		autoOrWithin(c, "max_grant", c.MaxGrant, 1, maxBuffer),
		within(c, "buffer", c.Buffer, 1, maxBuffer),
		within(c, "report_size", c.ReportSize, 1, maxPacket),
	)
}

func (c *Config) checkTraffic() error {
	if err := c.Trace.Validate(); err != nil {
		return Invalid(err)
	}
	if c.Trace.Loop && c.Duration <= 0 {
		return c.Errorf("trace.loop",
			"plays without end: give a --duration, or set trace.repeat to play it so many times")
	}
	if err := c.checkMix("packet_mix", c.PacketMix); err != nil {
		return err
	}
	if len(c.PacketMix) > 0 && c.origins["packet_size"].layer > c.origins["packet_mix"].layer {
		return c.Errorf("packet_size", "has no effect while packet_mix is given: add --set packet_mix=[]")
	}
	return cmp.Or(
		oneOf(c, "traffic", c.Traffic, Pareto, Poisson, Constant),
		within(c, "load", c.Load, 0, maxLoad),
		within(c, "on_shape", c.OnShape, 1.01, 100),
		within(c, "off_shape", c.OffShape, 1.01, 100),
		within(c, "packet_size", c.PacketSize, 1, maxPacket),
		oneEach(c, "load_shares", c.LoadShares, c.ONUs(), "ONUs"),
	)
}

func (c *Config) checkMix(list string, mix []PacketShare) error {
	for i, p := range mix {
		key := fmt.Sprintf("%s.%d", list, i)
		err := cmp.Or(within(c, key+".size", p.Size, 1, maxPacket), within(c, key+".share", p.Share, 1e-9, 1e9))
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) checkWarmUp() error {
	if c.Duration > 0 && c.WarmUp >= c.Duration {
		return c.Errorf("warm_up", "%v leaves nothing of a run of %v: shorten it, or give a longer --duration",
			c.WarmUp, c.Duration)
	}
	return autoOrWithin(c, "warm_up", c.WarmUp, 0, maxDuration)
}

func (c *Config) checkRates() error {
	if len(c.LoadShares) > 0 && (slices.Min(c.LoadShares) < 0 || slices.Max(c.LoadShares) == 0) {
		return c.Errorf("load_shares", "no share may be negative, and one at least must be positive")
	}
	if c.PeakRate == Auto || !c.UsesPareto() {
		return nil
	}
	mean := drivers.Rate(slices.Max(c.MeanRates()))
	if c.PeakRate < max(mean, 1) {
		return c.Errorf("peak_rate",
			"%v is below the mean rate of %s that load %v asks of an ONU: raise it, or lower the load",
			c.PeakRate, mean.Brief(), c.Load)
	}
	return within(c, "peak_rate", c.PeakRate, 1, maxLoad*c.Capacity())
}

func (c *Config) checkOutput() error {
	if c.Influx.Bursts && c.Record != RecordBursts {
		return c.Errorf("influx.bursts", "needs record: bursts")
	}
	if c.Influx.URL != "" {
		// The address goes into the record, and may hold a secret, so it is not echoed.
		u, err := url.Parse(c.Influx.URL)
		if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" {
			return c.Errorf("influx.url", "is not an address like http://localhost:8086")
		}
		if u.User != nil || u.RawQuery != "" {
			return c.Errorf("influx.url",
				"must hold no password or query: put the token, or user:password, in INFLUX_TOKEN")
		}
	}
	return oneOf(c, "record", c.Record, RecordBursts, RecordSummary)
}
