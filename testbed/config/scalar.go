package config

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// setScalar parses text into v.
func setScalar(v reflect.Value, text string, h hint) error {
	if h == hintAuto && strings.EqualFold(text, "auto") {
		v.SetInt(Auto)
		return nil
	}
	if err := parseInto(v, text, h); err != nil {
		return err
	}
	// Power is logarithmic, and plain numbers are checked by name later.
	_, isQuantity := v.Addr().Interface().(encoding.TextUnmarshaler)
	isSigned := h == hintSigned || v.Type() == reflect.TypeFor[drivers.Power]()
	mustBePositive := h == hintAuto || (isQuantity && !isSigned)
	if mustBePositive && v.CanInt() && v.Int() < 0 {
		return fmt.Errorf("%s is negative", text)
	}
	return nil
}

func parseInto(v reflect.Value, text string, h hint) error {
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case v.Kind() == reflect.String:
		if h == hintName || v.Type() != reflect.TypeFor[string]() {
			text = strings.ToLower(text)
		}
		v.SetString(text)
		return nil
	case v.Kind() == reflect.Bool:
		b, err := parseBool(text)
		v.SetBool(b)
		return err
	case v.CanFloat():
		f, err := parseFloat(text)
		v.SetFloat(f)
		return err
	}
	return setInteger(v, text)
}

func setInteger(v reflect.Value, text string) error {
	digits := strings.TrimSuffix(text, ".0")
	base := 10 // so that 010 is ten
	if hex, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		digits = hex
		base = 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	switch {
	case err == nil && v.CanInt() && !v.OverflowInt(n):
		v.SetInt(n)
	case err == nil && v.CanUint() && n >= 0 && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	default:
		return fmt.Errorf("%q is not a whole number in range", text)
	}
	return nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

var thousandsLike = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)

// parseFloat also reads a decimal comma and a percentage.
func parseFloat(text string) (float64, error) {
	number, isPercent := strings.CutSuffix(text, "%")
	f, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(number), ",", ".", 1), 64)
	if err != nil || math.IsNaN(f) || math.IsInf(f, 0) || thousandsLike.MatchString(number) {
		return 0, fmt.Errorf("%q is not a number: write it like 0.8", text)
	}
	if isPercent {
		f /= 100
	}
	return f, nil
}
