package burstrx_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/burstrx"
	"github.com/ponbench/ponbench/drivers/burstrx/burstrxemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/sff8472"
	"github.com/ponbench/ponbench/drivers/sff8472/sff8472emu"
)

const us = drivers.Microsecond

func open(opts burstrx.Opts) (*burstrx.Dev, *burstrxemu.Receiver, *chiptest.Light) {
	light := &chiptest.Light{Level: -20 * drivers.DBm}
	emu := burstrxemu.New(light, burstrxemu.Opts{ResetActiveLow: true, MinTrigger: us, PostDelay: 400 * us})
	return chiptest.Must(burstrx.New(burstrx.Parts{
		Reset:   chiptest.Must(line.NewPin(emu.ResetPin, line.Opts{ActiveLow: true})),
		Trigger: chiptest.Must(line.NewPin(emu.TriggerPin, line.Opts{})),
		Meter:   chiptest.Must(sff8472.New(sff8472emu.New(emu, sff8472emu.Opts{}), sff8472.Opts{})),
	}, opts)), emu, light
}

func Example() {
	emulated := burstrxemu.New(&chiptest.Light{Level: -20 * drivers.DBm}, burstrxemu.Opts{})
	bus := sff8472emu.New(emulated, sff8472emu.Opts{})

	trigger, err := line.NewPin(emulated.TriggerPin, line.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	meter, err := sff8472.New(bus, sff8472.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	receiver, err := burstrx.New(burstrx.Parts{Trigger: trigger, Meter: meter}, burstrx.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(receiver.Power(context.Background()))
	// Output: -20dBm <nil>
}

func TestASampleNeedsItsWidthAndWait(t *testing.T) {
	for opts, want := range map[burstrx.Opts]drivers.Power{
		{TriggerWait: 400 * us}: -20 * drivers.DBm,
		{TriggerWait: 399 * us}: drivers.Dark,
		{TriggerWidth: us / 2}:  drivers.Dark,
	} {
		synctest.Test(t, func(t *testing.T) {
			receiver, _, _ := open(opts)
			if got, err := receiver.Power(t.Context()); got != want || err != nil {
				t.Errorf("%+v: got %v, %v; want %v", opts, got, err, want)
			}
		})
	}
}

func TestResetPulsesWithoutAllocating(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		receiver, emu, light := open(burstrx.Opts{ResetWidth: 2 * us})
		start := time.Now()
		allocs := testing.AllocsPerRun(9, func() { chiptest.OK(t, receiver.Reset()) })
		took := time.Since(start)
		if allocs != 0 || light.Resets != 10 || took != 20*time.Microsecond || emu.ResetPin.On() {
			t.Errorf("%d resets in %v, with %v allocations each", light.Resets, took, allocs)
		}
	})
}

func TestAFailedPulseIsNamedAndEnded(t *testing.T) {
	for after := range 2 {
		receiver, emu, _ := open(burstrx.Opts{Name: "rx0"})
		faults := emulator.BusFaults{Fail: 1, After: after, Limit: 1}
		emu.ResetPin.Inject(faults)
		emu.TriggerPin.Inject(faults)
		chiptest.WantError(t, receiver.Reset(), "rx0: line reset: input/output error")
		_, err := receiver.Power(t.Context())
		chiptest.WantError(t, err, "rx0: line RSSI trigger: input/output error")
		if emu.ResetPin.On() || emu.TriggerPin.On() {
			t.Error("a line was left on")
		}
	}
}

func TestPartsAreOptional(t *testing.T) {
	receiver := chiptest.Must(burstrx.New(burstrx.Parts{}, burstrx.Opts{}))
	chiptest.OK(t, receiver.Reset())
	if _, err := receiver.Power(t.Context()); !errors.Is(err, drivers.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
	_, err := burstrx.New(burstrx.Parts{}, burstrx.Opts{ResetWidth: drivers.Second})
	chiptest.WantError(t, err, "reset width is 1s, outside 0s to 1ms")
}
