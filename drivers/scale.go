package drivers

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A unit is a symbol and its size in steps of the quantity's integer type.
type unit struct {
	symbol string
	steps  int64
}

// A scale prints and parses one kind of quantity, exactly.
type scale struct {
	quantity, example string
	// units are printed and parsed: powers of ten, smallest first.
	units []unit
	// aliases are only parsed.
	aliases []unit
	// bareZeroIsAmbiguous marks a logarithmic scale, where 0 is not nothing.
	bareZeroIsAmbiguous bool
}

var (
	leadingNumber = regexp.MustCompile(`^[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?`)
	thousandsLike = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

// split separates the number that text starts with from what follows it.
func split(text []byte) (number, symbol string) {
	s := strings.ReplaceAll(strings.TrimSpace(string(text)), "\u2212", "-")
	number = leadingNumber.FindString(s)
	return number, strings.TrimSpace(s[len(number):])
}

// parse reads text into dst, rounding to the nearest step.
func parse[T ~int32 | ~int64](dst *T, s *scale, text []byte) error {
	number, symbol := split(text)
	value, ok := new(big.Rat).SetString(strings.Replace(number, ",", ".", 1))
	switch {
	case !ok:
		return fmt.Errorf("%q is not a %s: write it like %s", text, s.quantity, s.example)
	case thousandsLike.MatchString(number):
		return fmt.Errorf("the comma in %q could mark thousands or decimals: leave it out, or use a point", text)
	case symbol == "" && value.Sign() == 0 && !s.bareZeroIsAmbiguous:
		*dst = 0
		return nil
	case symbol == "":
		return fmt.Errorf("%s %q has no unit: write it like %s", s.quantity, text, s.example)
	}
	known := slices.Concat(s.units, s.aliases)
	i := slices.IndexFunc(known, func(u unit) bool { return strings.EqualFold(u.symbol, symbol) })
	if i < 0 {
		return fmt.Errorf("%s %q has the unknown unit %q: write it like %s", s.quantity, text, symbol, s.example)
	}
	value.Mul(value, big.NewRat(known[i].steps, 1))
	steps, err := strconv.ParseInt(value.FloatString(0), 10, 64)
	if err != nil || int64(T(steps)) != steps {
		return fmt.Errorf("%s %q is too large", s.quantity, text)
	}
	*dst = T(steps)
	return nil
}

// format prints steps in the largest unit that leaves a whole part.
func (s *scale) format(steps int64) string {
	u := s.units[len(s.units)-1]
	for _, smaller := range slices.Backward(s.units) {
		if steps != 0 && steps/u.steps == 0 {
			u = smaller
		}
	}
	// One decimal more than the unit needs, so that there is always a point to trim up to.
	digits := big.NewRat(steps, u.steps).FloatString(len(strconv.FormatInt(u.steps, 10)))
	return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + u.symbol
}

// significant rounds n to four significant digits.
func significant(n int64) int64 {
	step := int64(1)
	for m := n; m >= 10_000 || m <= -10_000; m /= 10 {
		step *= 10
	}
	roundsAway := n % step * 2 / step // 1 or -1 if the rest is half a step or more
	return (n/step + roundsAway) * step
}
