package described_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers/described"
)

const smallLaser = `kind: laser
parameters: {slot: 1}
link:
  request_end: lf
identity:
  ask: '*IDN?'
  reply: 'ACME,*'
output:
  on: 'OUTP{slot} 1'
  off: 'OUTP{slot} 0'
  ask: 'OUTP{slot}?'
  is_on: '1'
  is_off: '0'
wavelength:
  set: 'WAV {nm:.3f}'
  ask: 'WAV?'
  reply: '{nm}'
power:
  set: 'POW {dBm}'
  ask: 'POW?'
  reply: '{dBm}'
  min: -5dBm
  max: 10dBm
`

func TestAMistakeGivesFileLineAndCure(t *testing.T) {
	for _, c := range []struct{ old, mistake, line, cure string }{
		{"kind: laser", "kind: lazer", "1", "use laser, switch, attenuator or meter"},
		{"kind: laser\n", "", "1", "add it, like kind: laser"},
		{"kind: laser", "kind: meter", "8", "no such key here: use kind,"},
		{"{slot: 1}", "{nm: 1}", "2", "which is no unit"},
		{"{slot: 1}", "{slot: 1, password: x}", "2", "set PONBENCH_PASSWORD"},
		{"  request_end: lf", "  terminator: lf", "4", "use baud, request_end,"},
		{"  request_end: lf", "  timeout: 5", "4", "write it like"},
		{"  request_end: lf", "  baud: fast", "4", "write a whole number"},
		{"  request_end: lf", "  echo: maybe", "4", "neither true nor false"},
		{"  request_end: lf", "  reply_end: none", "4", "or silence, or use reply_bytes"},
		{"  request_end: lf", "\trequest_end: lf", "4", "indent with spaces"},
		{"  request_end: lf", `  request_end: '\q'`, "4", `use \r, \n`},
		{"'*IDN?'", "*IDN?", "6", "in single quotes"},
		{"'*IDN?'", "‘*IDN?’", "6", "not ASCII: type it again"},
		{"'*IDN?'", "#IDN", "6", "if it begins with #"},
		{"'*IDN?'", "!IDN", "6", "in single quotes"},
		{"  reply: 'ACME,*'\n", "", "5", "add it, like reply:"},
		{"  on: 'OUTP{slot} 1'", "  on: {send: OUTP 1,1}", "9", "in single quotes"},
		{"  on: 'OUTP{slot} 1'", "  on: {reply: OK}", "9", "give it send, ask or delay"},
		{"OUTP{slot} 1", "OUTP{slto} 1", "9", "or a name under parameters (slot)"},
		{"OUTP{slot} 1", "OUTP{HOME} 1", "9", `"home" is not known`},
		{"OUTP{slot} 1", "OUTP${env:HOME} 1", "9", "is no format"},
		{"OUTP{slot} 1", "OUTP {dBm}", "9", "write a value, or a parameter"},
		{"  off: 'OUTP{slot} 0'\n", "", "8", "must be able to switch off and confirm it, and off is missing"},
		{"  ask: 'OUTP{slot}?'\n", "", "8", "must be able to switch off and confirm it, and ask is missing"},
		{"ask: 'OUTP{slot}?'", "ask: none", "8", "must be able to switch off and confirm it"},
		{"  is_off: '0'\n", "", "8", "must be able to switch off and confirm it, and is_off is missing"},
		{"'OUTP{slot} 0'", "'outp1 1'", "10", "give the command that switches the light off"},
		{"'OUTP{slot} 0'", "{delay: 1s}", "10", "give the command that switches the light off"},
		{"is_off: '0'", "is_off: '*'", "13", "confirms nothing"},
		{"is_off: '0'", "is_off: '{number}'", "13", "make the two differ"},
		{"is_off: '0'", "is_off: '1'", "13", "make the two differ"},
		{"is_on: '1'", "is_on: '*'", "13", "make the two differ"},
		{"link:", "setup: 'OUTP1 1'\nlink:", "9", "take it out of login, setup and unlock"},
		{"'WAV {nm:.3f}'", "'WAV 1550'", "15", "put {nm} or {THz} in it"},
		{"{nm:.3f}", "{nm:.3f", "15", "add the }"},
		{"{nm:.3f}", "{nm:3 decimals}", "15", "write it like .3f"},
		{"{nm:.3f}", "{nm*nm}", "15", "like {dBm*100}"},
		{"{nm:.3f}", "{nm/0}", "15", "like {dBm*100}"},
		{"reply: '{nm}'", "reply: {nm}", "17", "in single quotes"},
		{"reply: '{nm}'", "reply: {nm} nm", "17", "in single quotes"},
		{"reply: '{nm}'", "reply: '{dBm}'", "17", "put {nm} or {THz} where the number stands"},
		{"  ask: 'POW?'", "  ask: 'POW?'\n  ASK: 'P?'", "21", "also on line 20"},
		{"min: -5dBm", "min: -5", "22", "write it like 10dBm"},
		{"min: -5dBm", "min: 15dBm", "22", "swap them"},
		{"max: 10dBm\n", "max: 10dBm\n---\nkind: meter\n", "25", "one instrument"},
		{"link:", "setup: &a {ask: A, reply: B, otherwise: *a}\nlink:", "3", "cannot hold another"},
	} {
		if !strings.Contains(smallLaser, c.old) {
			t.Fatalf("%q is not in the description", c.old)
		}
		_, err := described.Parse("mine.yaml", []byte(strings.Replace(smallLaser, c.old, c.mistake, 1)), nil)
		place := "mine.yaml:" + c.line + ": "
		if err == nil || !strings.HasPrefix(err.Error(), place) || !strings.Contains(err.Error(), c.cure) {
			t.Errorf("%q gives %v, want line %s and %q", c.mistake, err, c.line, c.cure)
		}
	}
}

