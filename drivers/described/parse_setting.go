package described

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

var settingKeys = queryKeys("set", "before", "ask", "reply", "min", "max", "tolerance", "done", "read_back_within")

// laserSetting reads a laser's frequency or power, which may be a fixed value.
func (e entry) laserSetting(q pattern.Quantity, done completion) *setting {
	if e.is(yaml.ScalarNode) {
		fixed := limit{value: e.quantity(q)}
		return &setting{quantity: q, fixed: true, min: fixed, max: fixed, tolerance: ranges[q].tolerance}
	}
	s := e.section(slices.Concat(settingKeys, []string{"only_when_on"})...)
	if q == pattern.Frequency {
		s.get("set").need("'WAV {nm}'")
	}
	result := s.setting(q, done)
	result.onlyWhenOn = s.get("only_when_on").flag()
	if result.set.steps == nil && result.onlyWhenOn {
		e.fail("the power must be known before there is light: add set, or give a fixed one, like power: 10dBm")
	}
	return result
}

func (s section) setting(q pattern.Quantity, done completion) *setting {
	r := ranges[q]
	result := &setting{
		quantity:  q,
		set:       s.action(s.get("set"), done, q),
		before:    s.get("before").steps(),
		tolerance: r.tolerance,
	}
	if s.get("set").given() && !carries(result.set.steps, q) {
		s.get("set").fail("this has no place for the %s: put %s in it", q, q.Placeholder())
	}
	if !s.get("ask").need("'VALUE?'").isWord("none") || !s.get("set").given() {
		result.ask = s.query("ask", s.get("reply").repliesWith(q))
	}
	result.min = s.limit("min", q, r.lowest)
	result.max = s.limit("max", q, r.highest)
	if e := s.get("tolerance"); e.given() {
		result.tolerance = e.tolerance(q)
	}
	// The longest wavelength is the lowest frequency, so a laser's ends come in either order.
	if q != pattern.Frequency && result.min.value > result.max.value {
		s.get("min").fail("this is above max: swap them")
	}
	if q == pattern.Frequency && s.get("min").given() != s.get("max").given() {
		s.fail("only one of min and max is given: add the other")
	}
	return result
}

// limit reads a value, or a query whose reply is by default like the setting's.
func (s section) limit(key string, q pattern.Quantity, fallback int64) limit {
	e := s.get(key)
	switch {
	case !e.given():
		return limit{value: fallback}
	case !e.is(yaml.MappingNode):
		return limit{value: e.quantity(q)}
	}
	asked := e.section(queryKeys("ask", "reply")...)
	reply := asked.get("reply")
	if !reply.given() {
		reply = s.get("reply")
	}
	return limit{value: fallback, ask: asked.query("ask", reply.repliesWith(q))}
}
