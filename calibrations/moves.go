package calibrations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// errFixed reports a laser that cannot tune, on a bench that does not need it to.
var errFixed = errors.New("the laser cannot tune")

// A move is a change of route or of channel.
type move struct{ from, to int }

// bothWays lists the move and its way back, which may be the same.
func (m move) bothWays() []move { return slices.Compact([]move{m, {m.to, m.from}}) }

// A moveSample is one measurement of a move.
type moveSample struct {
	// command is how long the device took to accept it. Light and lock count
	// from then on, so that a host that stalls cannot lengthen them.
	command, light, lock drivers.Time
	// lockUncertainty is how far lock may be off, and lightUncertainty likewise beyond what all edges are.
	lockUncertainty, lightUncertainty drivers.Time
	bounces                           int
}

// A moveResult is all the samples of one move, and their time from command to stable light.
type moveResult struct {
	samples []moveSample
	light   Figure
}

// A mechanism is the switch or the lasers.
type mechanism struct {
	// name is what a device's index counts.
	name    string
	devices []int
	// regains is true if a move to where a device stands means something.
	regains bool
	// floor is the longest time that cannot be told from none.
	floor drivers.Time
	// measure times a move and its way back, as move.bothWays lists them.
	measure func(ctx context.Context, device int, ways []move) ([]moveResult, error)
	// finish, if not nil, is called when a device's moves are done.
	finish func(ctx context.Context, device int) error
}

// measureMoves fills in what m lacks. If checked is not nil, only its slowest moves are measured.
func (c *calibrator) measureMoves(ctx context.Context, mech *mechanism, m, checked *Moves) error {
	var done, total int
	for _, device := range mech.devices {
		total += len(c.pairs(mech, device, checked))
	}
	if err := c.report(0, total); err != nil {
		return err
	}
	measured := func() error {
		done++
		return c.report(done, total)
	}
	for i, device := range mech.devices {
		if i == len(m.Devices) {
			m.Devices = append(m.Devices, Mover{Index: device})
		}
		d := &m.Devices[i]
		if err := c.measureDevice(ctx, mech, d, c.pairs(mech, device, checked), measured); err != nil {
			return fmt.Errorf("%s %d: %w", mech.name, device, err)
		}
		if d.Moves > 0 && d.Slowest.Median >= m.Slowest.Median {
			m.Slowest = d.Slowest
		}
	}
	return nil
}

// pairs lists one way of each of a device's moves.
func (c *calibrator) pairs(mech *mechanism, device int, checked *Moves) (pairs []move) {
	if checked != nil {
		if d := checked.find(device); d != nil {
			return []move{{d.From, d.To}}
		}
		return nil
	}
	receivers := len(c.rig.Receivers)
	for from := range receivers {
		for to := from + 1; to < receivers; to++ {
			pairs = append(pairs, move{from, to})
		}
	}
	if mech.regains {
		for receiver := range receivers {
			pairs = append(pairs, move{receiver, receiver})
		}
	}
	return pairs
}

// find returns a device that has moved, or nil.
func (m *Moves) find(index int) *Mover {
	i := slices.IndexFunc(m.Devices, func(d Mover) bool { return d.Index == index && d.Moves > 0 })
	if i < 0 {
		return nil
	}
	return &m.Devices[i]
}

func (c *calibrator) measureDevice(
	ctx context.Context, mech *mechanism, d *Mover, pairs []move, measured func() error,
) error {
	var moves int
	for _, pair := range pairs {
		ways := pair.bothWays()
		moves += len(ways)
		// A calibration that is resumed has the first moves already.
		if moves > d.Moves {
			results, err := mech.measure(ctx, d.Index, ways)
			if err != nil && !errors.Is(err, errFixed) {
				return err
			}
			for i, result := range results {
				c.recordMove(d, ways[i], result, mech.floor)
			}
		}
		if err := measured(); err != nil {
			return err
		}
	}
	d.Light = unlessAllZero(d.Light)
	d.Lock = unlessAllZero(d.Lock)
	if mech.finish == nil {
		return nil
	}
	return mech.finish(ctx, d.Index)
}

func unlessAllZero(table [][]drivers.Time) [][]drivers.Time {
	if slices.ContainsFunc(table, func(row []drivers.Time) bool { return slices.Max(row) > 0 }) {
		return table
	}
	return nil
}

