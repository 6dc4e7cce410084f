package santec

import (
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

func FuzzReplies(f *testing.F) {
	for _, seed := range []string{
		"192.0000", "1.931e+14", "1.55e-06", "010.000", "-000005", "1", "NaN", "1e999", `0,"No error"`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		thz, err1 := frequencyIn(inTerahertz)(line)
		hz, err2 := frequencyIn(inHertz)(line)
		if err1 == nil && err2 == nil {
			t.Errorf("%q is both %v and %v", line, thz, hz)
		}
		for _, parse := range []func(string) (drivers.Power, error){parseDBm, parseMilliwatts} {
			if p, err := parse(line); err == nil && (p < drivers.Dark || p > -drivers.Dark) {
				t.Errorf("%q reads as %v", line, p)
			}
		}
		if s, err := parseState(line); err == nil && s.diode != (len(line) == 7) {
			t.Errorf("%q reads as %+v", line, s)
		}
		if on, err := parseBit(line); err == nil && on != (line[len(line)-1] == '1') {
			t.Errorf("%q reads as %v", line, on)
		}
	})
}
