package logic

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/ticc"
	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/stamp"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

// A ticcLog decodes the saved output of a TICC.
type ticcLog struct {
	lines    *table.Lines
	parser   ticc.Parser
	channels []byte // by signal
	wires    *wires
	window   window

	stale, fragments int
}

// ticcChannels returns the letters of the channels, or nil if head is not from a TICC.
func ticcChannels(head [][]byte) []byte {
	var parser ticc.Parser
	var channels []byte
	var good, bad int
	marked := false // some line has what no other table of numbers has
	for _, line := range head {
		r, ok, err := parser.Parse(line)
		switch {
		case err != nil:
			bad++
		case ok:
			good++
			marked = marked || r.Channel != 0 || r.Kind != ticc.Timestamp
			if r.Kind == ticc.Timestamp {
				channels = append(channels, cmp.Or(r.Channel, 'A'))
			}
		}
		if bad > good+10 {
			break
		}
	}
	hasBanner := parser.Firmware != ""
	hasReadings := good > bad && (marked || parser.Headers > 0)
	if !hasBanner && !hasReadings {
		return nil
	}
	if len(bytes.Trim(channels, "AB")) == 0 {
		return []byte("AB") // a quiet channel may speak up later
	}
	slices.Sort(channels)
	return slices.Compact(channels)
}

func newTICC(lines *table.Lines, channels []byte, w *wires) *ticcLog {
	for _, letter := range channels {
		w.add(fmt.Sprintf("ch%c", letter))
	}
	return &ticcLog{lines: lines, channels: channels, wires: w}
}

func (t *ticcLog) step() error {
	s, err := t.window.next(t.readLine)
	if err != nil {
		return err
	}
	if err := t.wires.advance(s.at, false); err != nil {
		return fmt.Errorf("by line %d: %w", t.lines.Number, err)
	}
	t.wires.edges = append(t.wires.edges, Edge{At: t.wires.now, Signal: int(s.levels), Rising: true})
	return nil
}

// readLine pushes a sample whose levels hold the index of the signal.
func (t *ticcLog) readLine() error {
	line, err := t.lines.Next()
	if err != nil {
		return err
	}
	startups := t.parser.Headers
	r, ok, err := t.parser.Parse(line)
	signal := bytes.IndexByte(t.channels, cmp.Or(r.Channel, 'A'))
	switch {
	// Logging starts and stops at any moment. A last line without its label would pass for channel A.
	case err != nil && t.lines.Number == 1, t.lines.Unended && (err != nil || ok && r.Channel == 0):
		t.fragments++
	case err != nil:
		return fmt.Errorf("line %d: %w", t.lines.Number, err)
	case t.parser.Headers > startups && t.wires.started:
		return fmt.Errorf("line %d: the TICC restarted, and so did its clock: split the log there", t.lines.Number)
	case t.parser.Headers > startups:
		t.stale += t.window.len()
		t.window = window{}
	case !ok || r.Kind == ticc.TimeLab:
	case r.Kind != ticc.Timestamp:
		return fmt.Errorf("line %d: the log is in %v mode, which does not tell when edges came: "+
			"record in Timestamp mode", t.lines.Number, r.Kind)
	case signal < 0:
		return fmt.Errorf("line %d: channel %c is not among those at the start of the log", t.lines.Number, r.Channel)
	default:
		t.window.push(sample{stamp.New(r.Seconds, drivers.Time(r.Picoseconds)), uint64(signal)})
	}
	return nil
}

func (t *ticcLog) choices() input.Choices { return inSeconds }

// notes is silent on sorting, since a TICC prints close edges in either order.
func (t *ticcLog) notes() input.Notes {
	var notes input.Notes
	notes.If(t.stale > 0, "left out %s from before the TICC restarted", input.Count(t.stale, "timestamp"))
	notes.If(t.fragments > 0, "left out %s at the start or end of the log", input.Count(t.fragments, "incomplete line"))
	return notes
}
