package pattern_test

import (
	"maps"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
)

type values = pattern.Values

var parameters = pattern.Parameters{"slot": "3", "module": "X1"}

func reply(t testing.TB, source string) *pattern.Pattern {
	t.Helper()
	p, err := pattern.ParseReply(source, parameters)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestFill(t *testing.T) {
	all := values{pattern.Frequency: 193_414_489, pattern.Power: -250, pattern.Loss: 1250, pattern.Output: 2}
	for source, want := range map[string]string{
		"{nm} {nm:.2f} {m:.6E} {pm:d} {um}": "1550 1550.00 1.550000E-06 1550000 1.55",
		"{THz} {GHz:.1} {Hz}":               "193.414489 193414.5 193414489000000",
		"{dBm} {DBM:+07.2f} {dBm*100:05d}":  "-2.5 -002.50 -0250",
		"{mW:.4f} {W:.3e} {dB}":             "0.5623 5.623e-04 12.5",
		// To the nearest digit these would be more power than was asked for.
		"{dBm:.0f} {mW:.1f}": "-3 0.5",
		"{output} {output-1} {2*(output+3):02X} {output:03b}": "2 1 0A 010",
		"{output:BAR|CROSS} {output+64:c}":                    "CROSS B",
		"*S{slot} {module} {slot*2-1:02d} {{{password}}}":     "*S3 X1 05 {pw}",
		`\x02\r\n\t\\\xff`:                                    "\x02\r\n\t\\\xff",
	} {
		p, err := pattern.ParseRequest(source, parameters)
		if err != nil {
			t.Fatal(err)
		}
		if got, _, err := p.Fill(all, "pw"); got != want || err != nil {
			t.Errorf("%s gives %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		source, text string
		want         values // nil if it must not match
	}{
		{"1", "+1", values{}},
		{"1", "10", nil},
		{"1", "-1", nil},
		{"OK", "NOT OK", nil},
		{"0,*", `+0,"No error"`, values{}},
		{"0,*", `-350,"Queue overflow"`, nil},
		{"value error", "VALUEERROR", values{}},
		{`\*`, "x", nil},
		{"{m}", "+1.55000000E-006", values{pattern.Frequency: 193_414_489}},
		{"{W}", "+2.00000000E-002", values{pattern.Power: 1301}},
		{"{dBm}", "NaN", nil},
		{"{dBm}", "1e999", nil},
		{"{dBm}", "1,5", nil},
		{"*{dBm} dBm", "Ch1: -13.25 dBm", values{pattern.Power: -1325}},
		{"ATTEN:{dB}", "DPos:12\r\natten: 3.5 \r\n", values{pattern.Loss: 350}},
		{"{output}", "1.5", nil},
		{"{input:02d}{output:02d}", "0312", values{pattern.Input: 3, pattern.Output: 12}},
		{"{output:CH1|CH10}*", "ch10", values{pattern.Output: 2}},
		{"*{output:c}", "\x01\x11\x00\xc8", values{pattern.Output: 200}},
		{"{bit 3 set}", "+12", values{}},
		{"{bit 3 set}", "7", nil},
		{"S={bits 0, 4 clear:x}", "S=0xEE", values{}},
		{"S={bits 0, 4 clear:x}", "S=10", nil},
		{"{bit 0 clear}", "-2", nil},
	} {
		got, ok := reply(t, c.source).Match(c.text)
		if ok != (c.want != nil) || !maps.Equal(got, c.want) {
			t.Errorf("%s on %q gives %v, %v; want %v", c.source, c.text, got, ok, c.want)
		}
	}
}

func TestABoundInputIsNotFoundInsideAnother(t *testing.T) {
	got, ok := reply(t, "*{input}>{output}*").Bind(pattern.Input, 1).Match("11>7 1>12 2>3")
	if !ok || got[pattern.Output] != 12 {
		t.Errorf("input 1 leads to %v, %v", got, ok)
	}
}

func TestCompose(t *testing.T) {
	state := values{pattern.Frequency: 193_100_000, pattern.Power: 700}
	for want, sources := range map[string][]string{
		"193.1,7,ON":     {"{THz},*", "{number},{dBm},*", "*,ON"},
		"S=81":           {"S={bit 7 set:X}", "*={bit 0 set:X}"},
		"F=193.1\r\nP=7": {"F={THz}", "P={dBm}"},
	} {
		var patterns []*pattern.Pattern
		for _, source := range sources {
			patterns = append(patterns, reply(t, source))
		}
		if got := pattern.Compose(patterns, nil, state); got != want {
			t.Errorf("%q give %q, want %q", sources, got, want)
		}
	}
}

func FuzzMatch(f *testing.F) {
	f.Add("*Atten:{dB}*", "A?\r\nAtten:12.5(dB)")
	f.Add(`\x01*{output+3:c}{bit 2 set:x}`, "\x01\xfe\xff4")
	f.Add("{(GHz-191300)/50:03d},{input:A|B}{char}{number}", "037,bx-1e3")
	f.Fuzz(func(t *testing.T, source, text string) {
		p, err := pattern.ParseReply(source, parameters)
		if err != nil {
			return
		}
		found, ok := p.Match(text)
		for _, q := range p.Quantities() {
			if _, has := found[q]; ok && !has {
				t.Errorf("%s matches %q without its %s", source, text, q)
			}
		}
		p.Bind(pattern.Input, 1).Match(text)
		pattern.Compose([]*pattern.Pattern{p}, nil, found)
	})
}

// BenchmarkWorstMatch is the longest pattern on the longest reply, where backtracking would never end.
func BenchmarkWorstMatch(b *testing.B) {
	p := reply(b, strings.Repeat("*a", 127)+"b")
	text := strings.Repeat("a", 16<<10)
	for b.Loop() {
		if _, ok := p.Match(text); ok {
			b.Fatal("it matched")
		}
	}
}
