package axes

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/config"
)

func TestExpand(t *testing.T) {
	for list, want := range map[string]string{
		"cevf, eft-vf":            "cevf|eft-vf",
		"0.1:0.5:0.1":             "0.1|0.2|0.3|0.4|0.5",
		"1:3,8,10:21:5":           "1|2|3|8|10|15|20",
		"0:1us:0.5us":             "0us|0.5us|1us",
		"-1 dBm:1 dBm":            "-1dBm|0dBm|1dBm",
		"10%:30%:10%":             "10%|20%|30%",
		"08:010":                  "8|9|10",
		"[1,2],[{a: 1, b: 2}]":    "[1,2]|[{a: 1, b: 2}]",
		`"a,b","1:2","say ""x"""`: `a,b|1:2|say "x"`,
		"00:11:22:33:44:55":       "00:11:22:33:44:55",
		`C:\trace.pcap`:           `C:\trace.pcap`,
	} {
		if got, err := expand(list); err != nil || strings.Join(got, "|") != want {
			t.Errorf("%s: got %q, %v; want %s", list, got, err, want)
		}
	}
}

// parse takes words such as load=1,2. One without a value is for --together.
func parse(line string) (Spec, error) {
	var (
		settings []config.Setting
		together []string
	)
	for word := range strings.FieldsSeq(line) {
		if key, value, ok := strings.Cut(word, "="); ok {
			settings = append(settings, config.Setting{Key: key, Value: value, Source: "--set"})
		} else {
			together = append(together, word)
		}
	}
	return Parse(settings, together)
}

func TestParse(t *testing.T) {
	for line, want := range map[string]string{
		"a=1 b=2,3 seed=4:5":                "{[{a 1 --set}] [{[b] [[2] [3]]}] [4 5]}",
		"a,b=1 c,d=2,3":                     "{[{a 1 --set} {b 1 --set}] [{[c d] [[2 2] [3 3]]}] []}",
		"a_b=1,2 c=3,4 d=5,6 d,--a-b":       "{[] [{[a_b d] [[1 5] [2 6]]} {[c] [[3] [4]]}] []}",
		"a=1,2 b=3,4 trace=x,y a,b b,trace": "{[] [{[a b trace.file] [[1 3 x] [2 4 y]]}] []}",
	} {
		if got, err := parse(line); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%s: got %v, %v; want %s", line, got, err, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for line, words := range map[string]string{
		"a=1,,2":            "empty value",
		"a=[1,2":            "no partner",
		"a=0.1:1":           "needs a step",
		"a=1:0:1":           "must rise",
		"a=0:1:0":           "must rise",
		"a=1us:1ms:1us":     "same unit",
		"a=1:999999999999":  "take a larger step",
		"seed=1,x":          "not a whole number",
		"a=1,2 a=3":         "both one value and a list",
		"a=1,2 b=3 a,b":     `"b" is not an axis`,
		"a=1,2 a":           "two keys or more",
		"a=1,2 b=1,2,3 a,b": "a has 2 values and b has 3",
	} {
		if _, err := parse(line); !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want bad input that says %q", line, err, words)
		}
	}
}
