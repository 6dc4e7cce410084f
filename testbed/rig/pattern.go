package rig

import (
	"fmt"
	"slices"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/linerate"
)

// noChange stands for the index of a change that does not exist.
const noChange = -1

// A translation turns a Pattern's actions into changes of the sequencer's lines.
type translation struct {
	player  *player
	pattern *Pattern
	changes []linerate.Change
	// changeOf holds the change that each action became.
	changeOf []int
	// on marks the gates and selects that are on after the actions so far.
	on drivers.Word
	// opened holds, by gate, the change that last opened it.
	opened map[drivers.Word]int
	pulses []gatePulse
	// resetEnds holds, by receiver, the change that ends its latest reset.
	resetEnds []int
	// selected holds, by select line, when it last changed.
	selected map[drivers.Word]drivers.Time
}

// A gatePulse is the two changes that open and close a gate.
type gatePulse struct {
	on, off int
	// asked is its length before the changes were placed.
	asked drivers.Time
	// atBorder is true if it touches the pattern's start or end, and so may be only the rest of a burst.
	atBorder bool
}

// translate returns a pattern as a waveform that the sequencer can play, and
// the time at which each action is then played.
func (p *player) translate(pattern *Pattern) (*linerate.Waveform, []drivers.Time, error) {
	if err := p.checkSize(pattern); err != nil {
		return nil, nil, err
	}
	t := &translation{
		player: p, pattern: pattern, on: p.on &^ p.pins.allGates,
		changes: make([]linerate.Change, 0, len(pattern.Actions)), changeOf: make([]int, len(pattern.Actions)),
		opened: map[drivers.Word]int{}, selected: map[drivers.Word]drivers.Time{},
		resetEnds: slices.Repeat([]int{noChange}, len(p.pins.resets)),
	}
	w := &linerate.Waveform{Initial: t.on, Length: pattern.End - pattern.Start}
	// A receiver that latches may still show the end of the pattern before.
	w.Before = w.Initial | p.pins.allResets

	earliest := pattern.Start
	for i, a := range pattern.Actions {
		if a.At < earliest || a.At > pattern.End {
			return nil, nil, fmt.Errorf("action %d, at %v, is out of order or after the pattern's end", i, a.At)
		}
		earliest = a.At
		change, err := t.add(a)
		if err != nil {
			return nil, nil, err
		}
		t.changeOf[i] = change
	}
	for gate := range eachLine(t.on & p.pins.allGates) {
		t.closeGate(w.Length, gate)
	}
	p.instruments.Place(t.changes)
	if err := t.checkPulses(); err != nil {
		return nil, nil, err
	}
	w.Changes = t.changes
	w.Last = t.on
	return w, t.playedTimes(), nil
}

func (p *player) checkSize(pattern *Pattern) error {
	switch span := pattern.End - pattern.Start; {
	case span < 0 || span > p.limits.Span:
		return fmt.Errorf("a pattern of %v is not from 0s to %v long", span, p.limits.Span)
	case len(pattern.Actions) > p.limits.Actions:
		return fmt.Errorf("a pattern of %d actions exceeds the %d that %v holds",
			len(pattern.Actions), p.limits.Actions, p.sequencer)
	}
	return nil
}

// add returns the change that an action becomes. One that changes no line becomes none.
func (t *translation) add(a Action) (change int, err error) {
	at, pins := a.At-t.pattern.Start, &t.player.pins
	hasReceiver := a.Receiver >= 0 && a.Receiver < len(pins.resets)
	gate := pins.gate(a.ONU)
	switch {
	case a.Kind == ResetReceiver && hasReceiver:
		return t.reset(at, a.Receiver), nil
	case a.Kind == Steer && hasReceiver && a.ONU >= 0 && a.ONU < len(pins.gates):
		return t.steer(at, a.ONU, a.Receiver)
	case a.Kind == GateOn && gate != 0:
		return t.openGate(at, gate), nil
	case a.Kind == GateOff && gate != 0:
		return t.closeGate(at, gate), nil
	}
	return noChange, fmt.Errorf("the bench has no line for the action %+v", a)
}

