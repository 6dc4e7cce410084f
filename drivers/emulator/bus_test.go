package emulator_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/gpioedge"
	"github.com/ponbench/ponbench/drivers/gpioedge/gpioedgeemu"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/line/lineemu"
	"github.com/ponbench/ponbench/drivers/logicswitch"
	"github.com/ponbench/ponbench/drivers/logicswitch/logicswitchemu"
	"github.com/ponbench/ponbench/drivers/sff8690"
	"github.com/ponbench/ponbench/drivers/sff8690/sff8690emu"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/drivers/tdc7200"
	"github.com/ponbench/ponbench/drivers/tdc7200/tdc7200emu"
	"github.com/ponbench/ponbench/drivers/wallclock"
)

// A burst passes through the real drivers, their emulators and the fibre plant.
func TestBusDevicesMakeABench(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const channel, us = 195_300 * drivers.Gigahertz, drivers.Microsecond
		ctx := t.Context()
		clock := wallclock.NewPortable()
		channels := []drivers.Frequency{channel - 100*drivers.Gigahertz, channel}
		layout := sim.Layout{Routing: sim.Selectors, Ports: []int{0}, Channels: channels}
		model := sim.Model{RTT: []drivers.Time{100 * us}, SwitchSettle: 30 * us, LaserTuning: 3000 * us}
		plant := chiptest.Must(sim.NewPlant(clock, layout, model, 1))
		paths := logicswitch.Binary(1, 2)
		inputs := []gpioedge.Input{{Receiver: 0}, {Receiver: 1, ActiveLow: true}}

		latch := lineemu.New([]*emulator.Pin{
			emulator.NewPin("gate", false, func(on bool) { chiptest.OK(t, plant.Gate(0).Set(on)) }),
			logicswitchemu.New(plant.Fabric(), logicswitchemu.Opts{Paths: paths}).Selects[0],
		}, lineemu.Opts{})
		chain := chiptest.Must(line.NewChain(latch, line.ChainOpts{}))
		gate := chiptest.Must(chain.Line(0))
		selects := []drivers.Line{chiptest.Must(chain.Line(1))}
		sw := chiptest.Must(logicswitch.New(selects, logicswitch.Opts{Paths: paths}))
		module := sff8690emu.New(plant.Source(0), sff8690emu.Opts{Clock: clock})
		laser := chiptest.Must(sff8690.New(module, sff8690.Opts{}))
		converter := tdc7200emu.New(plant.Stopwatch(), tdc7200emu.Opts{Clock: clock})
		timer := chiptest.Must(tdc7200.New(converter, tdc7200.Opts{}))
		queue := gpioedgeemu.New(plant.EdgeSource(), gpioedgeemu.Opts{Inputs: inputs})
		stamper := chiptest.Must(gpioedge.New(queue, gpioedge.Opts{Inputs: inputs, Clock: clock}))

		chiptest.OK(t, errors.Join(sw.Connect(ctx, 0, 1), laser.Tune(ctx, channel), laser.Enable(ctx, true)))
		for !chiptest.Must(laser.Locked(ctx)) {
			time.Sleep(time.Millisecond)
		}
		chiptest.OK(t, errors.Join(timer.Arm(ctx), gate.Set(true)))
		opened := clock.Now()
		flight := chiptest.Must(timer.Interval(ctx))
		edges := chiptest.Must(stamper.Edges(nil))
		if len(edges) != 1 || edges[0].Receiver != 1 || !edges[0].Rising || flight < 50*us-100 {
			t.Fatalf("edges %v, flight %v", edges, flight)
		}
		if off := edges[0].At - opened - flight; max(off, -off) > 100 {
			t.Errorf("the timer and the timestamper differ by %v", off)
		}
		chiptest.OK(t, errors.Join(laser.Halt(), chain.Halt()))
		if !plant.Dark() {
			t.Error("not dark after Halt")
		}
	})
}
