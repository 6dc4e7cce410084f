package described

import (
	"slices"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

func (d *Description) readLaser(top section, done completion) {
	d.unlock = top.get("unlock").steps()
	d.readOutput(top, done)
	tuning := top.get("frequency")
	if tuning.given() {
		top.refuse("frequency says this already", "wavelength")
	} else {
		tuning = top.get("wavelength").need("{set: 'WAV {nm}', ask: 'WAV?', reply: '{nm}'}")
	}
	d.frequency = tuning.laserSetting(pattern.Frequency, done)
	d.power = top.get("power").need("{set: 'POW {dBm}', ask: 'POW?', reply: '{dBm}'}").laserSetting(pattern.Power, done)
}

// readOutput refuses a laser that cannot be switched off, or not be seen to be.
func (d *Description) readOutput(top section, done completion) {
	e := top.get("output")
	s := e.section(queryKeys("on", "off", "ask", "is_on", "is_off", "done", "read_back_within")...)
	for _, key := range []string{"off", "ask", "is_off"} {
		if !s.get(key).given() || s.get(key).isWord("none") {
			e.fail("a laser must be able to switch off and confirm it, and %s is missing: write it like "+
				"{on: 'OUTP 1', off: 'OUTP 0', ask: 'OUTP?', is_on: '1', is_off: '0'}", key)
		}
	}
	d.output = output{
		on:    s.action(s.get("on").need("'OUTP 1'"), done),
		off:   s.get("off").steps(),
		isOn:  s.get("is_on").someReplies("'1'"),
		isOff: s.get("is_off").replies(),
	}
	d.output.ask = s.query("ask", slices.Concat(d.output.isOn, d.output.isOff))
	if e.err == nil {
		d.checkOutput(top, s)
	}
}

func (d *Description) checkOutput(top, s section) {
	o := d.output
	lights := d.lightingRequest()
	switch {
	case d.darkeningRequest() == nil:
		s.get("off").fail("this sends nothing that on does not: give the command that switches the light off")
	case lights == nil:
		s.get("on").fail("this sends nothing that off does not: give the command that switches the light on")
	case includes(slices.Concat(d.login, d.setup, d.unlock), lights):
		top.get("output").fail("'%v' lights the laser: take it out of login, setup and unlock", lights)
	case o.isOff.Matches("") || o.isOff.Matches("~ any other reply ~"):
		s.get("is_off").fail("%v fits any reply, so it confirms nothing: give the reply of a dark laser", o.isOff)
	}
	if fitsOneOf(o.isOn, o.isOff) || fitsOneOf(o.isOff, o.isOn) {
		s.get("is_off").fail("one reply can fit both %v and is_on, %v: make the two differ", o.isOff, o.isOn)
	}
}

// fitsOneOf reports whether replies takes a typical reply of one of the others.
func fitsOneOf(replies, others pattern.Set) bool {
	return slices.ContainsFunc(others, func(other *pattern.Pattern) bool {
		return replies.Matches(pattern.Compose([]*pattern.Pattern{other}, nil, typicalValues))
	})
}

// lightingRequest returns the last request that on sends and off does not.
func (d *Description) lightingRequest() *pattern.Pattern {
	for _, request := range slices.Backward(sends(d.output.on.steps)) {
		if !includes(d.output.off, request) {
			return request
		}
	}
	return nil
}

// darkeningRequest returns the first request that off sends and on does not.
func (d *Description) darkeningRequest() *pattern.Pattern {
	for _, request := range sends(d.output.off) {
		if !includes(d.output.on.steps, request) {
			return request
		}
	}
	return nil
}
