package pattern

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

// A formula is scale times a value in some unit, plus offset. Without a unit it
// is the constant offset. Only straight lines are allowed, because a reply must
// be converted back.
type formula struct {
	unit          *unit
	scale, offset float64
}

var (
	formulaToken = regexp.MustCompile(`[a-z_]\w*|\d+\.?\d*(e[+-]?\d+)?|\S`)
	errFormula   = errors.New("write a unit with + - * / and numbers, like {dBm*100} or {(GHz-191300)/50}")
)

// parseFormula reads arithmetic on one unit, numbers and parameters.
func parseFormula(text string, parameters Parameters) (formula, error) {
	r := formulaReader{tokens: formulaToken.FindAllString(text, -1), parameters: parameters}
	f := r.sum()
	if r.err != nil {
		return formula{}, r.err
	}
	size := math.Abs(f.scale) + math.Abs(f.offset)
	if len(r.tokens) > 0 || math.IsNaN(size) || math.IsInf(size, 0) || f.unit != nil && f.scale == 0 {
		return formula{}, errFormula
	}
	return f, nil
}

// A formulaReader reads by recursive descent, and keeps its first error.
type formulaReader struct {
	tokens     []string
	parameters Parameters
	err        error
}

func (r *formulaReader) fail(err error) formula {
	if r.err == nil {
		r.err = err
	}
	r.tokens = nil
	return formula{}
}

// take removes the next token if it is the one given.
func (r *formulaReader) take(token string) bool {
	if len(r.tokens) == 0 || r.tokens[0] != token {
		return false
	}
	r.tokens = r.tokens[1:]
	return true
}

func (r *formulaReader) sum() formula {
	total := r.product()
	for {
		var term formula
		switch {
		case r.take("+"):
			term = r.product()
		case r.take("-"):
			term = r.product().times(-1)
		default:
			return total
		}
		if term.unit != nil {
			total, term = term, total
		}
		if term.unit != nil {
			return r.fail(errFormula)
		}
		total.offset += term.offset
	}
}

func (r *formulaReader) product() formula {
	total := r.factor()
	for {
		divides := r.take("/")
		if !divides && !r.take("*") {
			return total
		}
		factor := r.factor()
		switch {
		case factor.unit == nil && divides:
			total = total.times(1 / factor.offset)
		case factor.unit == nil:
			total = total.times(factor.offset)
		case total.unit == nil && !divides:
			total = factor.times(total.offset)
		default:
			return r.fail(errFormula)
		}
	}
}

func (r *formulaReader) factor() formula {
	switch {
	case len(r.tokens) == 0:
		return r.fail(errFormula)
	case r.take("-"):
		return r.factor().times(-1)
	case r.take("("):
		inner := r.sum()
		if !r.take(")") {
			return r.fail(errFormula)
		}
		return inner
	}
	token := r.tokens[0]
	r.tokens = r.tokens[1:]
	if u, ok := units[token]; ok {
		return formula{unit: u, scale: 1}
	}
	text, isParameter := r.parameters[token]
	if !isParameter {
		text = token
	}
	number, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil:
		return formula{offset: number}
	case isParameter:
		return r.fail(fmt.Errorf("the parameter %s is %q: give it a number", token, text))
	}
	return r.fail(unknownName(token, r.parameters))
}

func (f formula) times(factor float64) formula {
	return formula{unit: f.unit, scale: f.scale * factor, offset: f.offset * factor}
}
