package trace

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// A player plays a spool in copies, in laps and at another speed.
//
// It takes the trace for a circle whose period is its span plus one mean gap,
// so that the seam between two laps is like any other gap.
type player struct {
	period  drivers.Time
	stretch float64
	copies  bool
	cursors minHeap[*cursor]
	notes   input.Notes
}

// A cursor is one copy's way round the circle.
type cursor struct {
	view        spoolView
	onu         int
	index, left int64
	// offset takes a spooled time to the played time, before stretching.
	offset stamp.Time
	next   Packet
}

func (c *cursor) before(other *cursor) bool {
	return c.next.At < other.next.At || c.next.At == other.next.At && c.onu < other.onu
}

func newPlayer(s *spool, o Options, n Network) (*player, error) {
	if s.span == 0 {
		return nil, errors.New("all packets have the same time, " +
			"so the trace cannot be looped, repeated, copied or scaled to a load")
	}
	meanGap := s.span / drivers.Time(s.packets-1)
	p := &player{period: s.span + min(meanGap, stamp.Horizon-s.span), stretch: 1, copies: o.Deal == DealCopies}
	p.cursors.less = func(a, b **cursor) bool { return (*a).before(*b) }
	copies := 1
	if p.copies {
		copies = n.ONUs
	}
	stagger := p.period / drivers.Time(copies)
	p.notes.If(p.copies, "each of %s plays the whole trace, starting %v further into it than the one before",
		input.Count(copies, "ONU"), stagger.Brief())
	if o.Load > 0 {
		load := float64(copies) * float64(s.bytes) * 8 / p.period.Seconds() / float64(n.Capacity)
		p.stretch = load / o.Load
		p.notes.Add("played the trace at %.4g times its speed, to take its load from %.4g to %.4g of %v",
			1/p.stretch, load, o.Load, n.Capacity)
	}
	lap := p.period.Seconds() * p.stretch
	if lap*float64(o.Repeat) > stamp.Horizon.Seconds() {
		return nil, errors.New("the trace would last over 100 days: " +
			"raise trace.load, or lower trace.repeat or trace.max_silence")
	}
	p.notes.If(o.Loop || o.Repeat > 1, "the trace starts again every %v",
		drivers.Time(lap*float64(drivers.Second)).Brief())
	packets := int64(math.MaxInt64)
	if !o.Loop && int64(o.Repeat) < packets/s.packets {
		packets = s.packets * int64(o.Repeat)
	}
	for onu := range copies {
		c := &cursor{view: spoolView{spool: s}, onu: onu, left: packets}
		if err := p.start(c, stagger*drivers.Time(onu)); err != nil {
			return nil, fmt.Errorf("copy %d: %w", onu, err)
		}
	}
	return p, nil
}

// start sets c off from a time in the spool.
func (p *player) start(c *cursor, from drivers.Time) (err error) {
	c.index, err = c.view.search(from)
	if err != nil {
		return err
	}
	c.offset = stamp.New(0, -from)
	if err := p.advance(c); err != nil {
		return err
	}
	p.cursors.push(c)
	return nil
}

// advance loads the next packet of c. At the end its time is drivers.Never.
func (p *player) advance(c *cursor) (err error) {
	if c.index == c.view.packets {
		c.index = 0
		c.offset = c.offset.Add(stamp.New(0, p.period))
	}
	c.next, err = c.view.packet(c.index)
	if err != nil {
		return err
	}
	c.next.At = p.scale(c.offset.Add(stamp.New(0, c.next.At)))
	if c.left == 0 || c.next.At >= stamp.Horizon {
		c.next.At = drivers.Never
	}
	if p.copies {
		c.next.ONU = c.onu
	}
	c.index++
	c.left--
	return nil
}

// scale stretches t, which may itself be beyond drivers.Time: a sparse trace
// looped at a high load goes through years of its own time.
func (p *player) scale(t stamp.Time) drivers.Time {
	if p.stretch == 1 {
		return t.Since(stamp.Time{})
	}
	sec, frac := t.Split()
	// The conversion forbids a fused multiply-add, which would round differently on some machines.
	picoseconds := float64(float64(sec)*float64(drivers.Second)) + float64(frac)
	return drivers.Time(min(picoseconds*p.stretch, float64(stamp.Horizon)))
}

func (p *player) next() (Packet, error) {
	c := p.cursors.items[0]
	packet := c.next
	if packet.At == drivers.Never {
		return Packet{}, io.EOF
	}
	err := p.advance(c)
	p.cursors.sink()
	return packet, err
}