// timeByCommands measures moves that the host commands one at a time. The device stands at the start of the first.
func (c *calibrator) timeByCommands(
	ctx context.Context, ways []move, sample func(move) (moveSample, error),
) ([]moveResult, error) {
	results := make([]moveResult, len(ways))
	err := c.repeat(ctx, c.budget.moves, func() error {
		for i, m := range ways {
			s, err := sample(m)
			if err != nil {
				return fmt.Errorf("from %d to %d: %w", m.from, m.to, err)
			}
			results[i].samples = append(results[i].samples, s)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The path's delay is read from the same timestamper as the move, whose gauge counts the resolution once.
	_, pathUncertainty := c.profile.Measured.RTT.noise()
	forPath := together(pathUncertainty, c.limits.Resolution) - c.limits.Resolution
	for i := range results {
		r := &results[i]
		// The device acted at some time during its command. Counting all of that
		// errs on the safe side, and by no more than the uncertainty says.
		command := r.command()
		light := column(r.samples, func(s moveSample) drivers.Time { return command + s.light })
		own := column(r.samples, func(s moveSample) drivers.Time { return s.lightUncertainty }).median()
		r.light = c.timestamper().figure(light, command+forPath+own)
	}
	return results, nil
}

func (r *moveResult) command() drivers.Time {
	return column(r.samples, func(s moveSample) drivers.Time { return s.command }).median()
}

// recordMove adds one move to a device's record.
func (c *calibrator) recordMove(d *Mover, m move, r moveResult, floor drivers.Time) {
	f := r.light
	if f.Median <= floor {
		f.Uncertainty = roundUp(f.Uncertainty+max(f.Median, 0), 2)
		f.Median = 0
	}
	f = f.stated()
	if d.Moves == 0 || f.Median > d.Slowest.Median {
		d.Slowest = f
		d.From, d.To = m.from, m.to
	}
	if d.Moves == 0 || f.Samples < d.Samples {
		d.Samples = f.Samples
	}
	d.Moves++
	d.Uncertainty = max(d.Uncertainty, f.Uncertainty)
	d.Spread = max(d.Spread, f.Spread)
	d.Command = max(d.Command, r.command())
	for _, s := range r.samples {
		d.Longest = max(d.Longest, s.light)
		d.Bounces = max(d.Bounces, s.bounces)
	}
	c.tabulate(&d.Light, m, f.Median)
	if c.step == StepTuning {
		lock := Figure{
			Median:      r.command() + column(r.samples, func(s moveSample) drivers.Time { return s.lock }).median(),
			Uncertainty: r.command() + column(r.samples, lockUncertaintyOf).median(),
		}
		c.tabulate(&d.Lock, m, lock.Rounded())
		d.LockUncertainty = max(d.LockUncertainty, roundUp(lock.Uncertainty, 2))
	}
}

func lockUncertaintyOf(s moveSample) drivers.Time { return s.lockUncertainty }

func (c *calibrator) tabulate(table *[][]drivers.Time, m move, t drivers.Time) {
	if len(*table) == 0 {
		*table = newTable(len(c.rig.Receivers), len(c.rig.Receivers))
	}
	(*table)[m.from][m.to] = t
}

// worst returns each move's slowest median over all devices, by the receiver or
// channel left and reached. It is nil if m is, or if no move took any time.
func (m *Moves) worst() [][]drivers.Time {
	if m == nil || m.Slowest.Median <= 0 {
		return nil
	}
	var receivers int
	for _, d := range m.Devices {
		receivers = max(receivers, len(d.Light))
	}
	if receivers == 0 {
		return nil
	}
	table := newTable(receivers, receivers)
	for _, d := range m.Devices {
		for from, row := range d.Light {
			for to, t := range row {
				table[from][to] = max(table[from][to], min(t, m.Slowest.Median))
			}
		}
	}
	return table
}

// timeToAllow returns the time that covers every move, before its margin. For a slow
// device that includes accepting, which is how long a run waits for its command
// before the burst is late; up to queue such commands may fall due together.
func (c *calibrator) timeToAllow(m *Moves, slow bool, queue int) (total, accepting drivers.Time) {
	for _, d := range m.Devices {
		total = max(total, d.Longest)
		accepting = max(accepting, d.Command)
	}
	if slow {
		// A command may take half as long again as its median.
		each := accepting * 3 / 2
		accepting = roundUp(each*drivers.Time(queue)+valueOr(c.profile.Schedule.HostJitter, 0), 2)
	}
	return total + accepting + c.limits.Resolution, accepting
}
