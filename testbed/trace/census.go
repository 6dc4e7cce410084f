package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
)

// A census counts the packets of a trace.
type census struct {
	Traffic
	earliest, latest stamp.Time

	seats    map[tag]int // indexes sources
	sources  []Source
	unlisted int64

	sorter   *sorter
	unsorted error // why the burstiness is unknown
	meter    meter
}

func inspectTraffic(file *input.File, o Options) (Info, error) {
	o.Deal, o.Direction = DealAuto, Both
	from, err := newSource(file, o)
	if err != nil {
		return Info{}, err
	}
	c := census{seats: map[tag]int{}, sources: []Source{}, sorter: newSorter(from, o), meter: meter{timeline: timeline{maxSilence: o.MaxSilence}}}
	for {
		r, err := from.next()
		if errors.Is(err, io.EOF) {
			return c.finish(from, file.Notes()), nil
		}
		if err != nil {
			return Info{}, err
		}
		c.count(r)
	}
}

func (c *census) count(r *record) {
	if c.Packets == 0 || r.at.Before(c.earliest) {
		c.earliest = r.at
	}
	if c.Packets == 0 || c.latest.Before(r.at) {
		c.latest = r.at
	}
	c.Packets++
	c.Bytes += r.size
	c.countSource(r)
	if c.unsorted == nil {
		if c.unsorted = c.sorter.push(entry{at: r.at, size: r.size}); c.sorter.full() {
			c.meter.add(c.sorter.pop())
		}
	}
}

func (c *census) countSource(r *record) {
	t := tagOf(r, &r.from, DealAuto)
	if t.basis() == byTurn {
		return
	}
	i, ok := c.seats[t]
	switch {
	case ok:
	case len(c.sources) == maxKeys:
		c.unlisted++
		return
	default:
		i = len(c.sources)
		c.seats[t], c.sources = i, append(c.sources, Source{Name: sourceName(r, t.basis())})
	}
	c.sources[i].Packets++
	c.sources[i].Bytes += r.size
}

func sourceName(r *record, b basis) string {
	switch b {
	case byNumber:
		return fmt.Sprintf("ONU %d", r.onu)
	case byName:
		return fmt.Sprintf("%.100s", r.onuName)
	case byLLID:
		return fmt.Sprintf("LLID %d", r.llid)
	}
	return r.from.String()
}

func (c *census) finish(from source, notes input.Notes) Info {
	for c.sorter.len() > 0 {
		c.meter.add(c.sorter.pop())
	}
	if c.unsorted == nil {
		c.Burstiness = c.meter.result()
	}
	slices.SortStableFunc(c.sources, func(a, b Source) int { return cmp.Compare(b.Bytes, a.Bytes) })
	c.Sources, c.TopSources = len(c.sources), slices.Clone(c.sources[:min(len(c.sources), 10)])
	if capture, ok := from.(*capture); ok && capture.hasMPCP {
		c.MPCP = new(capture.monitor.Summary())
	}
	seconds := c.latest.Sub(c.earliest).Seconds()
	if seconds > 0 {
		c.BitsPerSecond = 8 * float64(c.Bytes) / seconds
	}

	notes = slices.Concat(notes, from.notes(), c.sorter.notes())
	notes.If(c.Packets == 0, "the file holds no packets")
	notes.If(c.unsorted != nil, "the burstiness is unknown and a replay would fail, as %v", c.unsorted)
	notes.If(c.unlisted > 0, "there are more than %d sources: left out those of %s", maxKeys, input.Count(c.unlisted, "packet"))
	t := c.meter.timeline
	notes.If(t.shortened > 0, "found %s longer than %v, the longest of %v: a replay shortens each to that (trace.max_silence)",
		input.Count(t.shortened, "silence"), t.maxSilence, t.longest)
	return Info{Format: from.format(), DurationSeconds: seconds, Traffic: new(c.Traffic), Notes: notes}
}

// A meter measures the burstiness of packets in time order.
type meter struct {
	timeline timeline

	packets      float64
	sum, squares float64 // of the gaps

	slots                 int64        // the milliseconds that have ended
	intoSlot              drivers.Time // how far into the current one the last packet is
	inSlot, peak, overall drivers.Bytes
}

const slot = drivers.Millisecond

func (m *meter) add(e entry) {
	gap := m.timeline.step(e.at)
	m.packets, m.sum, m.squares = m.packets+1, m.sum+float64(gap), m.squares+float64(gap)*float64(gap)
	if m.intoSlot += gap; m.intoSlot >= slot {
		m.slots, m.intoSlot, m.inSlot = m.slots+int64(m.intoSlot/slot), m.intoSlot%slot, 0
	}
	m.inSlot, m.overall = m.inSlot+e.size, m.overall+e.size
	m.peak = max(m.peak, m.inSlot)
}

func (m *meter) result() Burstiness {
	b := Burstiness{PeakBitsPerSecond: 8 * float64(m.peak) / slot.Seconds()}
	if m.overall > 0 {
		b.PeakToMean = float64(m.peak) * float64(m.slots+1) / float64(m.overall)
	}
	if gaps := m.packets - 1; m.sum > 0 {
		b.GapCV = math.Sqrt(max(m.squares*gaps/(m.sum*m.sum)-1, 0))
	}
	return b
}
