package pattern

import (
	"slices"
	"strings"
)

// maxSearch bounds the places that Compose visits.
const maxSearch = 20_000

// Compose makes up a reply for an emulator: the shortest text that fits all of
// the patterns, with the values in it. There are several patterns when one query
// tells several things. If no one line fits them all, each gets a line.
//
// A status number has the bits that the patterns want set, and fails the bit
// tests of unwanted.
func Compose(patterns []*Pattern, unwanted Set, values Values) string {
	status := statusFor(patterns, true)&^statusFor(unwanted, true) | statusFor(unwanted, false)
	var outlines []outline
	for i, p := range patterns {
		// Each pattern multiplies the search, so one that is repeated is left out.
		if slices.Index(patterns, p) == i {
			outlines = append(outlines, p.outline(values, status))
		}
	}
	if text, ok := shortestFit(outlines); ok {
		return text
	}
	lines := make([]string, len(outlines))
	for i := range outlines {
		lines[i], _ = shortestFit(outlines[i : i+1])
	}
	return strings.Join(lines, "\r\n")
}

// statusFor returns the bits that the patterns test for being set, or else clear.
func statusFor(patterns []*Pattern, set bool) (status uint64) {
	for _, p := range patterns {
		for _, each := range p.parts {
			if each.kind == bitTest && each.bits.set == set {
				status |= each.bits.mask
			}
		}
	}
	return status
}

// An outline is a pattern with its values filled in, byte by byte.
type outline []slot

// A slot takes one byte, or any number of them.
type slot struct {
	// allowed is the bytes that fit, the most natural first. Empty means any.
	allowed string
	repeats bool
}

func (p *Pattern) outline(values Values, status uint64) outline {
	const digits = "0123456789"
	var o outline
	for _, each := range p.parts {
		text := each.text
		switch each.kind {
		case anyText:
			o = append(o, slot{repeats: true})
		case anyNumber:
			o = append(o, slot{allowed: digits + "+-.eE", repeats: true}, slot{allowed: digits})
		case anyByte:
			o = append(o, slot{})
		case value:
			text, _, _ = each.field.write(values[each.field.unit.quantity]) // what cannot be written is left out
		case bitTest:
			text, _ = each.field.format.write(float64(status), 0)
		}
		for i := range len(text) {
			o = append(o, slot{allowed: text[i : i+1]})
		}
	}
	return o
}

// A place is how far a text has come through each of the outlines.
type place struct {
	text  string
	slots []rune // runes, so that they convert to a map key
}

// shortestFit searches breadth first for a text that fits all the outlines.
func shortestFit(outlines []outline) (string, bool) {
	seen := map[string]bool{}
	// All places in a round have texts of one length.
	round := []place{{slots: make([]rune, len(outlines))}}
	for len(round) > 0 && len(seen) < maxSearch {
		var longer []place
		for i := 0; i < len(round) && len(seen) < maxSearch; i++ {
			here := round[i]
			if seen[string(here.slots)] {
				continue
			}
			seen[string(here.slots)] = true
			skips, finished := here.skips(outlines)
			if finished {
				return here.text, true
			}
			round = append(round, skips...)
			if next, ok := here.extend(outlines); ok {
				longer = append(longer, next)
			}
		}
		round = longer
	}
	return "", false
}

// skips returns the places that are reached by leaving a repeating slot.
func (p place) skips(outlines []outline) (skips []place, finished bool) {
	finished = true
	for i, o := range outlines {
		if int(p.slots[i]) == len(o) {
			continue
		}
		finished = false
		if o[p.slots[i]].repeats {
			next := place{text: p.text, slots: slices.Clone(p.slots)}
			next.slots[i]++
			skips = append(skips, next)
		}
	}
	return skips, finished
}

// extend adds a byte that every outline takes, if there is one.
func (p place) extend(outlines []outline) (place, bool) {
	next := place{slots: slices.Clone(p.slots)}
	var choices []byte
	for i, o := range outlines {
		if int(p.slots[i]) == len(o) {
			return place{}, false
		}
		here := o[p.slots[i]]
		if !here.repeats {
			next.slots[i]++
		}
		switch {
		case here.allowed == "":
		case choices == nil:
			choices = []byte(here.allowed)
		default:
			choices = slices.DeleteFunc(choices, func(b byte) bool { return strings.IndexByte(here.allowed, b) < 0 })
		}
	}
	if choices == nil {
		choices = []byte{'0'}
	}
	if len(choices) == 0 {
		return place{}, false
	}
	next.text = p.text + string(choices[:1])
	return next, true
}
