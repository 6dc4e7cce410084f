package logic

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
)

const (
	// maxName bounds a name with its scopes, and so the memory of a header.
	maxName = 512
	// maxSection is how much of a section is kept; only comments are longer.
	maxSection = 2 * maxName
)

var (
	timescalePattern = regexp.MustCompile(`^([1-9]\d{0,3})(?:\.0*)?([mµμunpf]?)s(?:ec)?$`)
	// prefixes gives the femtoseconds in each unit.
	prefixes = map[string]uint64{"": 1e15, "m": 1e12, "u": 1e9, "µ": 1e9, "μ": 1e9, "n": 1e6, "p": 1e3, "f": 1}

	rangePattern = regexp.MustCompile(`^(.*?) ?\[(-?\d{1,9})(?::(-?\d{1,9}))?\]$`)
	notLogic     = []string{"real", "realtime", "shortreal", "real_parameter", "string", "event"}
)

// A declaration is a variable whose signals have yet to be named.
type declaration struct {
	scope string
	names []string
}

// section returns the words up to the next $end.
func (v *vcd) section() (words []string, err error) {
	for size := 0; ; {
		word, err := v.word()
		if err != nil || string(word) == "$end" {
			return words, err
		}
		if size <= maxSection {
			words = append(words, string(word))
			size += len(word)
		}
	}
}

// A header collects the definitions of a VCD file.
type header struct {
	*vcd
	timescale    string
	scopes       []string
	declarations []declaration
	signals      int
}

func (v *vcd) readHeader(o Options) error {
	h := header{vcd: v}
	for done := false; !done; {
		var err error
		done, err = h.readDefinition()
		switch {
		case errors.Is(err, io.EOF):
			return errors.New("the VCD file ends before $enddefinitions")
		case err != nil:
			return fmt.Errorf("line %d: %w", v.line, err)
		}
	}
	if h.signals == 0 {
		return errors.New("the VCD file declares no logic signals")
	}
	if h.timescale == "" && o.TimeUnit == "" {
		return errors.New("the VCD file has no $timescale: give the unit with --set trace.time_unit=UNIT")
	}
	timescale := cmp.Or(h.timescale, "1"+o.TimeUnit)
	v.timescale = input.Choice{What: "time_unit", Value: timescale, Why: input.FromHeader}
	if h.timescale == "" {
		v.timescale.Why = input.FromSetting
	}
	match := timescalePattern.FindStringSubmatch(strings.ToLower(timescale))
	if match == nil {
		return fmt.Errorf("the timescale %.40q is not like 100 ns", timescale)
	}
	count, err := strconv.ParseUint(match[1], 10, 64)
	v.femtoseconds = count * prefixes[match[2]]
	h.nameSignals()
	return err
}

func (h *header) readDefinition() (done bool, err error) {
	word, err := h.word()
	// sigrok-cli puts lines of its own before the first keyword.
	if err != nil || word[0] != '$' || string(word) == "$end" {
		return false, err
	}
	keyword := strings.ToLower(string(word))
	words, err := h.section()
	if err != nil {
		return false, err
	}
	switch keyword {
	case "$timescale":
		h.timescale = strings.Join(words, "")
	case "$scope":
		h.scopes = append(h.scopes, strings.Join(words[min(len(words), 1):], " ")+".")
		if len(strings.Join(h.scopes, "")) > maxName {
			return false, fmt.Errorf("the path of a scope is longer than the limit of %d bytes", maxName)
		}
	case "$upscope":
		h.scopes = h.scopes[:max(len(h.scopes)-1, 0)]
	case "$var":
		return false, h.declare(words)
	}
	return keyword == "$enddefinitions", nil
}

func (h *header) declare(words []string) error {
	if len(words) < 4 {
		return errors.New("a $var lacks its type, width, code or name")
	}
	kind, code := words[0], words[2]
	name := strings.Join(words[3:], " ")
	width, err := strconv.Atoi(words[1])
	switch {
	case len(name)+len(code) > maxName:
		return fmt.Errorf("a name is longer than the limit of %d bytes", maxName)
	case err != nil || width < 0:
		return fmt.Errorf("%q has the width %.20q", name, words[1])
	case width > maxSignals-h.signals || len(h.variables) == maxSignals:
		return fmt.Errorf("there are more than %d signals: dump only those that matter", maxSignals)
	case width == 0 || slices.Contains(notLogic, kind):
		h.ignored++
		h.variables[code] = nil
		return nil
	}
	h.variables[code] = append(h.variables[code], vector{h.signals, width})
	h.declarations = append(h.declarations, declaration{strings.Join(h.scopes, ""), bitNames(name, width)})
	h.signals += width
	return nil
}

// bitNames names the bits of a variable such as "bus [7:0]", most significant first.
func bitNames(name string, width int) []string {
	first, step := width-1, -1
	match := rangePattern.FindStringSubmatch(name)
	switch {
	case match == nil && width == 1:
		return []string{name}
	case match != nil && (match[3] != "" || width == 1):
		// The pattern admits only small integers.
		name = match[1]
		first, _ = strconv.Atoi(match[2])
		if last, _ := strconv.Atoi(match[3]); last > first {
			step = 1
		}
	}
	names := make([]string, width)
	for i := range names {
		names[i] = fmt.Sprintf("%s[%d]", name, first+i*step)
	}
	return names
}

// nameSignals adds the signals, with their scopes where that is needed to tell them apart.
func (h *header) nameSignals() {
	uses := map[string]int{}
	for _, d := range h.declarations {
		for _, name := range d.names {
			uses[name]++
		}
	}
	for _, d := range h.declarations {
		for _, name := range d.names {
			if uses[name] > 1 {
				name = d.scope + name
			}
			h.wires.add(name)
		}
	}
}
