package described

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/emulator"
)

// EmulatorOpts is the optics behind an emulator. Each kind uses its own fields.
type EmulatorOpts struct {
	// Source is a laser's light, and Fabric a switch's paths. The default is emulator.Delays{}.
	Source emulator.Source
	Fabric emulator.Fabric
	// Inputs and Outputs are the size of a switch that is asked for it. The default is 1x16.
	Inputs, Outputs int
	// Attenuation, if set, is the light through an attenuator.
	Attenuation emulator.Attenuation
	// Meter is what a meter sees. The default is darkness.
	Meter emulator.Meter
}

// Emulate returns an instrument that behaves as the description says. It lets a
// bench run without the instrument, and shows that the description hangs
// together. It cannot show that the description is true.
func Emulate(d *Description, opts EmulatorOpts) emulator.Instrument {
	if opts.Source == nil {
		opts.Source = emulator.Delays{}
	}
	if opts.Fabric == nil {
		opts.Fabric = emulator.Delays{}
	}
	e := &emulated{d: d, opts: opts, state: pattern.Values{}, outputs: map[int64]int64{}}
	e.learn()
	if e.blocks {
		return blocking{e}
	}
	return e
}

// emulated is an instrument made from a description.
type emulated struct {
	d    *Description
	opts EmulatorOpts

	commands  []*command
	questions []*question
	// blocks is true if some reply comes only when its operation has ended.
	blocks bool

	request  []byte
	requests int
	// held is output that waits until heldUntil.
	held      []byte
	heldUntil time.Time

	state     pattern.Values
	outputs   map[int64]int64 // by input, both from 1
	on, tuned bool
	busyUntil time.Time
	errors    []string
}

// A command is a setting that the emulator knows.
type command struct {
	*query
	// obey, if set, carries it out. It reports whether the values were in range.
	obey func(pattern.Values) bool
	// blocks is true if its reply is the only sign of completion.
	blocks bool
	// checks is the queries that follow it in its list, and expect its effect.
	checks []*question
}

// A question is a query that the emulator knows. Several may have the same
// request, and then one reply answers them all.
type question struct {
	*query
	// answer adds to the reply.
	answer func(*answer)
	// isCheck marks a step that only expects a reply. It counts if no other
	// question has its request, and among such steps the one that is due counts.
	isCheck bool
	// due is the number of the request that it last followed.
	due int
}

// An answer gathers what a reply must say.
type answer struct {
	fits   []*pattern.Pattern
	avoids pattern.Set
	values pattern.Values
	// text, if set, is the whole reply.
	text string
}

// blocking is an emulator that answers some requests late.
type blocking struct{ *emulated }

// Opened implements emulator.Talker.
func (blocking) Opened() {}

// Poll implements emulator.Talker.
func (b blocking) Poll() []byte { return b.release() }

func (e *emulated) release() []byte {
	if time.Now().Before(e.heldUntil) {
		return nil
	}
	output := e.held
	e.held = nil
	return output
}

// Receive implements emulator.Instrument.
func (e *emulated) Receive(data []byte) []byte {
	end := []byte(e.d.link.requestEnd)
	for i, b := range data {
		if len(e.request) < maxReply {
			e.request = append(e.request, b)
		}
		// Without a terminator, a request is what comes in one piece.
		if !bytes.HasSuffix(e.request, end) || len(end) == 0 && i < len(data)-1 {
			continue
		}
		if e.d.link.echo {
			e.say(string(e.request))
		}
		e.execute(string(bytes.TrimSuffix(e.request, end)))
		e.request = nil
	}
	return e.release()
}

func (e *emulated) say(output string) {
	if len(e.held) < maxReply {
		e.held = append(e.held, output...)
	}
}

// reply says a text, framed as the query expects it.
func (e *emulated) reply(text string, f framing) {
	switch {
	case f.bytes > 0:
		e.say(strings.Repeat("\x00", max(0, f.bytes-len(text))) + text)
	case f.ends != nil:
		e.say(text + f.ends[0])
	case f.silence:
		e.say(text)
	default:
		missing := max(0, f.lines-1-strings.Count(text, "\n"))
		e.say(cmp.Or(text, "-") + strings.Repeat("\r\n-", missing) + "\r\n" + e.d.link.prompt)
	}
}

func (e *emulated) execute(request string) {
	e.requests++
	if e.answer(request) {
		return
	}
	for _, c := range e.commands {
		values, ok := c.request.MatchAll(request)
		if !ok {
			continue
		}
		if c.obey != nil && !c.obey(values) {
			e.refuse(`-222,"Data out of range"`, c.framing)
			return
		}
		for _, check := range c.checks {
			check.due = e.requests
		}
		if c.blocks {
			// However slow the optics are, the reply comes within the time that the description allows.
			allowed := cmp.Or(c.framing.timeout, e.d.link.framing.timeout, defaultTimeout)
			e.heldUntil = time.Now().Add(min(time.Until(e.busyUntil), allowed*9/10))
		}
		if c.reply != nil {
			e.reply(pattern.Compose(c.reply[:1], nil, e.with(values)), c.framing)
		}
		return
	}
	e.refuse(`-113,"Undefined header"`, e.d.link.framing)
}

// refuse reports an error in whichever ways the description knows.
func (e *emulated) refuse(entry string, f framing) {
	if len(e.errors) < maxQueuedErrors/2 {
		e.errors = append(e.errors, entry)
	}
	if replies := e.d.errors.replies; replies != nil {
		e.reply(pattern.Compose(replies[:1], nil, e.state), f)
	}
}

// with returns the instrument's state, and on top of it the values of a request.
func (e *emulated) with(values pattern.Values) pattern.Values {
	all := maps.Clone(e.state)
	maps.Copy(all, values)
	return all
}

// answer replies to a request if it is a query, and reports whether it is.
func (e *emulated) answer(request string) bool {
	var (
		a      answer
		asked  *query
		checks []*question
	)
	for _, q := range e.questions {
		values, ok := q.request.MatchAll(request)
		switch {
		case !ok:
		case q.isCheck:
			checks = append(checks, q)
		default:
			if asked == nil {
				asked = q.query
				a.values = e.with(values)
			}
			q.answer(&a)
		}
	}
	if asked == nil && checks == nil {
		return false
	}
	if asked == nil {
		asked = slices.MaxFunc(checks, func(a, b *question) int { return a.due - b.due }).query
		a = answer{fits: asked.reply[:1], values: e.state}
	}
	e.reply(a.compose(), asked.framing)
	return true
}

// compose returns a reply that fits what it must, and if possible nothing that it should avoid.
func (a *answer) compose() string {
	if a.text != "" {
		return a.text
	}
	base := pattern.Compose(a.fits, a.avoids, a.values)
	if len(a.fits) == 0 && a.avoids.HasBitTest() {
		base = pattern.Compose(a.avoids[:1], a.avoids, a.values)
	}
	candidates := []string{base, base + "0", base + "1", base + "BUSY"}
	for i := range len(base) {
		if base[i] == '0' {
			candidates = append(candidates, base[:i]+"1"+base[i+1:]) // a digit of a status word
		}
	}
	for _, reply := range candidates {
		misfits := func(p *pattern.Pattern) bool { return !pattern.Set{p}.Matches(reply) }
		if reply != "" && !a.avoids.Matches(reply) && !slices.ContainsFunc(a.fits, misfits) {
			return reply
		}
	}
	return base
}
