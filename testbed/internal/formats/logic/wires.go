package logic

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

const maxSignals = 1 << 16

// wires turns the levels that a decoder reads into initial levels and edges.
type wires struct {
	signals []Signal
	states  []state
	names   map[string]int // how often each was asked for
	edges   []Edge

	started    bool
	settled    bool // the initial levels have been handed out
	origin     stamp.Time
	first, now drivers.Time
}

type state struct{ high, known bool }

// add adds a signal, numbering its name if that is taken.
func (w *wires) add(name string) {
	if w.names == nil {
		w.names = map[string]int{}
	}
	unique := name
	for w.names[unique] > 0 {
		w.names[name]++
		unique = fmt.Sprintf("%s#%d", name, w.names[name])
	}
	w.names[unique]++
	w.signals = append(w.signals, Signal{Name: unique})
	w.states = append(w.states, state{})
}

// advance moves on to a time of the file.
func (w *wires) advance(at stamp.Time, dated bool) error {
	if !w.started {
		const longest = 30 * stamp.Day
		if sec, _ := at.Split(); dated || sec > longest || sec < -longest {
			w.origin = at
		}
		w.first = at.Since(w.origin)
		w.now = w.first
		w.started = true
	}
	now := at.Since(w.origin)
	switch {
	case now < w.now:
		return fmt.Errorf("time steps back by %v", w.origin.Add(stamp.New(0, w.now)).Sub(at))
	case now >= stamp.Horizon+min(w.first, 0):
		return errors.New("the capture lasts over 100 days: check the unit of its times")
	}
	w.now = now
	return nil
}

// set gives a signal's level at the current time.
func (w *wires) set(signal int, high bool) {
	s := &w.states[signal]
	switch {
	case !s.known && !w.settled && w.now == w.first:
		w.signals[signal].Initial = high
	case s.high != high:
		w.edges = append(w.edges, Edge{w.now, signal, high})
	}
	*s = state{high: high, known: true}
}

// advanceSeconds moves on to a time that a file holds as a float.
func (w *wires) advanceSeconds(seconds float64) error {
	at, ok := stamp.FromSeconds(seconds)
	if !ok {
		return fmt.Errorf("%v s is not a time: the file is damaged", seconds)
	}
	return w.advance(at, false)
}

// A sample is the levels of up to 64 signals at one time.
type sample struct {
	at     stamp.Time
	levels uint64
}

// A window sorts samples that are slightly out of order.
type window struct {
	samples []sample
	head    int
	moved   int64
}

const windowSize = 256

func (w *window) len() int { return len(w.samples) - w.head }

func (w *window) push(s sample) {
	if w.head > windowSize {
		w.samples = append(w.samples[:0], w.samples[w.head:]...)
		w.head = 0
	}
	i := len(w.samples)
	for i > w.head && s.at.Before(w.samples[i-1].at) {
		i--
	}
	if i < len(w.samples) {
		w.moved++
	}
	w.samples = slices.Insert(w.samples, i, s)
}

// next calls read, which pushes, until the window is full or read has ended.
// It returns the earliest sample, and read's io.EOF once there is none.
func (w *window) next(read func() error) (sample, error) {
	for w.len() <= windowSize {
		if err := read(); err != nil {
			if w.len() == 0 || !errors.Is(err, io.EOF) {
				return sample{}, err
			}
			break
		}
	}
	w.head++
	return w.samples[w.head-1], nil
}

func (w *window) notes() input.Notes {
	var notes input.Notes
	notes.If(w.moved > 0, "sorted %s that came out of time order", input.Count(w.moved, "line"))
	return notes
}
