package calibrations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
)

// A move is a change of route or of channel.
type move struct{ from, to int }

func (m move) back() move { return move{m.to, m.from} }

// A timing is one sample of a move.
type timing struct {
	// command is how long the device took to accept it. Light and lock count
	// from then on, so that a host that stalls cannot lengthen them.
	command, light, lock drivers.Time
	// lockDoubt is how far lock may be off, and lightDoubt likewise beyond what all edges are.
	lockDoubt, lightDoubt drivers.Time
	bounces               int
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
	// place brings a device to a position, and time measures a move from there.
	place func(ctx context.Context, device, position int) error
	time  func(ctx context.Context, device int, m move) (timing, error)
	// finish, if not nil, is called when a device's moves are done.
	finish func(ctx context.Context, device int) error
}

// measureMoves fills in what m lacks. A move is measured together with its way back.
func (s *survey) measureMoves(ctx context.Context, mech *mechanism, m, checked *Moves) error {
	var done, total int
	for _, device := range mech.devices {
		total += len(s.pairs(mech, device, checked))
	}
	if err := s.report(0, total); err != nil {
		return err
	}
	for i, device := range mech.devices {
		if i == len(m.Devices) {
			m.Devices = append(m.Devices, Mover{Index: device})
		}
		err := s.measureDevice(ctx, mech, &m.Devices[i], s.pairs(mech, device, checked), func() error {
			done++
			return s.report(done, total)
		})
		if err != nil {
			return fmt.Errorf("%s %d: %w", mech.name, device, err)
		}
		if d := &m.Devices[i]; d.Moves > 0 && d.Slowest.Median >= m.Slowest.Median {
			m.Slowest = d.Slowest
		}
	}
	return nil
}

// pairs lists one way of each of a device's moves.
func (s *survey) pairs(mech *mechanism, device int, checked *Moves) (pairs []move) {
	if checked != nil {
		if d := checked.find(device); d != nil {
			return []move{{d.From, d.To}}
		}
		return nil
	}
	for from := range s.rig.Receivers {
		for to := from + 1; to < len(s.rig.Receivers); to++ {
			pairs = append(pairs, move{from, to})
		}
	}
	for receiver := range s.rig.Receivers {
		if mech.regains {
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

// errFixed reports a laser that cannot tune, on a bench that does not need it to.
var errFixed = errors.New("fixed")

func (s *survey) measureDevice(ctx context.Context, mech *mechanism, d *Mover, pairs []move, measured func() error) error {
	var moves int
	for _, pair := range pairs {
		ways := slices.Compact([]move{pair, pair.back()})
		if moves += len(ways); moves > d.Moves {
			if err := s.measurePair(ctx, mech, d, ways); err != nil && !errors.Is(err, errFixed) {
				return err
			}
		}
		if err := measured(); err != nil {
			return err
		}
	}
	for _, table := range []*[][]drivers.Time{&d.Light, &d.Lock} {
		if !slices.ContainsFunc(*table, func(row []drivers.Time) bool { return slices.Max(row) > 0 }) {
			*table = nil
		}
	}
	if mech.finish == nil {
		return nil
	}
	return mech.finish(ctx, d.Index)
}

func (s *survey) measurePair(ctx context.Context, mech *mechanism, d *Mover, ways []move) error {
	if err := mech.place(ctx, d.Index, ways[0].from); err != nil {
		return err
	}
	timings := make([][]timing, len(ways))
	err := s.repeat(ctx, s.moves, func() error {
		for i, m := range ways {
			t, err := mech.time(ctx, d.Index, m)
			if err != nil {
				return fmt.Errorf("from %d to %d: %w", m.from, m.to, err)
			}
			timings[i] = append(timings[i], t)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, m := range ways {
		s.enter(d, m, timings[i], mech.floor)
	}
	return nil
}

// enter adds the samples of one move to a device's record.
func (s *survey) enter(d *Mover, m move, timings []timing, floor drivers.Time) {
	column := func(field func(timing) drivers.Time) (all samples) {
		for _, t := range timings {
			all = append(all, field(t))
		}
		return all
	}
	// The device acted at some time during its command. Counting all of that
	// errs on the safe side, and by no more than the uncertainty says.
	command := column(func(t timing) drivers.Time { return t.command }).median()
	_, pathDoubt := s.profile.Measured.RTT.noise()
	// The path's delay is read from the same timestamper as the move.
	doubt := command + together(pathDoubt, s.limits.Resolution) - s.limits.Resolution +
		column(func(t timing) drivers.Time { return t.lightDoubt }).median()
	f := column(func(t timing) drivers.Time { return command + t.light }).figure(s.limits.Resolution, doubt)
	if f.Median <= floor {
		f.Median, f.Uncertainty = 0, roundUp(f.Uncertainty+max(f.Median, 0), 2)
	}

	if d.Moves == 0 || f.Median > d.Slowest.Median {
		d.Slowest, d.From, d.To = f, m.from, m.to
	}
	if d.Moves++; d.Moves == 1 || f.Samples < d.Samples {
		d.Samples = f.Samples
	}
	d.Uncertainty, d.Spread, d.Command = max(d.Uncertainty, f.Uncertainty), max(d.Spread, f.Spread), max(d.Command, command)
	for _, t := range timings {
		d.Longest, d.Bounces = max(d.Longest, t.light), max(d.Bounces, t.bounces)
	}
	s.tabulate(&d.Light, m, f.Median)
	if s.step == StepTuning {
		s.tabulate(&d.Lock, m, command+column(func(t timing) drivers.Time { return t.lock }).median())
		d.LockUncertainty = max(d.LockUncertainty, roundUp(command+column(func(t timing) drivers.Time { return t.lockDoubt }).median(), 2))
	}
}

func (s *survey) tabulate(table *[][]drivers.Time, m move, t drivers.Time) {
	if len(*table) == 0 {
		*table = newTable(len(s.rig.Receivers), len(s.rig.Receivers))
	}
	(*table)[m.from][m.to] = roundUp(t, 4)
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

// allow returns the time that covers every move, before its margin. For a slow
// device that includes accepting, which is how long a run waits for its command
// before the burst is late; up to queue such commands may fall due together.
func (s *survey) allow(m *Moves, slow bool, queue int) (total, accepting drivers.Time) {
	for _, d := range m.Devices {
		total, accepting = max(total, d.Longest), max(accepting, d.Command)
	}
	if slow {
		accepting = roundUp(accepting*3/2*drivers.Time(queue)+valueOr(s.profile.Schedule.HostJitter, 0), 2)
	}
	return total + accepting + s.limits.Resolution, accepting
}
