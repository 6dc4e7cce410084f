package calibrations

import (
	"context"
	"errors"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

// peakOfCalibration calibrates two ONUs on one receiver, and returns the strongest light that this had.
func peakOfCalibration(t *testing.T, loss string) (drivers.Power, error) {
	t.Helper()
	c, err := config.Load("",
		config.Setting{Key: "architecture", Value: "routed"},
		config.Setting{Key: "groups", Value: "1"},
		config.Setting{Key: "onus_per_group", Value: "2"},
		config.Setting{Key: "receivers", Value: "1"},
		config.Setting{Key: "reference.fibre", Value: "0m"},
		config.Setting{Key: "levels.overload", Value: "-10dBm"},
		config.Setting{Key: "model", Value: "{receiver_reset: 1ns, power: {overload: 20dBm, loss: " + loss + "}}"})
	if err != nil {
		t.Fatal(err)
	}
	var peak drivers.Power
	err = withCalibrator(t.Context(), &c, &Options{Quick: true}, func(ctx context.Context, cal *calibrator) error {
		// The rig keeps its plant to itself, so this one takes its place.
		layout := sim.Layout{Routing: sim.Wired, Ports: []int{0, 0}, Channels: []drivers.Frequency{c.Channel(0)}}
		plant, err := sim.NewPlant(cal.rig.Clock, layout, c.Model, 1)
		if err != nil {
			return err
		}
		for onu := range cal.rig.ONUs {
			cal.rig.ONUs[onu] = rig.ONU{
				Laser: plant.Laser(onu), Gate: plant.Gate(onu), Attenuator: plant.Attenuator(onu),
			}
		}
		cal.rig.Receivers[0].Receiver = plant.Receiver(0)
		cal.rig.Timestamper = plant.Timestamper()
		err = cal.run(ctx)
		peak = plant.PeakPower(0)
		return err
	})
	return peak, err
}

func TestNoStepDrivesAReceiverPastItsStatedLimit(t *testing.T) {
	const limit = -10 * drivers.DBm
	// The lasers give 6 dBm.
	if peak, err := peakOfCalibration(t, "8dB"); !errors.Is(err, ErrOverload) || peak > limit {
		t.Errorf("on a path that is 8 dB too strong: a peak of %v, and %v", peak, err)
	}
	if peak, err := peakOfCalibration(t, "17dB"); err != nil || peak != -11*drivers.DBm {
		t.Errorf("where two bursts at once would be too strong: a peak of %v, and %v", peak, err)
	}
}
