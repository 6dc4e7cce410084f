package rig_test

import (
	"context"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/rig"
)

func TestALoneLaserIsLitOnlyBehindAClosedGate(t *testing.T) {
	light := func(ctx context.Context, d drivers.Device) error { return d.(drivers.Laser).Enable(ctx, true) }
	halt := func(_ context.Context, d drivers.Device) error { return d.Halt() }
	bubble(t, "the gate is taken first", func(t *testing.T) {
		var opened []string
		o := inMemory
		o.Opened = func(p rig.Part) { opened = append(opened, p.Name) }
		err := rig.UseDevice(t.Context(), configure(t, ""), o, "laser1", light)
		if err != nil || !slices.Equal(opened, []string{"gate1", "laser1"}) {
			t.Errorf("opened %v, with error %v", opened, err)
		}
	})
	bubble(t, "without its gate it can only be switched off", func(t *testing.T) {
		c := configure(t, fault("gate1", "unplugged=true"))
		wantError(t, rig.UseDevice(t.Context(), c, inMemory, "laser1", light), "stays off", "gate1")
		if err := rig.UseDevice(t.Context(), c, inMemory, "laser1", halt); err != nil {
			t.Error(err)
		}
	})
}
