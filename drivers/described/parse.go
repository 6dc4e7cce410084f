package described

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

// MaxSize is the most bytes that a description may have.
const MaxSize = 64 << 10

const (
	defaultBaud = 9600
	maxPorts    = 4096
)

var (
	commonKeys = []string{
		"kind", "about", "checked", "parameters", "link", "login", "identity", "errors", "setup", "done",
	}
	keysOfKind = map[Kind][]string{
		KindLaser:      {"unlock", "output", "frequency", "wavelength", "power"},
		KindSwitch:     {"inputs", "outputs", "size", "path"},
		KindAttenuator: {"attenuation"},
		KindMeter:      {"power"},
	}
)

// Parse reads and checks a description, which is in UTF-8. The parameters
// replace its own defaults. An error gives name, the line and the cure.
func Parse(name string, text []byte, parameters map[string]string) (*Description, error) {
	if len(text) > MaxSize {
		return nil, fmt.Errorf("%s is over %d bytes long: is it a description?", name, MaxSize)
	}
	r := &reader{file: name}
	// Text that is pasted from a manual or a web page has no-break spaces.
	document := r.document(bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")))
	d := &Description{Name: name, Kind: readKind(document.section())}
	top := document.section(slices.Concat(commonKeys, keysOfKind[d.Kind])...)
	r.parameters = readParameters(top.get("parameters"), parameters)
	d.About = top.get("about").prose()
	d.Checked = top.get("checked").prose()
	d.readLink(top.get("link"))
	d.login = top.get("login").steps()
	d.identity = readIdentity(top.get("identity"))
	d.errors = readErrors(top.get("errors"))
	d.setup = top.get("setup").steps()
	done := top.get("done").completion(completion{})
	switch d.Kind {
	case KindLaser:
		d.readLaser(top, done)
	case KindSwitch:
		d.readSwitch(top, done)
	case KindAttenuator:
		d.readAttenuator(top, done)
	case KindMeter:
		d.readMeter(top)
	}
	if r.err != nil {
		return nil, r.err
	}
	d.parameters = r.parameters
	d.needsPassword = r.needsPassword
	return d, nil
}

func readKind(top section) Kind {
	e := top.get("kind").need("laser")
	kind := Kind(strings.TrimPrefix(normalKey(e.text()), "power_"))
	if keysOfKind[kind] == nil {
		e.fail("%q is no kind of instrument: use laser, switch, attenuator or meter", e.text())
	}
	return kind
}

var (
	parameterName = regexp.MustCompile(`^[a-z_]\w*$`)
	printable     = regexp.MustCompile(`^[ -~]*$`)
)

func readParameters(e entry, given map[string]string) pattern.Parameters {
	declared := e.section()
	parameters := pattern.Parameters{}
	for _, name := range declared.order {
		parameter := declared.get(name)
		switch {
		case name == "password":
			parameter.fail("a password does not belong in a file: leave it out, and set %s", PasswordVariable)
		case pattern.Reserved(name) || !parameterName.MatchString(name):
			parameter.fail("this cannot name a parameter: choose a word like slot, which is no unit")
		}
		parameters[name] = parameter.text()
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		key := normalKey(name)
		if key == "password" {
			e.fail("a password does not belong in the bench file: leave it out, and set %s", PasswordVariable)
		}
		if _, ok := parameters[key]; !ok {
			e.fail("the bench gives %q, which is not declared here%s", name, cmp.Or(among(declared.order), ": add it"))
		}
		parameters[key] = given[name]
	}
	for _, name := range declared.order {
		if !printable.MatchString(parameters[name]) {
			declared.get(name).fail("%q will not do: use printable ASCII", parameters[name])
		}
	}
	return parameters
}

func (d *Description) readLink(e entry) {
	keys := []string{"baud", "request_end", "acknowledge", "prompt", "echo", "ignore", "pause"}
	s := e.section(slices.Concat(keys, framingKeys)...)
	const fastest = 20_000_000
	d.Baud = cmp.Or(s.get("baud").count(fastest), defaultBaud)
	d.link = link{
		requestEnd:  "\n",
		prompt:      strings.Trim(s.get("prompt").bytes(), whiteSpace),
		echo:        s.get("echo").flag(),
		pause:       s.get("pause").duration(),
		ignore:      s.get("ignore").replies(),
		acknowledge: s.get("acknowledge").replies(),
		framing:     s.framing(framing{lines: 1}),
	}
	if end := s.get("request_end"); end.given() {
		d.link.requestEnd = end.terminator()
	}
	e.link = d.link
}

func readIdentity(e entry) *query {
	if e.need(`{ask: '*IDN?', reply: 'ACME,*'}`).isWord("none") {
		return nil
	}
	s := e.section(queryKeys("ask", "reply")...)
	return s.query("ask", s.get("reply").someReplies("'ACME,*'"))
}

func readErrors(e entry) errorReports {
	s := e.section(queryKeys("ask", "none", "clear", "replies")...)
	reports := errorReports{replies: s.get("replies").replies(), clear: s.get("clear").steps()}
	if s.get("ask").given() {
		reports.queue = s.query("ask", s.get("none").someReplies("'0,*'"))
	} else {
		s.refuse("this needs ask, the query for the next error", "none", "clear")
	}
	return reports
}

func (d *Description) readAttenuator(top section, done completion) {
	e := top.get("attenuation").need("{set: 'ATT {dB}', ask: 'ATT?', reply: '{dB}'}")
	s := e.section(settingKeys...)
	s.get("set").need("'ATT {dB}'")
	d.attenuation = s.setting(pattern.Loss, done)
}

func (d *Description) readMeter(top section) {
	top.refuse("a meter has no setting to wait for, and power.before can wait for a measurement", "done")
	e := top.get("power").need("{ask: 'READ?', reply: '{dBm}'}")
	s := e.section(queryKeys("before", "ask", "reply", "dark", "min", "max")...)
	d.power = s.setting(pattern.Power, completion{})
	d.power.dark = s.get("dark").replies()
}

func (d *Description) readSwitch(top section, done completion) {
	p := &d.paths
	p.inputs = top.get("inputs").count(maxPorts)
	p.outputs = top.get("outputs").count(maxPorts)
	var asksInputs, asksOutputs bool
	if size := top.get("size"); size.given() {
		s := size.section(queryKeys("ask", "reply")...)
		p.size = s.query("ask", s.get("reply").someReplies("'{inputs},{outputs}'"))
		asksInputs = allHold(p.size.reply, pattern.Inputs)
		asksOutputs = allHold(p.size.reply, pattern.Outputs)
	}
	if !asksOutputs {
		top.get("outputs").need("8")
	}
	if !asksInputs {
		p.inputs = max(p.inputs, 1)
	}

	e := top.get("path").need("{set: 'CH {output}', ask: 'CH?', reply: '{output}'}")
	s := e.section(queryKeys("set", "disconnect", "ask", "reply", "none", "done", "read_back_within")...)
	set := s.get("set").need("'CH {output}'")
	p.connect = s.action(set, done, pattern.Input, pattern.Output)
	p.disconnect = s.action(s.get("disconnect"), done, pattern.Input)
	if !carries(p.connect.steps, pattern.Output) {
		set.fail("this does not say which output: put {output} in it")
	}
	if p.inputs != 1 && !carries(p.connect.steps, pattern.Input) {
		set.fail("this does not say which input: put {input} in it, or describe one input")
	}
	if !s.get("ask").need("'CH?'").isWord("none") {
		p.ask = s.query("ask", s.get("reply").repliesWith(pattern.Output), pattern.Input)
		p.none = s.get("none").replies()
	}
}

func allHold(replies pattern.Set, q pattern.Quantity) bool {
	return !slices.ContainsFunc(replies, func(p *pattern.Pattern) bool { return !p.Holds(q) })
}
