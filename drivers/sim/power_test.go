package sim_test

import (
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
)

// The lasers of these plants give 10 dBm, so that 25 dB leave -15 dBm.
func losses(onuLoss ...drivers.Decibels) *sim.PowerModel {
	return &sim.PowerModel{Loss: new(25 * drivers.DB), ONULoss: onuLoss}
}

func TestOnlyLightBetweenSensitivityAndOverloadShows(t *testing.T) {
	const eachInTurn = "0 gate 0 1; 5 gate 0 0; 50 gate 1 1; 55 gate 1 0; 100 gate 2 1; 105 gate 2 0"
	power := losses(0, 17*drivers.DB, 17*drivers.DB+1)
	if got, want := play(t, sim.Wired, sim.Model{Power: power}, eachInTurn), "r0+10 r0-15 r0+70 r0-75"; got != want {
		t.Errorf("at and just below the sensitivity: got %q, want %q", got, want)
	}
	power.Overload = []drivers.Power{-16 * drivers.DBm}
	if got, want := play(t, sim.Wired, sim.Model{Power: power}, eachInTurn), "r0+70 r0-75"; got != want {
		t.Errorf("above the overload: got %q, want %q", got, want)
	}
}

func TestASoftBurstAfterALoudOneWaitsLonger(t *testing.T) {
	power := losses(0, 10*drivers.DB, 0)
	power.RecoveryPerDB = us / 2
	model := sim.Model{Power: power, ReceiverReset: 2 * us}
	for _, tc := range []struct{ name, script, want string }{
		{"loud, then soft", "0 gate 0 1; 11 gate 1 1; 20 gate 0 0; 40 gate 1 0", "r0+10 r0-30 r0+37 r0-60"},
		{"soft, then loud", "0 gate 1 1; 10 gate 1 0; 21 gate 0 1; 40 gate 0 0", "r0+20 r0-30 r0+32 r0-50"},
	} {
		if got := play(t, sim.Wired, model, tc.script); got != tc.want {
			t.Errorf("%s: got %q, want %q", tc.name, got, tc.want)
		}
	}
}

func TestAMeterSeesEveryLossOfItsPath(t *testing.T) {
	power := losses(3*drivers.DB, 0)
	power.FibreLoss = drivers.DB / 4
	power.ReceiverLoss = []drivers.Decibels{drivers.DB, 0, 0}
	model := sim.Model{Power: power, Fibre: []drivers.Length{8 * drivers.Kilometre, 0}}
	layout := sim.Layout{Routing: sim.Wired, Ports: []int{0, 0}, Channels: channels}
	p, err := sim.NewPlant(new(sim.Clock), layout, model, 1)
	if err != nil {
		t.Fatal(err)
	}
	p.Source(0).Emit(true)
	if err := p.Attenuator(0).SetAttenuation(t.Context(), 4*drivers.DB); err != nil {
		t.Fatal(err)
	}
	if err := p.Gate(0).Set(true); err != nil {
		t.Fatal(err)
	}
	const want = (10 - 25 - 3 - 2 - 1 - 4) * drivers.DBm
	if got := p.Detector(0).Power(); got != want || p.PeakPower(0) != want {
		t.Errorf("got %v with a peak of %v, want %v", got, p.PeakPower(0), want)
	}
	if got := p.Detector(1).Power(); got != drivers.Dark {
		t.Errorf("another receiver has %v", got)
	}
}

func TestBadPowerModelsAreNamed(t *testing.T) {
	for want, power := range map[string]sim.PowerModel{
		"power.onu_loss: lists 1":    {ONULoss: []drivers.Decibels{1}},
		"power.loss: 200dB":          {Loss: new(200 * drivers.DB)},
		"power.sensitivity: lists 2": {Sensitivity: []drivers.Power{-100, -200}},
		"power.overload: -40dBm":     {Overload: []drivers.Power{-40 * drivers.DBm}},
	} {
		model := sim.Model{Power: &power}
		if err := model.Check(2, 3); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
