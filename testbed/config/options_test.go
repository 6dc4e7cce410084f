package config_test

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

func init() {
	drivers.Register(drivers.Driver{
		Name: "shuttle",
		Role: drivers.RoleSwitch,
		New:  func() drivers.Options { return &shuttleOptions{Speed: 3} },
	})
}

// shuttleOptions has one key of every kind.
type shuttleOptions struct {
	drivers.SerialLink
	Speed  int            `yaml:"speed"`
	Floor  *drivers.Power `yaml:"floor"`
	Stops  []drivers.Time `yaml:"stops"`
	Strobe drivers.Pin    `yaml:"strobe"`
	Table  drivers.File   `yaml:"table"`
	// The section has a Pause too, which is a time.
	Pause string `yaml:"pause"`
}

func (*shuttleOptions) Open(context.Context, *drivers.Host) (drivers.Device, error) {
	return nil, drivers.ErrUnsupported
}

func (*shuttleOptions) Traits() drivers.Traits { return drivers.Traits{Fast: true} }

func (o *shuttleOptions) Check() error { return drivers.CheckRange("speed", o.Speed, 0, 9) }

// loadShuttle loads a bench whose switch has those keys, one to a line from line 3, beside a file table.txt.
func loadShuttle(t *testing.T, keys ...string) (config.Config, error) {
	t.Helper()
	dir := t.TempDir()
	saved(t, dir, "table.txt", "\ufeffrows\r\n")
	bench := saved(t, dir, "b.yaml", "devices:\n  switch:\n    "+strings.Join(keys, "\n    "))
	return config.Load("", config.Setting{Key: "bench", Value: bench})
}

func shuttleOf(t *testing.T, c config.Config) *shuttleOptions {
	t.Helper()
	instrument, _ := c.Devices.Instrument("switch")
	options, err := instrument.Options()
	if err != nil {
		t.Fatal(err)
	}
	return options.(*shuttleOptions)
}

func TestADriversOwnKeysStandBesideIt(t *testing.T) {
	c, err := loadShuttle(t, "Floor: 0dBm", "stops: [1ms, 2ms]", "driver: Shuttle", "port: /dev/x", "pause: long",
		"strobe: gpiochip0:4")
	if err != nil {
		t.Fatal(err)
	}
	changed, err := c.With(
		config.Setting{Key: "devices.switch.stops.1", Value: "5ms"},
		config.Setting{Key: "devices.switch.speed", Value: "0"})
	if err != nil {
		t.Fatal(err)
	}
	want := &shuttleOptions{
		SerialLink: drivers.SerialLink{Port: "/dev/x"},
		Speed:      3,
		Floor:      new(drivers.Power),
		Stops:      []drivers.Time{drivers.Millisecond, 2 * drivers.Millisecond},
		Strobe:     drivers.Pin{Chip: "gpiochip0", Offset: 4},
		Pause:      "long",
	}
	if got := shuttleOf(t, c); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	want.Speed = 0
	want.Stops[1] = 5 * drivers.Millisecond
	if got := shuttleOf(t, changed); !reflect.DeepEqual(got, want) {
		t.Errorf("with settings, got %+v, want %+v", got, want)
	}
	if !slices.ContainsFunc(c.Devices.Lines(), func(l config.Line) bool { return l.Name == "switch-strobe" }) {
		t.Errorf("the lines are %v", c.Devices.Lines())
	}
}

func TestMistakesInADriversKeysGiveTheLine(t *testing.T) {
	for keys, says := range map[string]string{
		"driver: shuttle;speed: 12":      "b.yaml:4: devices.switch.speed: 12 is out of range: give from 0 to 9",
		"driver: shuttle;sped: 1":        `b.yaml:4: unknown key "devices.switch.sped"; did you mean`,
		"driver: shuttle;stops: [1]":     `b.yaml:4: devices.switch.stops.0: time "1" has no unit`,
		"driver: shuttle;shared: true":   "b.yaml:4: devices.switch.shared: does not apply to driver shuttle",
		"driver: shuttle;table: no.txt":  "b.yaml:4: devices.switch.table: open ",
		"driver: shuttle;timeout: 9000s": "b.yaml:4: devices.switch.timeout: 9000s is out of range",
		"speed: 1;driver: shutle":        `b.yaml:4: devices.switch.driver: "shutle" is not one of`,
		"speed: 1":                       "b.yaml:3: devices.switch: needs a driver",
		"driver: polatis;options: {}":    `b.yaml:4: unknown key "devices.switch.options"`,
	} {
		_, err := loadShuttle(t, strings.Split(keys, ";")...)
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", keys, err, says)
		}
	}
}

func TestARecordKeepsOptionsAndACopyOfTheirFile(t *testing.T) {
	c, err := loadShuttle(t, "driver: shuttle", "table: table.txt", "speed: 5")
	if err != nil {
		t.Fatal(err)
	}
	if err := os.RemoveAll(filepath.Dir(c.BenchSource)); err != nil {
		t.Fatal(err)
	}
	var read config.Config
	text, err := json.MarshalIndent(c, "", "  ")
	if err := errors.Join(err, json.Unmarshal(text, &read), read.Validate()); err != nil {
		t.Fatal(err)
	}
	if got := shuttleOf(t, read); read.Devices.Switch.Link != c.Devices.Switch.Link || got.Table.Text != "rows\n" {
		t.Errorf("got %+v", got)
	}
}

func TestARecordOpensWithoutItsDriverAndScheduler(t *testing.T) {
	c, err := loadShuttle(t, "driver: shuttle", "speed: 5")
	if err != nil {
		t.Fatal(err)
	}
	text, _ := json.Marshal(c)
	foreign := strings.NewReplacer(`"shuttle"`, `"theirs"`, `"cevf"`, `"mine"`).Replace(string(text))
	var read config.Config
	if err := json.Unmarshal([]byte(foreign), &read); err != nil || read.Validate() == nil {
		t.Fatalf("error %v, and it is valid before it is accepted", err)
	}
	read.AcceptRecorded()
	changed, err := read.With(config.Setting{Key: "seed", Value: "1"})
	if again, _ := json.Marshal(changed); err != nil || string(again) != foreign {
		t.Errorf("error %v; got\n%s\nwant\n%s", err, again, foreign)
	}
	if !changed.Devices.SwitchTraits().Fast {
		t.Error("the switch's traits are lost")
	}
	for _, key := range []string{"scheduler", "devices.switch.driver"} {
		if _, err := read.With(config.Setting{Key: key, Value: "typo"}); err == nil {
			t.Errorf("any %s is accepted", key)
		}
	}
}
