// Package axes reads the grid of a sweep from the lists on its command line.
package axes

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/sweep"
)

// Spec is a command line's settings, sorted by whether they vary.
type Spec struct {
	Fixed []config.Setting
	Axes  []sweep.Axis
	// Seeds is empty unless a setting gave one.
	Seeds []int64
}

// Parse expands each setting's list of values. A setting may name several keys
// with commas, which all take each value. Each item of together names, with
// commas, keys whose lists are walked side by side. Every error is a
// config.ErrInvalid.
func Parse(settings []config.Setting, together []string) (Spec, error) {
	var s Spec
	for _, setting := range settings {
		if err := s.add(setting); err != nil {
			return Spec{}, config.Invalid(fmt.Errorf("%s: %s: %w", setting.Source, setting.Key, err))
		}
	}
	for _, f := range s.Fixed {
		if s.axisOf(f.Key) >= 0 {
			err := fmt.Errorf("%s: %s has both one value and a list: remove one", f.Source, f.Key)
			return Spec{}, config.Invalid(err)
		}
	}
	for _, keys := range together {
		if err := s.zip(keysOf(keys)); err != nil {
			return Spec{}, config.Invalid(fmt.Errorf("--together %s: %w", keys, err))
		}
	}
	return s, nil
}

// keysOf also turns the name of a flag into its key.
func keysOf(list string) []string {
	var keys []string
	for key := range strings.SplitSeq(strings.ToLower(list), ",") {
		key = strings.ReplaceAll(strings.Trim(key, " -"), "-", "_")
		if key == "trace" {
			key = "trace.file"
		}
		keys = append(keys, key)
	}
	return keys
}

func (s *Spec) add(setting config.Setting) error {
	keys := keysOf(setting.Key)
	values, err := expand(setting.Value)
	switch {
	case err != nil:
		return err
	case slices.Equal(keys, []string{"seed"}):
		return s.setSeeds(values)
	case len(values) == 1:
		for _, key := range keys {
			s.Fixed = append(s.Fixed, config.Setting{Key: key, Value: values[0], Source: setting.Source})
		}
		return nil
	}
	axis := sweep.Axis{Keys: keys}
	for _, value := range values {
		axis.Points = append(axis.Points, slices.Repeat([]string{value}, len(keys)))
	}
	s.Axes = append(s.Axes, axis)
	return nil
}

func (s *Spec) setSeeds(values []string) error {
	s.Seeds = make([]int64, len(values))
	for i, value := range values {
		seed, err := strconv.ParseInt(value, 10, 64)
		if err != nil {
			return fmt.Errorf("%q is not a whole number in range", value)
		}
		s.Seeds[i] = seed
	}
	return nil
}

func (s *Spec) axisOf(key string) int {
	return slices.IndexFunc(s.Axes, func(a sweep.Axis) bool { return slices.Contains(a.Keys, key) })
}

// zip makes one axis of those that hold the keys, in the place of the first.
func (s *Spec) zip(keys []string) error {
	var places []int
	for _, key := range keys {
		place := s.axisOf(key)
		if place < 0 {
			return fmt.Errorf("%q is not an axis of the grid: name keys, other than seed, that have a list of values",
				key)
		}
		places = append(places, place)
	}
	slices.Sort(places)
	places = slices.Compact(places)
	if len(places) < 2 {
		return errors.New("name two keys or more, such as groups,onus_per_group")
	}
	joined := &s.Axes[places[0]]
	for _, place := range places[1:] {
		a := s.Axes[place]
		if len(a.Points) != len(joined.Points) {
			return fmt.Errorf("%s has %d values and %s has %d: give them as many",
				joined.Keys[0], len(joined.Points), a.Keys[0], len(a.Points))
		}
		joined.Keys = append(joined.Keys, a.Keys...)
		for i, point := range a.Points {
			joined.Points[i] = append(joined.Points[i], point...)
		}
	}
	for _, place := range slices.Backward(places[1:]) {
		s.Axes = slices.Delete(s.Axes, place, place+1)
	}
	return nil
}

// CountSeeds sets the seeds to 1, 2 and so on, or to that many from the one seed given.
func (s *Spec) CountSeeds(n int) error {
	if n < 1 || n > maxValues {
		return config.Invalid(fmt.Errorf("--seeds: %d is out of range: give from 1 to %d", n, maxValues))
	}
	if len(s.Seeds) > 1 {
		return config.Invalid(errors.New("--seeds counts the seeds and --seed lists them: give one of the two"))
	}
	if len(s.Seeds) == 0 {
		s.Seeds = []int64{1}
	}
	for i := range int64(n - 1) {
		s.Seeds = append(s.Seeds, s.Seeds[i]+1)
	}
	return nil
}
