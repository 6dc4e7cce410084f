package linerate

import (
	"errors"
	"fmt"
	"math"

	"github.com/ponbench/ponbench/drivers"
)

// Faults of the marker wire.
var (
	// ErrNoMarker reports a capture in which the start marker is on no channel.
	ErrNoMarker = errors.New("the marker was not seen")
	// ErrSwapped reports a capture in which the start marker is on the wrong channel.
	ErrSwapped = errors.New("the analyser's channels are swapped")
)

// A capture is what the analyser has sent since it was armed. Its times are on the analyser's clock.
type capture struct {
	// levels begins with every channel low.
	levels []Level
	length drivers.Time
	// marks holds the times of the marker channel's edges.
	marks  []drivers.Time
	marker drivers.Word
}

func newCapture(markerChannel int) *capture {
	return &capture{levels: []Level{{}}, marker: 1 << markerChannel}
}

func (c *capture) add(steps []drivers.Step) {
	for _, s := range steps {
		changed := s.Word ^ c.levels[len(c.levels)-1].Word
		if changed != 0 {
			c.levels = append(c.levels, Level{c.length, s.Word})
		}
		if changed&c.marker != 0 {
			c.marks = append(c.marks, c.length)
		}
		c.length += s.Hold
	}
}

// edgesOf returns the times of one channel's edges.
func (c *capture) edgesOf(channel int) (edges []drivers.Time) {
	for i := 1; i < len(c.levels); i++ {
		if (c.levels[i].Word^c.levels[i-1].Word)>>channel&1 == 1 {
			edges = append(edges, c.levels[i].At)
		}
	}
	return edges
}

// isPast reports whether a capture holds all of a program that it ever will.
func (p *Player) isPast(c *capture, prog *program) bool {
	first := p.marker.find(c.marks, prog.startMarker())
	if first < 0 {
		return false
	}
	endIsOverdue := c.length > c.marks[first]+prog.length+skewOver(prog.length)
	return endIsOverdue || len(c.marks) >= first+len(prog.marks)
}

// align proves that a capture holds the whole program, and relates the two instruments' clocks.
func (p *Player) align(c *capture, prog *program) (clockFit, error) {
	first := p.marker.find(c.marks, prog.startMarker())
	if first < 0 {
		return clockFit{}, p.explainNoMarker(c, prog)
	}
	seen := c.marks[first:]
	if len(seen) < len(prog.marks) {
		return clockFit{}, fmt.Errorf("%v: the end marker is missing: the capture holds %v of a program of %v",
			p.analyser, (c.length - seen[0]).Brief(), prog.length.Brief())
	}
	if !p.marker.matches(seen, prog.marks) {
		return clockFit{}, fmt.Errorf("%v: the markers are not spaced as played: "+
			"samples were lost, the marker wire is noisy, or the sample rate is not as set", p.analyser)
	}
	fit := fitClocks(seen, prog.marks)
	for i, played := range prog.marks {
		if off := distance(fit.played(seen[i]), played); off > p.marker.slack() {
			return clockFit{}, fmt.Errorf("%v: samples were lost: an edge of the marker is %v from its place",
				p.analyser, off.Brief())
		}
	}
	return fit, nil
}

func (p *Player) explainNoMarker(c *capture, prog *program) error {
	for channel := range p.analyser.Limits().Channels {
		if p.marker.find(c.edgesOf(channel), prog.startMarker()) >= 0 {
			return fmt.Errorf("%w: the marker arrives on channel %d of %v, not on channel %d",
				ErrSwapped, channel, p.analyser, p.opts.MarkerChannel)
		}
	}
	switch {
	case c.length == 0:
		return fmt.Errorf("%v: the capture is empty", p.analyser)
	case c.length < prog.length && len(c.marks) < markerEdges:
		return fmt.Errorf("%v: the capture is short: it ended after %v, before the start marker",
			p.analyser, c.length.Brief())
	}
	return fmt.Errorf("%w: check the wire from output %d of %v to channel %d of %v, and their common ground",
		ErrNoMarker, p.opts.MarkerLine, p.sequencer, p.opts.MarkerChannel, p.analyser)
}

// A clockFit turns the analyser's times into the program's.
type clockFit struct {
	// The analyser's clock is ahead by offset at the captured time origin, and gains skew from there on.
	origin, offset drivers.Time
	skew           float64
}

func (f clockFit) played(captured drivers.Time) drivers.Time {
	gained := drivers.Time(math.Round(f.skew * float64(captured-f.origin)))
	return captured - f.offset - gained
}

// fitClocks draws a line through the middles of the start and end markers.
func fitClocks(captured, played []drivers.Time) clockFit {
	end := len(played) - markerEdges
	fit := clockFit{origin: captured[markerPulses]}
	between := float64(captured[end+markerPulses] - fit.origin)
	// The second round allows for the skew within each marker, which the first has found.
	for range 2 {
		atStart := fit.residual(captured, played)
		atEnd := fit.residual(captured[end:], played[end:])
		fit.offset += atStart
		fit.skew += float64(atEnd-atStart) / between
	}
	return fit
}

// residual returns how late the fit puts a marker. Sampling delays each edge by
// up to one period, evenly, so the middle of the range is the best estimate. It
// includes half a period, which is then rightly taken from every other edge too.
func (f clockFit) residual(captured, played []drivers.Time) drivers.Time {
	least, most := drivers.Never, -drivers.Never
	for i := 0; i < markerEdges; i += 2 {
		late := f.played(captured[i]) - played[i]
		least = min(least, late)
		most = max(most, late)
	}
	return least + (most-least)/2
}

// window returns the captured levels from a waveform's time zero to its length, on its timeline.
func (c *capture) window(fit clockFit, length drivers.Time) []Level {
	levels := append(make([]Level, 0, len(c.levels)), Level{})
	for _, l := range c.levels {
		switch at := fit.played(l.At); {
		case at <= 0:
			levels[0].Word = l.Word
		case at <= length:
			levels = append(levels, Level{at, l.Word})
		}
	}
	return levels
}
