package axes

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

// maxValues stops a list that no sweep could run before it fills the memory.
const maxValues = 1_000_000

// expand returns the values of a list such as 1,2,5:20:5.
func expand(list string) ([]string, error) {
	items, err := split(list)
	if err != nil {
		return nil, err
	}
	var values []string
	for _, item := range items {
		item = strings.TrimSpace(item)
		switch parts := rangePattern.FindStringSubmatch(item); {
		case item == "" && len(items) > 1:
			return nil, errors.New("the list has an empty value: remove a comma")
		case len(item) > 1 && item[0] == '"' && item[len(item)-1] == '"':
			values = append(values, strings.ReplaceAll(item[1:len(item)-1], `""`, `"`))
		case parts != nil:
			if values, err = appendRange(values, parts[1:]); err != nil {
				return nil, fmt.Errorf("the range %s %w", item, err)
			}
		default:
			values = append(values, item)
		}
	}
	return values, nil
}

// split cuts at the commas that are not within brackets, braces or double quotes.
func split(list string) (items []string, err error) {
	depth, start, quoted := 0, 0, false
	for i, r := range list {
		switch {
		case r == '"':
			quoted = !quoted
		case quoted:
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, list[start:i]), i+1
		}
	}
	if depth != 0 || quoted {
		return nil, errors.New("a bracket or a quote has no partner")
	}
	return append(items, list[start:]), nil
}

// quantity captures a number and its unit.
const quantity = `([-+]?(?:\d+\.?\d*|\.\d+)) *([\pL%][\pL/]*|)`

var rangePattern = regexp.MustCompile(`^` + quantity + `:` + quantity + `(?::` + quantity + `)?$`)

// appendRange takes the number and unit of the start, the end and the step. It
// counts in exact fractions, so that 0.1:1:0.1 holds 0.3 and ends at 1.
func appendRange(values, parts []string) ([]string, error) {
	unit := parts[1]
	if parts[4] == "" {
		if strings.Contains(parts[0]+parts[2], ".") {
			return nil, errors.New("needs a step, as in 0.1:1:0.1")
		}
		parts[4], parts[5] = "1", parts[3]
	}
	var numbers [3]*big.Rat
	for i := range numbers {
		numbers[i], _ = new(big.Rat).SetString(parts[2*i]) // the pattern has checked it
		if unit == "" {
			unit = parts[2*i+1]
		}
	}
	for i, n := range numbers {
		if parts[2*i+1] != unit && n.Sign() != 0 {
			return nil, errors.New("needs the same unit throughout, as in 500ns:2000ns:500ns")
		}
	}
	at, end, step := numbers[0], numbers[1], numbers[2]
	if step.Sign() <= 0 || at.Cmp(end) > 0 {
		return nil, errors.New("must rise: write start:end:step, as in 0.1:1:0.1")
	}
	length := new(big.Rat).Sub(end, at)
	if steps, _ := length.Quo(length, step).Float64(); float64(len(values))+steps >= maxValues {
		return nil, fmt.Errorf("has more values than the %d runs that a sweep may have: take a larger step", maxValues)
	}
	for ; at.Cmp(end) <= 0; at.Add(at, step) {
		decimals, _ := at.FloatPrec()
		values = append(values, at.FloatString(decimals)+unit)
	}
	return values, nil
}
