package polatis

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	modelShape = regexp.MustCompile(`(?i)-\d+x\w+-`)
	stateShape = regexp.MustCompile(`^\(@([\d,]*)\),\(@([\d,]*)\)$`)
)

// formatLists writes paths as the switch numbers its ports: inputs from 1, and
// outputs after them.
func (d *Dev) formatLists(r routes) string {
	var inputs, outputs []string
	for _, input := range slices.Sorted(maps.Keys(r)) {
		inputs = append(inputs, strconv.Itoa(input+1))
		outputs = append(outputs, strconv.Itoa(d.size.Inputs+r[input]+1))
	}
	return fmt.Sprintf("(@%s),(@%s)", strings.Join(inputs, ","), strings.Join(outputs, ","))
}

// parseState is the reverse of formatLists.
func (d *Dev) parseState(line string) (routes, error) {
	m := stateShape.FindStringSubmatch(strings.ReplaceAll(line, " ", ""))
	if m == nil {
		return nil, errors.New("want two lists of ports")
	}
	comma := func(r rune) bool { return r == ',' }
	inputs := strings.FieldsFunc(m[1], comma)
	outputs := strings.FieldsFunc(m[2], comma)
	if len(inputs) != len(outputs) {
		return nil, errors.New("the lists differ in length")
	}
	r := routes{}
	taken := map[int]bool{}
	for i := range inputs {
		from, err1 := strconv.Atoi(inputs[i])
		to, err2 := strconv.Atoi(outputs[i])
		input := from - 1
		output := to - d.size.Inputs - 1
		if errors.Join(err1, err2, d.size.Check(input, output)) != nil || taken[from] || taken[to] {
			return nil, fmt.Errorf("ports %s and %s cannot be a path", inputs[i], outputs[i])
		}
		r[input] = output
		taken[from] = true
		taken[to] = true
	}
	return r, nil
}
