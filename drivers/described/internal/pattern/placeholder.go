package pattern

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var plainPlaceholders = map[string]partKind{"number": anyNumber, "char": anyByte, "password": password}

// Reserved reports whether a name in lower case is one of the language's own.
func Reserved(name string) bool {
	_, isUnit := units[name]
	_, isPlain := plainPlaceholders[name]
	return isUnit || isPlain || name == "bit" || name == "bits"
}

// parsePlaceholder reads what stands between braces.
func parsePlaceholder(inside string, parameters Parameters) (part, error) {
	p, err := readPlaceholder(inside, parameters)
	if err != nil {
		return part{}, fmt.Errorf("{%s}: %w", inside, err)
	}
	return p, nil
}

func readPlaceholder(inside string, parameters Parameters) (part, error) {
	name, spec, hasFormat := strings.Cut(inside, ":")
	name = strings.ToLower(strings.TrimSpace(name))
	if kind, ok := plainPlaceholders[name]; ok && !hasFormat {
		return part{kind: kind}, nil
	}
	if text, ok := parameters[name]; ok && !hasFormat {
		return part{text: text}, nil
	}
	layout, err := parseFormat(strings.TrimSpace(spec))
	if err != nil {
		return part{}, err
	}
	if strings.HasPrefix(name, "bit ") || strings.HasPrefix(name, "bits ") {
		test, err := parseBits(name)
		return part{kind: bitTest, bits: test, field: field{format: layout}}, err
	}
	line, err := parseFormula(name, parameters)
	if err != nil {
		return part{}, err
	}
	if line.unit == nil {
		const decimals = 12
		text, err := layout.write(line.offset, decimals)
		return part{text: text}, err
	}
	return part{kind: value, field: field{formula: line, format: layout}}, nil
}

func unknownName(name string, parameters Parameters) error {
	own := ""
	if len(parameters) > 0 {
		own = " (" + strings.Join(slices.Sorted(maps.Keys(parameters)), ", ") + ")"
	}
	return fmt.Errorf("%q is not known: use a unit (%s), input, output, or a name under parameters%s",
		name, unitSymbols, own)
}

// bits is a test of some bits of a status number.
type bits struct {
	mask uint64
	set  bool // all of them are 1; otherwise all are 0
}

var bitsShape = regexp.MustCompile(`^bits? ([\d, ]+) (set|clear)$`)

func parseBits(text string) (bits, error) {
	const highest = 31
	mistake := fmt.Errorf("write it like {bit 3 set} or {bits 0 1 2 clear}, with bits from 0 to %d", highest)
	found := bitsShape.FindStringSubmatch(text)
	if found == nil {
		return bits{}, mistake
	}
	test := bits{set: found[2] == "set"}
	for number := range strings.FieldsSeq(strings.ReplaceAll(found[1], ",", " ")) {
		bit, err := strconv.Atoi(number)
		if err != nil || bit > highest {
			return bits{}, mistake
		}
		test.mask |= 1 << bit
	}
	if test.mask == 0 {
		return bits{}, mistake
	}
	return test, nil
}

func (b bits) holdIn(status float64) bool {
	whole := uint64(status)
	if status < 0 || float64(whole) != status {
		return false
	}
	if b.set {
		return whole&b.mask == b.mask
	}
	return whole&b.mask == 0
}

// A field is a placeholder for a value: its unit and scaling, and its digits.
type field struct {
	formula
	format format
}

// write returns the text for v, and the value that this text stands for.
func (f field) write(v int64) (text string, written int64, err error) {
	// A power is never rounded up, lest it pass the ceiling. So it is lowered
	// by a hundredth of a decibel at a time, until its text is no higher.
	const mostLowering = 1000
	for lowering := range int64(mostLowering) {
		text, err = f.format.write(f.scale*f.unit.from(v-lowering)+f.offset, f.unit.decimals)
		if err != nil {
			return "", 0, err
		}
		written, _ = f.read(text)
		if f.unit.quantity != Power || written <= v {
			return text, written, nil
		}
	}
	return "", 0, fmt.Errorf("%s has too few digits for %s", text, f.unit.quantity.Format(v))
}

// read returns the value that text stands for.
func (f field) read(text string) (int64, bool) {
	number, ok := f.format.read(text)
	if !ok {
		return 0, false
	}
	return f.unit.to((number - f.offset) / f.scale)
}
