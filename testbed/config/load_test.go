package config_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

func saved(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLaterSourcesWin(t *testing.T) {
	dir := t.TempDir()
	saved(t, dir, "lab.yaml", "receivers: 2\nguard: 2us\nload: 0.1\nmodel: {jitter: 5ns, laser_on: 7ns}\n")
	experiment := saved(t, dir, "e.yaml",
		"bench: lab.yaml\nguard: 3us\nload: 0.2\nmodel: {jitter: 6ns}\ntrace: t.pcap\n")
	c, err := config.Load(experiment, config.Setting{Key: "load", Value: "30%"})
	if err != nil {
		t.Fatal(err)
	}
	if c.Groups != 8 || c.Receivers != 2 || c.Guard != 3*drivers.Microsecond || c.Load != 0.3 ||
		c.Model.Jitter != 6*drivers.Nanosecond || c.Model.LaserOn != 7*drivers.Nanosecond ||
		c.Trace.File != filepath.Join(dir, "t.pcap") {
		t.Errorf("got %+v", c)
	}
	if c.Overridden("receivers") || !c.Overridden("guard") {
		t.Error("only the experiment and settings override")
	}
}

func TestALineRateBenchHasTheReceiversThatItLists(t *testing.T) {
	const devices = `backend: emulated
devices:
  sequencer: {driver: prawndo, marker: 7}
  analyser: {driver: beaglelogic, marker: 0}
  onus: [{group: 0, gate: 'sequencer:0', laser: {driver: fixed}}]
  switch: {driver: logic, selects: ['sequencer:4', 'sequencer:5']}
  receivers: [{detect: 'analyser:1'}, {detect: 'analyser:2'}]
`
	for stated, want := range map[string]int{"": 2, "receivers: 1\n": 1} {
		bench := saved(t, t.TempDir(), "lab.yaml", devices+stated)
		c, err := config.Load("", config.Setting{Key: "bench", Value: bench})
		if err != nil || c.Receivers != want {
			t.Errorf("with %q: %d receivers, and the error %v", stated, c.Receivers, err)
		}
	}
}

func TestWithLeavesTheOriginalAlone(t *testing.T) {
	c, err := config.Load("",
		config.Setting{Key: "receivers", Value: "2"},
		config.Setting{Key: "channels", Value: "[193THz, 194THz]"})
	if err != nil {
		t.Fatal(err)
	}
	changed, err := c.With(config.Setting{Key: "channels.1", Value: "195THz"})
	if err != nil || changed.Channel(1) != 195*drivers.Terahertz || c.Channel(1) != 194*drivers.Terahertz {
		t.Errorf("original %v, copy %v, %v", c.Channels, changed.Channels, err)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "scheduler: eft-vf\nguard: 2.5µs\nload: 0.8\nskip_idle: false\nmodel:\n  switch_settle: 25us\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	windows, _ := charmap.Windows1252.NewEncoder().String(clean)
	asJSON := func(text string) string {
		c, err := config.Load(saved(t, t.TempDir(), "e.yaml", text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
		}
		out, _ := json.Marshal(c)
		return string(out)
	}
	want := asJSON(clean)
	for _, text := range []string{
		"\ufeff" + clean, utf16, windows, "---\n" + clean + "---\n",
		strings.ReplaceAll(clean, "\n", "\r\n\r\n"),
		strings.ReplaceAll(clean, ".", ","),
		strings.ReplaceAll(clean, "_", "-"),
		strings.ToUpper(clean),
		strings.ReplaceAll(clean, "  ", "\t"),
		strings.ReplaceAll(clean, " ", "\u00a0"),
		strings.ReplaceAll(clean, "25us", "25 us"),
	} {
		if got := asJSON(text); got != want {
			t.Errorf("%q reads differently", text)
		}
	}
}

func TestFaultsNameTheLineAndTheCure(t *testing.T) {
	for text, want := range map[string]string{
		"load: 0.5\nmodel:\n  jiter: 1ns":     `e.yaml:3: unknown key "model.jiter"; did you mean "model.jitter"?`,
		"fibre: 5km":                          `did you mean "model.fibre" or "reference.fibre"?`,
		"members: &a [*a]":                    "e.yaml:1: members: aliases expand without end",
		"guard: 1":                            `e.yaml:1: guard: time "1" has no unit`,
		"guard: -1us":                         "e.yaml:1: guard: -1us is negative",
		"guard:":                              "e.yaml:1: guard: has no value",
		"guard: 1us\nGuard: 2us":              "e.yaml:2: Guard: is already set on line 1",
		"guard:1us":                           "a space after each colon",
		"name: \xf1\xf2\xe5\xed\xe4":          "e.yaml:1: \"ñòåíä\" is in a code page that cannot be told",
		"load: 1\n  guard: 1us":               "line 2",
		"load: 1\n---\nload: 2":               "e.yaml:2: a second document",
		"# nothing":                           "holds no keys",
		"format: 2":                           "reads format 1, not 2",
		"load: .nan":                          "not a number",
		"duration: 0s":                        "e.yaml:1: duration: 0s is out of range",
		"time_scale: 0":                       "e.yaml:1: time_scale: 0 is out of range",
		"members: [[0, 1], [1]]":              "each ONU from 0 to 2 once",
		"load_shares: [1, 2]":                 "lists 2, but the bench has 64 ONUs",
		"load: 1\npeak_rate: 10Mbps":          "e.yaml:2: peak_rate: 10Mbps is below the mean rate of 125Mbps",
		"safety: {power: 12dBm}":              "above the ceiling",
		"model: {rtt_max: 1us}":               "e.yaml:1: model.rtt_max: 1us is less than rtt_min",
		"name: \"a\\nb\"":                     "must be one line",
		"influx: {url: 'http://u:pw@h:8086'}": "must hold no password",
	} {
		_, err := config.Load(saved(t, t.TempDir(), "e.yaml", text))
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// The aliases stand for 900 million numbers. Expanding them until the limit allocates millions of times.
func TestAliasesAreCountedBeforeTheyAreExpanded(t *testing.T) {
	const n = 30_000
	path := saved(t, t.TempDir(), "e.yaml",
		"members: [&a ["+strings.Repeat("1,", n)+"]"+strings.Repeat(",*a", n)+"]")
	var err error
	allocations := testing.AllocsPerRun(1, func() { _, err = config.Load(path) })
	if err == nil || !strings.Contains(err.Error(), "e.yaml:1: members: aliases expand") || allocations > 20*n {
		t.Errorf("got %v after %v allocations", err, allocations)
	}
}

func TestBuiltInBenchesSurviveJSON(t *testing.T) {
	for _, name := range config.Benches() {
		c, err := config.Load("", config.Setting{Key: "bench", Value: name})
		if err != nil {
			t.Fatal(err)
		}
		var read config.Config
		text, _ := json.Marshal(c)
		err = json.Unmarshal(text, &read)
		if err != nil || !reflect.DeepEqual(read.Bench, c.Bench) || !reflect.DeepEqual(read.Experiment, c.Experiment) {
			t.Errorf("%s comes back as %+v, %v", name, read, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for _, seed := range []string{
		"guard: 1us", "members: &a [*a]", "packet_mix: [{size: 1B}]", "channels: {0: 1nm}", "trace: {load: 1}",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		// The bench is pinned so that no input names another file to read.
		_, err := config.Load(saved(t, t.TempDir(), "e.yaml", text), config.Setting{Key: "bench", Value: "paper"})
		if err != nil && !errors.Is(err, config.ErrInvalid) {
			t.Errorf("%v is not an ErrInvalid", err)
		}
	})
}
