package replay

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/logic"
	"github.com/ponbench/ponbench/testbed/replay/internal/align"
)

// receiverName matches such names as light_0, top.RX1, sd[2] and "Receiver 3".
var receiverName = regexp.MustCompile(`(?i)(?:^|\.)(?:light|rx|receiver|sd|signal[ _-]?detect|los)` +
	`[ _\[-]?(\d{1,3})\]?(?:[ _-]?(?:sd|n))?$`)

// A candidate is a signal of a capture that may show a receiver.
type candidate struct {
	align.Signal
	name string
	// index is its place in the capture, and number what its name says, or -1.
	index, number int
}

// candidatesOf returns the signals that the user named, else those named like receivers, else all.
func candidatesOf(signals []logic.Signal, given []Signal, receivers int) ([]candidate, error) {
	var all, named []candidate
	for i, s := range signals {
		c := candidate{Signal: align.Signal{Receiver: align.Any}, name: s.Name, index: i, number: -1}
		if m := receiverName.FindStringSubmatch(s.Name); m != nil && len(given) == 0 {
			c.number, _ = strconv.Atoi(m[1]) // three digits at most
			named = append(named, c)
		}
		all = append(all, c)
	}
	for _, g := range given {
		i := slices.IndexFunc(all, func(c candidate) bool { return c.name == g.Name })
		if i < 0 {
			i = slices.IndexFunc(all, func(c candidate) bool { return strings.EqualFold(c.name, g.Name) })
		}
		switch {
		case i < 0:
			return nil, signalError("the capture has no signal %q, only %s", g.Name, namesOf(all))
		case g.Receiver < 0 || g.Receiver >= receivers:
			return nil, signalError("the run has receivers 0 to %d, and no %d", receivers-1, g.Receiver)
		case slices.ContainsFunc(named, func(c candidate) bool { return c.index == i || c.Receiver == g.Receiver }):
			return nil, signalError("%s=%d repeats a signal or a receiver", g.Name, g.Receiver)
		}
		all[i].Receiver = g.Receiver
		all[i].Inverted = g.Inverted
		named = append(named, all[i])
	}
	if len(named) > 0 {
		return named, nil
	}
	return all, nil
}

func signalError(format string, args ...any) error {
	return invalidf("--signal: "+format, args...)
}

func namesOf(candidates []candidate) string {
	const most = 16
	var names []string
	for _, c := range candidates[:min(len(candidates), most)] {
		names = append(names, c.name)
	}
	if len(candidates) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(candidates)-most)
	}
	return strings.Join(names, ", ")
}

// wire returns the signals to judge, by their place in the capture. A signal
// that fits nothing still counts if the user or its name says where it
// belongs, as its receiver may be dead.
func wire(candidates []candidate, matches []align.Match, receivers int) (map[int]Signal, input.Notes) {
	wired := map[int]Signal{}
	taken := map[int]bool{}
	connect := func(c *candidate, receiver int, inverted bool) {
		wired[c.index] = Signal{Name: c.name, Receiver: receiver, Inverted: inverted}
		taken[receiver] = true
	}
	// Names may count from 0 or from 1.
	base := candidates[matches[0].Signal].number - matches[0].Receiver
	asNamed := base == 0 || base == 1
	for _, m := range matches {
		c := &candidates[m.Signal]
		connect(c, m.Receiver, m.Inverted)
		asNamed = asNamed && c.number-m.Receiver == base
	}
	var unfit, ignored []candidate
	for _, c := range candidates {
		if _, done := wired[c.index]; done {
			continue
		}
		if asNamed && c.number >= base {
			c.Receiver = c.number - base
		}
		edges := len(c.Starts) + len(c.Ends)
		switch {
		case c.Receiver != align.Any && c.Receiver < receivers && !taken[c.Receiver]:
			// Its own edges do not show its polarity, so it takes that of the others.
			connect(&c, c.Receiver, c.Inverted || matches[0].Inverted)
			if edges > fewEdges {
				unfit = append(unfit, c)
			}
		case edges > 0:
			ignored = append(ignored, c)
		}
	}
	var notes input.Notes
	notes.If(candidates[0].number >= 0 && !asNamed,
		"the signals do not show the receivers that their names say: fibres or probes may be crossed")
	notes.If(len(unfit) > 0, "judged %s as named, though most edges there do not match the plan", namesOf(unfit))
	notes.If(len(ignored) > 0,
		"ignored %s, matching no receiver: --signal NAME=RECEIVER settles that", namesOf(ignored))
	return wired, notes
}
