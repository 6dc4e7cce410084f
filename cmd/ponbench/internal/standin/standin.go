// Package standin builds the emulators that can stand alone on a serial port.
package standin

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers/dicon/diconemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/itla/itlaemu"
	"github.com/ponbench/ponbench/drivers/polatis/polatisemu"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
	"github.com/ponbench/ponbench/drivers/ticc/ticcemu"
)

// Opts describes an emulator.
type Opts struct {
	// Variant is one of Variants, or empty for the first.
	Variant string
	Serial  string
	Delays  emulator.Delays
}

// A kind's variants begin with its default.
type kind struct {
	variants []string
	build    func(o Opts) emulator.Instrument
}

var santecModels = map[string]santecemu.Model{
	"tsl-550-scpi": santecemu.TSL550SCPI, "tsl-570": santecemu.TSL570, "tsl-570-legacy": santecemu.TSL570Legacy,
}

var ticcFirmware = map[string]ticcemu.Firmware{"2020": ticcemu.Firmware2020, "2025": ticcemu.Firmware2025}

var kinds = map[string]kind{
	"itla": {[]string{"01.3", "01.2", "strict"}, func(o Opts) emulator.Instrument {
		return itlaemu.New(itlaemu.Opts{Source: o.Delays, Serial: o.Serial, Version12: o.Variant == "01.2", Strict: o.Variant == "strict"})
	}},
	"santec": {[]string{"tsl-550", "tsl-550-scpi", "tsl-570", "tsl-570-legacy", "interlocked"}, func(o Opts) emulator.Instrument {
		return santecemu.New(santecemu.Opts{Source: o.Delays, Serial: o.Serial, Model: santecModels[o.Variant], Interlock: o.Variant == "interlocked"})
	}},
	"polatis": {[]string{"16x16", "strict"}, func(o Opts) emulator.Instrument {
		return polatisemu.New(polatisemu.Opts{Fabric: o.Delays, Serial: o.Serial, Strict: o.Variant == "strict"})
	}},
	"dicon": {[]string{"1x16", "echo", "stuck"}, func(o Opts) emulator.Instrument {
		echo := o.Variant == "echo"
		return diconemu.New(diconemu.Opts{Fabric: o.Delays, Serial: o.Serial, Echo: echo, Prompt: echo, Stuck: o.Variant == "stuck"})
	}},
	"ticc": {[]string{"2017", "2020", "2025", "interval", "no-reference"}, func(o Opts) emulator.Instrument {
		return ticcemu.New(ticcemu.Opts{
			Serial: o.Serial, Firmware: ticcFirmware[o.Variant], StartUp: o.Delays.Start,
			Interval: o.Variant == "interval", NoReference: o.Variant == "no-reference",
		})
	}},
}

// Drivers lists the drivers whose emulators New builds.
func Drivers() []string { return slices.Sorted(maps.Keys(kinds)) }

// Variants lists the variants of a driver's emulator, the default first.
func Variants(driver string) []string { return kinds[driver].variants }

// New returns a driver's emulator, just powered up.
func New(driver string, o Opts) (emulator.Instrument, error) {
	k, ok := kinds[strings.ToLower(driver)]
	o.Variant = strings.ToLower(o.Variant)
	switch {
	case !ok:
		return nil, fmt.Errorf("%q is not one of %s; devices on GPIO, SPI and I2C are emulated only within a bench, by --backend emulated",
			driver, strings.Join(Drivers(), ", "))
	case o.Variant != "" && !slices.Contains(k.variants, o.Variant):
		return nil, fmt.Errorf("--variant: %q is not one of %s", o.Variant, strings.Join(k.variants, ", "))
	}
	return k.build(o), nil
}
