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

// A summarizer counts the packets of a trace.
type summarizer struct {
	Traffic
	earliest, latest stamp.Time

	sourceIndex map[tag]int // indexes sources
	sources     []Source
	unlisted    int64

	sorter   *sorter
	unsorted error // why the burstiness is unknown
	meter    burstMeter
}

func inspectTraffic(file *input.File, o Options) (Info, error) {
	o.Deal = DealAuto
	o.Direction = Both
	from, err := newSource(file, o, nil)
	if err != nil {
		return Info{}, err
	}
	s := summarizer{sourceIndex: map[tag]int{}, sources: []Source{}, sorter: newSorter(from, o)}
	s.meter.timeline.maxSilence = o.MaxSilence
	for {
		r, err := from.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return Info{}, err
		}
		if err := checkSize(r, s.Packets+1); err != nil {
			return Info{}, err
		}
		s.count(r)
	}
	if s.Packets == 0 {
		return Info{}, errNoPackets(slices.Concat(file.Notes(), from.notes()))
	}
	return s.finish(from, file.Notes()), nil
}

func (s *summarizer) count(r *record) {
	if s.Packets == 0 || r.at.Before(s.earliest) {
		s.earliest = r.at
	}
	if s.Packets == 0 || s.latest.Before(r.at) {
		s.latest = r.at
	}
	s.Packets++
	s.Bytes += r.size
	s.countSource(r)
	if s.unsorted == nil {
		s.unsorted = s.sorter.push(entry{at: r.at, size: r.size})
		if s.sorter.full() {
			s.meter.add(s.sorter.pop())
		}
	}
}

func (s *summarizer) countSource(r *record) {
	t := tagOf(r, &r.from, DealAuto)
	if t.basis() == byTurn {
		return
	}
	i, ok := s.sourceIndex[t]
	switch {
	case ok:
	case len(s.sources) == maxKeys:
		s.unlisted++
		return
	default:
		i = len(s.sources)
		s.sourceIndex[t] = i
		s.sources = append(s.sources, Source{Name: sourceName(r, t.basis())})
	}
	s.sources[i].Packets++
	s.sources[i].Bytes += r.size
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

func (s *summarizer) finish(from source, notes input.Notes) Info {
	for s.sorter.len() > 0 {
		s.meter.add(s.sorter.pop())
	}
	if s.unsorted == nil {
		s.Burstiness = s.meter.result()
	}
	slices.SortStableFunc(s.sources, func(a, b Source) int { return cmp.Compare(b.Bytes, a.Bytes) })
	s.Sources = len(s.sources)
	s.TopSources = slices.Clone(s.sources[:min(len(s.sources), 10)])
	if capture, ok := from.(*capture); ok && capture.hasMPCP {
		s.MPCP = new(capture.monitor.Summary())
	}
	seconds := s.latest.Sub(s.earliest).Seconds()
	if seconds > 0 {
		s.BitsPerSecond = 8 * float64(s.Bytes) / seconds
	}

	notes = slices.Concat(notes, from.notes(), s.sorter.notes())
	notes.If(s.unsorted != nil, "the burstiness is unknown and a replay would fail, as %v", s.unsorted)
	notes.If(s.unlisted > 0, "there are more than %d sources: left out those of %s",
		maxKeys, input.Count(s.unlisted, "packet"))
	t := s.meter.timeline
	notes.If(t.shortened > 0,
		"found %s longer than %v, the longest of %v: a replay shortens each to that (trace.max_silence)",
		input.Count(t.shortened, "silence"), t.maxSilence, t.longest)
	return Info{
		Format: from.format(), DurationSeconds: seconds, Traffic: new(s.Traffic),
		ReadAs: exportChoices(from.choices()), Notes: append([]string{}, notes...), // never null in JSON
	}
}

// A burstMeter measures the burstiness of packets in time order.
type burstMeter struct {
	timeline timeline

	packets      float64
	sum, squares float64 // of the gaps

	slots                 int64        // the milliseconds that have ended
	intoSlot              drivers.Time // how far into the current one the last packet is
	inSlot, peak, overall drivers.Bytes
}

const slot = drivers.Millisecond

func (m *burstMeter) add(e entry) {
	gap := m.timeline.step(e.at)
	m.packets++
	m.sum += float64(gap)
	m.squares += float64(gap) * float64(gap)
	m.intoSlot += gap
	if m.intoSlot >= slot {
		m.slots += int64(m.intoSlot / slot)
		m.intoSlot %= slot
		m.inSlot = 0
	}
	m.inSlot += e.size
	m.overall += e.size
	m.peak = max(m.peak, m.inSlot)
}

func (m *burstMeter) result() Burstiness {
	b := Burstiness{PeakBitsPerSecond: 8 * float64(m.peak) / slot.Seconds()}
	if m.overall > 0 {
		b.PeakToMean = float64(m.peak) * float64(m.slots+1) / float64(m.overall)
	}
	if m.sum > 0 {
		// The variance over the squared mean is the mean square over the squared mean, less 1.
		gaps := m.packets - 1
		b.GapCV = math.Sqrt(max(m.squares*gaps/(m.sum*m.sum)-1, 0))
	}
	return b
}
