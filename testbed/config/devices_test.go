package config_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/config"
)

// loadDesk loads the file of desk, with one piece of its text replaced.
func loadDesk(t *testing.T, old, replacement string, settings ...config.Setting) (config.Config, error) {
	t.Helper()
	text, _ := config.BenchFile("desk")
	path := filepath.Join(t.TempDir(), "desk.yaml")
	if err := os.WriteFile(path, []byte(strings.Replace(string(text), old, replacement, 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	return config.Load("", append(settings, config.Setting{Key: "bench", Value: path})...)
}

func TestBadDevicesAreNamedWithTheirLine(t *testing.T) {
	for _, c := range []struct{ old, replacement, says string }{
		{"driver: itla", "driver: ilta", `:17: devices.onus.0.laser.driver: "ilta" is not one of described, `},
		{"driver: itla", "port: /dev/x", ":17: devices.onus.0.laser: needs a driver"},
		{"driver: itla", "driver: itla, commands: scpi", ":17: devices.onus.0.laser.commands: does not apply to"},
		{"gpiochip0:27", "GPIO27", `:18: devices.onus.1.gate: "GPIO27" is not a pin`},
		{
			"gpiochip0:27", "gpiochip0:17 active-low",
			":18: devices.onus.1.gate: gpiochip0:17 is already taken by devices.onus.0.gate",
		},
		{"gpiochip0:27", "sequenser:1", `:18: devices.onus.1.gate: the bench has no "sequenser": did you mean`},
		{"gate: gpiochip0:27, ", "", ":18: devices.onus.1.gate: needs the pin"},
		{", gpiochip0:25, gpiochip0:12, gpiochip0:13", "", ":24: devices.switch.selects: are enough for 1 inputs"},
		{"backend: emulated", "backend: hardware", ":17: devices.onus.0.laser.port: the hardware backend opens only"},
		{"receivers: 2", "receivers: 3", ":8: receivers: is 3, but devices.receivers lists 2"},
		{"driver: gpio", "driver: ticc", ":29: devices.timestamper.driver: a TICC's two channels"},
		{"reference: gpiochip0:16", "reference: none", "reference.fibre: needs devices.reference"},
		{"# interlock: gpiochip0:26", "interlock: gpiochip0:20", "safety.interlock: gpiochip0:20 is already taken"},
	} {
		loaded, err := loadDesk(t, c.old, c.replacement)
		if err == nil {
			err = loaded.ValidateNetwork()
		}
		if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("with %q: got %v, want %q", c.replacement, err, c.says)
		}
	}
}

func TestAChipMayBeNamedByItsLabel(t *testing.T) {
	for _, label := range []string{"pinctrl-rp1", "INT34BB:00"} {
		c, err := loadDesk(t, "gpiochip0:27", label+":27")
		if err != nil || c.Devices.ONUs[1].Gate != (config.Pin{Chip: label, Offset: 27}) {
			t.Errorf("%s: got %+v, error %v", label, c.Devices.ONUs, err)
		}
	}
}

func TestLasersKeepTheirGroups(t *testing.T) {
	for size, want := range map[string][]int{"1": {0, -1, 1, -1}, "2": {0, 1, 2, 3}, "32": {0, 1, 32, 33}} {
		c, err := loadDesk(t, "onus_per_group: 2", "onus_per_group: "+size)
		if err != nil || !slices.Equal(c.Seats(), want) {
			t.Errorf("groups of %s: seats %v, error %v; want %v", size, c.Seats(), err, want)
		}
	}
}

func TestSimulationAtFullSpeedHasNoHost(t *testing.T) {
	onSim := config.Setting{Key: "backend", Value: "sim"}
	full, err := loadDesk(t, "", "", onSim)
	twin, twinErr := loadDesk(t, "", "", onSim, config.Setting{Key: "time_scale", Value: "1000"})
	if err := errors.Join(err, twinErr); err != nil {
		t.Fatal(err)
	}
	if full.Timing.HostJitter != config.Auto || twin.Timing.HostJitter <= 0 {
		t.Errorf("host jitter is %v, and %v in slow motion", full.Timing.HostJitter, twin.Timing.HostJitter)
	}
}

func TestDevicesSurviveTheManifest(t *testing.T) {
	c, err := loadDesk(t, "gpiochip0:27", "/dev/gpiochip0:27 Active Low")
	if err != nil {
		t.Fatal(err)
	}
	var read config.Config
	text, err := json.Marshal(c)
	if err := errors.Join(err, json.Unmarshal(text, &read)); err != nil || !reflect.DeepEqual(read.Devices, c.Devices) {
		t.Errorf("got %+v, error %v; want %+v", read.Devices, err, c.Devices)
	}
	if got := read.Devices.ONUs[1].Gate; got != (config.Pin{Chip: "gpiochip0", Offset: 27, ActiveLow: true}) {
		t.Errorf("the gate is %+v", got)
	}
}