func (t *translation) append(c linerate.Change) int {
	t.changes = append(t.changes, c)
	return len(t.changes) - 1
}

func (t *translation) openGate(at drivers.Time, gate drivers.Word) int {
	if t.on&gate != 0 {
		return noChange
	}
	t.on |= gate
	t.opened[gate] = t.append(linerate.Change{At: at, Mask: gate, On: gate, Later: true})
	return t.opened[gate]
}

func (t *translation) closeGate(at drivers.Time, gate drivers.Word) int {
	if t.on&gate == 0 {
		return noChange
	}
	t.on &^= gate
	pulse := gatePulse{on: t.opened[gate], off: t.append(linerate.Change{At: at, Mask: gate})}
	openedAt := t.changes[pulse.on].At
	pulse.asked = at - openedAt
	pulse.atBorder = openedAt == 0 || at == t.pattern.End-t.pattern.Start
	t.pulses = append(t.pulses, pulse)
	return pulse.off
}

// checkPulses looks for gate pulses of which nothing is left, now that their edges have moved inwards.
func (t *translation) checkPulses() error {
	for _, pulse := range t.pulses {
		on, off := &t.changes[pulse.on], &t.changes[pulse.off]
		if on.At < off.At {
			continue
		}
		if pulse.asked > 0 && !pulse.atBorder {
			return fmt.Errorf("%v cannot play a burst as short as %v, and needs over %v to be sure: "+
				"raise report_size, or lower line_rate", t.player.sequencer, pulse.asked, 2*t.player.limits.Move)
		}
		// Played after its closing, the opening would leave the gate open.
		on.Mask = 0
	}
	return nil
}

func (t *translation) steer(at drivers.Time, onu, receiver int) (int, error) {
	p := t.player
	if p.pins.routes == nil {
		return noChange, p.checkStands(onu, receiver)
	}
	route, err := p.pins.route(p.ports[onu], receiver)
	moving := (t.on ^ route.On) & route.Mask
	if moving == 0 || err != nil {
		return noChange, err
	}
	t.on ^= moving
	// Steering at the very start only sets the scene, once for a whole pattern.
	if p.pins.minDwell > 0 && at > 0 {
		if err := t.checkDwell(at, moving); err != nil {
			return noChange, err
		}
	}
	return t.append(linerate.Change{At: at, Mask: moving, On: route.On}), nil
}

func (t *translation) checkDwell(at drivers.Time, moving drivers.Word) error {
	for line := range eachLine(moving) {
		if last, ok := t.selected[line]; ok && at-last < t.player.pins.minDwell {
			return fmt.Errorf("a select line would change twice within %v, but devices.switch.min_dwell is %v: "+
				"raise switch_time to that", at-last, t.player.pins.minDwell)
		}
		t.selected[line] = at
	}
	return nil
}

// reset adds a pulse on a receiver's reset line, or lengthens one that it would run into.
func (t *translation) reset(at drivers.Time, receiver int) int {
	line := t.player.pins.resets[receiver]
	if line.output == 0 {
		return noChange
	}
	end := at + line.width
	if last := t.resetEnds[receiver]; last != noChange && at-t.changes[last].At <= 2*t.player.limits.Move {
		t.changes[last].At = end
		return noChange
	}
	start := t.append(linerate.Change{At: at, Mask: line.output, On: line.output})
	t.resetEnds[receiver] = t.append(linerate.Change{At: end, Mask: line.output, Later: true})
	return start
}

func (t *translation) playedTimes() []drivers.Time {
	played := make([]drivers.Time, len(t.changeOf))
	for i, change := range t.changeOf {
		played[i] = t.pattern.Actions[i].At
		if change != noChange {
			played[i] = t.pattern.Start + t.changes[change].At
		}
	}
	return played
}
