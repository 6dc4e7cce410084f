package described

import (
	"cmp"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

// learn gives the emulator the commands and queries of its description. Where
// two commands fit a request, the one learnt first is obeyed.
func (e *emulated) learn() {
	d := e.d
	switch d.Kind {
	case KindLaser:
		e.learnLaser()
	case KindSwitch:
		e.learnSwitch()
	case KindAttenuator:
		e.learnSetting(d.attenuation, 0, e.attenuate)
	case KindMeter:
		e.learnMeter()
	}
	for _, steps := range [][]step{d.login, d.setup, d.unlock, d.errors.clear} {
		e.learnAction(action{steps: steps}, nil, nil)
	}
	e.learnQuery(d.identity, e.tellIdentity)
	e.learnQuery(d.errors.queue, func(a *answer) {
		if len(e.errors) == 0 {
			a.fits = append(a.fits, d.errors.queue.reply[0])
			return
		}
		a.text = e.errors[0]
		e.errors = e.errors[1:]
	})
}

// tellIdentity says that it is an emulator, as far as the description lets it.
func (e *emulated) tellIdentity(a *answer) {
	wanted := e.d.identity.reply
	least := pattern.Compose(wanted[:1], nil, a.values)
	// A reply to *IDN? has four fields, of which the third is the serial number.
	fourFields := strings.TrimSuffix(least, ",") + ",emulator,0"
	switch {
	case strings.Count(fourFields, ",") == 3 && wanted.Matches(fourFields):
		a.text = fourFields
	case wanted.Matches("emulator"):
		a.text = "emulator"
	default:
		a.fits = append(a.fits, wanted[0])
	}
}

func (e *emulated) learnQuery(q *query, answer func(*answer)) {
	if q != nil {
		e.questions = append(e.questions, &question{query: q, answer: answer})
	}
}

// learnAction learns the steps of an action. The requests that acts picks are carried out by obey.
func (e *emulated) learnAction(a action, acts func(*pattern.Pattern) bool, obey func(pattern.Values) bool) {
	hasWait := a.done.poll != nil || a.done.delay > 0
	var latest *command
	for _, each := range a.steps {
		switch {
		case each.send != nil:
			latest = &command{query: each.send}
			if acts != nil && acts(each.send.request) {
				latest.obey = obey
				latest.blocks = each.send.reply != nil && !hasWait
			}
			e.blocks = e.blocks || latest.blocks
			e.commands = append(e.commands, latest)
		case each.check != nil:
			check := &question{query: each.check, isCheck: true}
			e.questions = append(e.questions, check)
			if latest != nil {
				latest.checks = append(latest.checks, check)
			}
			e.learnAction(action{steps: each.otherwise}, nil, nil)
		case each.wait != nil:
			e.learnCompletion(*each.wait)
		}
	}
	e.learnCompletion(a.done)
}

func (e *emulated) learnCompletion(done completion) {
	e.learnQuery(done.poll, func(a *answer) {
		if time.Now().Before(e.busyUntil) {
			a.avoids = append(a.avoids, done.poll.reply...)
		} else {
			a.fits = append(a.fits, done.poll.reply[0])
		}
	})
}

func (e *emulated) stayBusy(t drivers.Time) {
	if until := time.Now().Add(t.Duration()); until.After(e.busyUntil) {
		e.busyUntil = until
	}
}

func holds(q pattern.Quantity) func(*pattern.Pattern) bool {
	return func(p *pattern.Pattern) bool { return p.Holds(q) }
}

// learnSetting learns a value that starts as near to initial as its range allows.
func (e *emulated) learnSetting(s *setting, initial int64, changed func()) {
	q := s.quantity
	lowest := e.learnLimit(q, s.min, ranges[q].emulatedMin)
	highest := e.learnLimit(q, s.max, ranges[q].emulatedMax)
	if lowest > highest {
		lowest, highest = highest, lowest
	}
	e.state[q] = min(max(initial, lowest), highest)
	e.learnAction(s.set, holds(q), func(values pattern.Values) bool {
		// A limit must be settable as it is written, with its rounding.
		if slack := ranges[q].rounding; values[q] < lowest-slack || values[q] > highest+slack {
			return false
		}
		e.state[q] = values[q]
		changed()
		return true
	})
	e.learnAction(action{steps: s.before}, nil, nil)
	e.learnQuery(s.ask, func(a *answer) {
		if !s.onlyWhenOn || e.on {
			a.fits = append(a.fits, s.ask.reply[0])
		}
	})
}

// learnLimit returns the limit, which is typical if the description asks for it.
func (e *emulated) learnLimit(q pattern.Quantity, l limit, typical int64) int64 {
	if l.ask == nil {
		return l.value
	}
	e.learnQuery(l.ask, func(a *answer) {
		a.text = pattern.Compose(l.ask.reply[:1], nil, pattern.Values{q: typical})
	})
	return typical
}

func (e *emulated) learnLaser() {
	o := e.d.output
	off := action{steps: o.off}
	e.learnAction(off, e.d.darkeningRequest().Equal, func(pattern.Values) bool { return e.emit(false) })
	e.learnAction(o.on, e.d.lightingRequest().Equal, func(pattern.Values) bool { return e.emit(true) })
	e.learnQuery(o.ask, func(a *answer) {
		if e.on {
			a.fits = append(a.fits, o.isOn[0])
		} else {
			a.fits = append(a.fits, o.isOff[0])
		}
	})
	e.learnSetting(e.d.frequency, typicalValues[pattern.Frequency], e.tune)
	e.learnSetting(e.d.power, 0, e.setPower)
}

func (e *emulated) tune() {
	e.tuned = true
	e.stayBusy(e.opts.Source.Tune(drivers.Frequency(e.state[pattern.Frequency])))
}

func (e *emulated) setPower() { e.opts.Source.SetPower(drivers.Power(e.state[pattern.Power])) }

func (e *emulated) emit(on bool) bool {
	if on && !e.tuned {
		e.tune()
	}
	if on != e.on {
		e.on = on
		e.setPower()
		e.stayBusy(e.opts.Source.Emit(on))
	}
	return true
}

func (e *emulated) attenuate() {
	const settling = 10 * drivers.Millisecond
	e.stayBusy(settling)
	if e.opts.Attenuation != nil {
		e.opts.Attenuation.Attenuate(drivers.Decibels(e.state[pattern.Loss]))
	}
}

func (e *emulated) learnMeter() {
	power := e.d.power
	e.learnLimit(pattern.Power, power.min, int64(drivers.Dark))
	e.learnLimit(pattern.Power, power.max, ranges[pattern.Power].emulatedMax)
	e.learnAction(action{steps: power.before}, nil, nil)
	e.learnQuery(power.ask, func(a *answer) {
		light := drivers.Dark
		if e.opts.Meter != nil {
			light = e.opts.Meter.Power()
		}
		a.values[pattern.Power] = int64(light)
		if light == drivers.Dark && power.dark != nil {
			a.fits = append(a.fits, power.dark[0])
		} else {
			a.fits = append(a.fits, power.ask.reply[0])
		}
	})
}

func (e *emulated) learnSwitch() {
	const typicalOutputs = 16
	p := e.d.paths
	e.state[pattern.Input] = 1
	e.state[pattern.Inputs] = int64(cmp.Or(p.inputs, e.opts.Inputs, 1))
	e.state[pattern.Outputs] = int64(cmp.Or(p.outputs, e.opts.Outputs, typicalOutputs))
	e.learnQuery(p.size, func(a *answer) { a.fits = append(a.fits, p.size.reply[0]) })

	// A step that both lists have only selects the input.
	parks := func(request *pattern.Pattern) bool { return !includes(p.connect.steps, request) }
	e.learnAction(p.disconnect, parks, func(values pattern.Values) bool { return e.lead(values, 0) })
	e.learnAction(p.connect, holds(pattern.Output), func(values pattern.Values) bool {
		return values[pattern.Output] > 0 && e.lead(values, values[pattern.Output])
	})
	for _, c := range e.commands {
		if c.obey == nil && c.request.Holds(pattern.Input) {
			c.obey = e.selectInput
		}
	}
	e.learnQuery(p.ask, e.tellPath)

	// A switch that cannot lead nowhere starts on its first outputs.
	for input := int64(1); p.none == nil && input <= e.state[pattern.Inputs]; input++ {
		e.lead(pattern.Values{pattern.Input: input}, min(input, e.state[pattern.Outputs]))
	}
}

func (e *emulated) selectInput(values pattern.Values) bool {
	input := e.with(values)[pattern.Input]
	if input < 1 || input > e.state[pattern.Inputs] {
		return false
	}
	e.state[pattern.Input] = input
	return true
}

// lead connects an input to an output, or to none if that is 0.
func (e *emulated) lead(values pattern.Values, output int64) bool {
	if output > e.state[pattern.Outputs] || !e.selectInput(values) {
		return false
	}
	input := e.state[pattern.Input]
	if e.outputs[input] == output {
		return true
	}
	e.outputs[input] = output
	fabricInput := int(input) - 1
	if output == 0 {
		e.opts.Fabric.Disconnect(fabricInput)
	} else {
		e.stayBusy(e.opts.Fabric.Connect(fabricInput, int(output)-1))
	}
	return true
}

func (e *emulated) tellPath(a *answer) {
	p := e.d.paths
	output := e.outputs[a.values[pattern.Input]]
	a.values[pattern.Output] = output
	if output == 0 && p.none != nil {
		a.fits = append(a.fits, p.none[0])
	} else {
		a.fits = append(a.fits, p.ask.reply[0])
	}
}