func TestParametersFromTheBench(t *testing.T) {
	for _, c := range []struct{ name, value, cure string }{
		{"slto", "2", `gives "slto", which is not declared here: use slot`},
		{"slot", "1\nOUTP1 1", "printable ASCII"},
		{"password", "hunter2", "set PONBENCH_PASSWORD"},
	} {
		_, err := described.Parse("mine.yaml", []byte(smallLaser), map[string]string{c.name: c.value})
		fails(t, err, "mine.yaml:2: ", c.cure)
		if strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the password shows in %v", err)
		}
	}
}

func TestKeysAndWordsReadTheSameInAnyCase(t *testing.T) {
	shouted := strings.NewReplacer(
		"kind: laser", "Kind: LASER", "request_end: lf", "Request-End: LF", "is_off", "IS OFF", "  on:", "  ON:",
		"{slot: 1}", "{SLOT: 1}", "10dBm", "10\u00a0DBM", "\n", "  \r\n",
	).Replace(smallLaser)
	if !reflect.DeepEqual(parse(t, "\ufeff"+shouted), parse(t, smallLaser)) {
		t.Errorf("this reads differently:\n%s", shouted)
	}
}

func TestADescriptionIsBounded(t *testing.T) {
	for text, cure := range map[string]string{
		smallLaser + strings.Repeat("#\n", described.MaxSize):             "is it a description?",
		smallLaser + "setup: [" + strings.Repeat("A, ", 33) + "]":         "give it 1 to 32",
		strings.Replace(smallLaser, "ACME", strings.Repeat("*A", 200), 1): "keep it within 256",
		"# nothing yet\n": "it is empty",
	} {
		_, err := described.Parse("mine.yaml", []byte(text), nil)
		fails(t, err, "mine.yaml", cure)
	}
}

// FuzzParse also sends each line of a description to its emulator.
func FuzzParse(f *testing.F) {
	f.Add(smallLaser)
	for _, d := range described.AllShipped() {
		text, _ := described.Shipped(d.Name)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := described.Parse("mine.yaml", []byte(text), nil)
		if err != nil {
			fails(t, err, "mine.yaml")
			return
		}
		instrument := described.Emulate(d, described.EmulatorOpts{})
		for request := range strings.SplitSeq(text, "'") {
			instrument.Receive([]byte(request + "\n"))
		}
	})
}
