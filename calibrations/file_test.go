package calibrations_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// fixture is never written again: every later release must read it as it is.
const fixture = "testdata/format1.yaml"

func TestFormat1StillOpens(t *testing.T) {
	p := read(t, fixture)
	near(t, "settling", p.Measured.Switch.Slowest.Median, 37*drivers.Microsecond, drivers.Nanosecond)
	near(t, "tuning", p.Influx().LaserTunings[0][1], 3*drivers.Millisecond, drivers.Microsecond)
	s := run(t, apply(t, p, small+"model.switch_settle=37us duration=20ms"))
	if s.Bursts.Granted == 0 || s.Bursts.Delivered != s.Bursts.Granted || s.SwitchTimeUS != 38.9 {
		t.Errorf("switch time %v us, bursts %+v", s.SwitchTimeUS, s.Bursts)
	}
}

func TestAProfileSurvivesYAMLAndJSON(t *testing.T) {
	p := measure(t, small+"model.laser_tuning=3ms model.laser_on=300ns levels.overload=-9dBm "+
		"levels.sensitivity=-13dBm model.power.onu_loss=[0dB,0dB,0dB,9dB] model.power.recovery_per_db=9ns", quick)
	p.Measured.Host.Commands["switch"] = calibrations.Figure{Median: drivers.Millisecond, Samples: 3}
	var fromJSON calibrations.Profile
	text, err := json.Marshal(p)
	if err := errors.Join(err, json.Unmarshal(text, &fromJSON)); err != nil {
		t.Fatal(err)
	}
	for _, got := range []*calibrations.Profile{read(t, save(t, p)), &fromJSON} {
		if !reflect.DeepEqual(got, p) {
			t.Errorf("got  %+v\nwant %+v", got, p)
		}
	}
}

func TestDatesAsOthersWriteThem(t *testing.T) {
	p := read(t, fixture)
	want := time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC)
	for _, text := range []string{
		"2026-01-31T00:00:00Z", "2026-01-31 00:00:00+00:00", "2026-01-31 02:00:00 +0200",
		"2026-01-31 00:00", "2026-01-31",
	} {
		if d := read(t, save(t, p, p.Date.Format(time.RFC3339), text)).Date; !d.Equal(want) {
			t.Errorf("%s: got %v", text, d)
		}
	}
}

func TestBadEditsAreNamed(t *testing.T) {
	p := read(t, fixture)
	for _, tc := range [][3]string{
		{"format: 1", "format: 2\nnovelty: yes", "format 1, not 2"},
		{"format: 1", "", "not a profile"},
		{"backend: sim", "backend: lab", `"lab" is not one of`},
		{"switch_settle: 38.9us", "switch_settle: 38.9", "has no unit"},
		{"switch_settle: 38.9us", "switch_settle: -1us", "is negative"},
		{"switch_settle: 38.9us", "switch_settle: 2h", "more than the limit"},
		{"switch_settle:", "swich_settle:", `did you mean "schedule.switch_settle"`},
		{"  rtt: [", "  rtt: [1us, ", "schedule.rtt: needs 4 times"},
		{"  delays:\n", "  delays:\n    - []\n", "schedule.delays: needs 4 rows of 2"},
		{"  rtt: [", "  laser_start: [1us]\n  rtt: [", "schedule.laser_start: needs 4 times"},
		{"{onu: 3,", "{onu: 4,", "no ONU 4"},
		{"to: 1", "to: 2", "no move from"},
		{"light:\n", "light:\n          - []\n", "needs 2 rows"},
		{"groups: [0, 0, 1, 1]", "groups: []", "shape: needs"},
	} {
		_, err := calibrations.Read(save(t, p, tc[0], tc[1]))
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), tc[2]) {
			t.Errorf("%q: got %v, want %q", tc[1], err, tc[2])
		}
	}
}
