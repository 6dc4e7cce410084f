package config

import (
	"reflect"
	"slices"
	"strings"
)

// Ideal is the backend with no devices. Its verdicts come from the overlaps in
// the plan, and not from light.
const Ideal Backend = "ideal"

// RealTime reports whether the backend drives instruments on the wall clock.
func (b Backend) RealTime() bool { return b == Emulated || b == Hardware }

// VerdictsFrom is "plan" for Ideal, and "light" for every other backend.
func (b Backend) VerdictsFrom() string {
	if b == Ideal {
		return "plan"
	}
	return "light"
}

var (
	// fibreKeys are all that Ideal takes from the model.
	fibreKeys = []string{"model.seed", "model.rtt_min", "model.rtt_max", "model.rtt", "model.fibre"}
	// deviceKeys mean nothing without devices. A bench file may still hold them.
	deviceKeys = []string{
		"devices", "safety", "levels", "reference", "channels", "track_rtt",
		"timing.switch_command", "timing.laser_command", "timing.light_limit", "timing.lock_limit",
	}
)

// checkIdeal refuses what Ideal would ignore, so that no result seems to depend on it.
func (c *Config) checkIdeal() error {
	if c.Backend != Ideal {
		return nil
	}
	ignored, err := c.changedModelKeys()
	if err != nil {
		return err
	}
	for _, key := range deviceKeys {
		if c.origins[key].layer == settingLayer {
			ignored = append(ignored, key)
		}
	}
	if c.TimeScale > 1 {
		ignored = append(ignored, "time_scale")
	}
	if len(ignored) > 0 {
		return c.Errorf(ignored[0], "the ideal backend has no devices and no light, and would ignore this: "+
			"leave it out, or use --backend sim")
	}
	return nil
}

// changedModelKeys lists the keys of the model, apart from its fibres, that a
// setting names, or that differ from the defaults and from a built-in bench.
func (c *Config) changedModelKeys() (keys []string, err error) {
	var bench document
	if _, builtIn := BenchFile(c.BenchSource); builtIn {
		bench, err = c.readBench()
	}
	if err != nil {
		return nil, err
	}
	base, err := compose(bench, document{}, nil)
	if err != nil {
		return nil, err
	}
	model, baseModel := reflect.ValueOf(c.Model), reflect.ValueOf(base.Model)
	for i := range model.NumField() {
		name, _, _ := strings.Cut(model.Type().Field(i).Tag.Get("yaml"), ",")
		key := "model." + name
		same := reflect.DeepEqual(model.Field(i).Interface(), baseModel.Field(i).Interface())
		if !slices.Contains(fibreKeys, key) && (!same || c.origins[key].layer == settingLayer) {
			keys = append(keys, key)
		}
	}
	return keys, nil
}
