package axes

import (
	"cmp"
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
		switch {
		case item == "" && len(items) > 1:
			return nil, errors.New("the list has an empty value: remove a comma")
		case len(item) > 1 && item[0] == '"' && item[len(item)-1] == '"':
			values = append(values, strings.ReplaceAll(item[1:len(item)-1], `""`, `"`))
		case rangePattern.MatchString(item):
			values, err = appendRange(values, item)
			if err != nil {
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
	var (
		depth, start int
		quoted       bool
	)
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
			items = append(items, list[start:i])
			start = i + 1
		}
	}
	if depth != 0 || quoted {
		return nil, errors.New("a bracket or a quote has no partner")
	}
	return append(items, list[start:]), nil
}

// quantityPattern captures a number and its unit.
const quantityPattern = `([-+]?(?:\d+\.?\d*|\.\d+)) *([\pL%][\pL/]*|)`

var rangePattern = regexp.MustCompile(`^` + quantityPattern + `:` + quantityPattern + `(?::` + quantityPattern + `)?$`)

type quantity struct{ number, unit string }

// exact returns a fraction, so that 0.1:1:0.1 holds 0.3 and ends at 1.
func (q quantity) exact() *big.Rat {
	r, _ := new(big.Rat).SetString(q.number) // the pattern has checked it
	return r
}

// appendRange takes a text that matches rangePattern.
func appendRange(values []string, text string) ([]string, error) {
	match := rangePattern.FindStringSubmatch(text)
	first, last, stride := quantity{match[1], match[2]}, quantity{match[3], match[4]}, quantity{match[5], match[6]}
	if stride.number == "" {
		if strings.Contains(first.number+last.number, ".") {
			return nil, errors.New("needs a step, as in 0.1:1:0.1")
		}
		stride = quantity{"1", last.unit}
	}
	unit := cmp.Or(first.unit, last.unit, stride.unit)
	for _, q := range []quantity{first, last, stride} {
		if q.unit != unit && q.exact().Sign() != 0 { // zero needs no unit
			return nil, errors.New("needs the same unit throughout, as in 500ns:2000ns:500ns")
		}
	}

	start, end, step := first.exact(), last.exact(), stride.exact()
	if step.Sign() <= 0 || start.Cmp(end) > 0 {
		return nil, errors.New("must rise: write start:end:step, as in 0.1:1:0.1")
	}
	length := new(big.Rat).Sub(end, start)
	steps, _ := length.Quo(length, step).Float64()
	if float64(len(values))+steps >= maxValues {
		return nil, fmt.Errorf("has more values than the %d runs that a sweep may have: take a larger step", maxValues)
	}
	for at := start; at.Cmp(end) <= 0; at.Add(at, step) {
		decimals, _ := at.FloatPrec()
		values = append(values, at.FloatString(decimals)+unit)
	}
	return values, nil
}
