package calibrations_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

const (
	dB     = drivers.DB
	limits = "levels.sensitivity=-32dBm levels.overload=-10dBm "
)

func TestLevelsAndTheirMargins(t *testing.T) {
	const losses = "model.power.onu_loss=[0dB,3dB,0dB,0dB] model.power.receiver_loss=[0dB,1.5dB]"
	p := measure(t, small+limits+losses, calibrations.Options{Steps: []calibrations.Step{calibrations.StepPower}})
	levels := read(t, save(t, p)).Measured.Power
	// The lasers give 6 dBm, and every path loses 20 dB.
	l := levels.Paths[3]
	got := fmt.Sprint(l.ONU, l.Receiver, l.Power, l.Loss, l.AboveSensitivity, l.BelowOverload, levels.WorstRatio())
	if want := "1 1 -18.5dBm 24.5dB 13.5dB 8.5dB 3dB"; got != want || len(levels.Paths) != 8 {
		t.Errorf("got %q of %d paths, want %q", got, len(levels.Paths), want)
	}

	c, err := p.Check(t.Context(), configure(t, small+limits+"model.power.loss=20dB"), calibrations.Options{})
	if err != nil || c.Within || !c.Levels[0].Within || c.Levels[3].Within {
		t.Errorf("checked without the losses: %v, %+v", err, c)
	}
}

func TestThePowerStepNeedsAMeter(t *testing.T) {
	o := calibrations.Options{Steps: []calibrations.Step{calibrations.StepPower}}
	_, err := calibrations.Measure(t.Context(), configure(t, small), o)
	if !errors.Is(err, config.ErrInvalid) || !strings.Contains(err.Error(), "no power meter") {
		t.Errorf("got %v", err)
	}
}

func TestAPlantedLoudSoftLawIsRecovered(t *testing.T) {
	const (
		law  = "model.power.recovery_per_db=17ns "
		step = "model.power.onu_loss=[0dB,15dB,0dB,0dB] "
		// Under cevf, the switch time in every gap would hide a guard that is too short.
		brief = "scheduler=cevf-route duration=10ms load=0.9 feedback=open "
	)
	for name, bench := range map[string]string{"sim": small + limits, "line rate": "bench=testdata/metered.yaml "} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				equal := measure(t, bench+law, quickEmulated)
				curve := equal.Measured.Guard.LoudSoft
				t.Logf("each decibel adds %v ± %v", curve.PerDB.Median, curve.PerDB.Uncertainty)
				near(t, "the slope", curve.PerDB.Median, 17*ns, 17*ns/10)
				for _, point := range curve.Points {
					want := 200*ns + 17*ns*drivers.Time(point.Ratio/dB)
					near(t, fmt.Sprint("the recovery at ", point.Ratio), point.Recovery.Median, want, want/10)
				}
				// The soft burst starts at -14 dBm, and stays 1 dB above the sensitivity.
				if last := curve.Points[len(curve.Points)-1].Ratio; last != 15*dB || curve.Worst != 0 {
					t.Errorf("the curve ends at %v, on a bench with %v", last, curve.Worst)
				}

				wantAllDelivered(t, "at equal powers", apply(t, equal, bench+law+brief))
				wantDamage(t, "across the step", apply(t, equal, bench+law+step+brief))
				fromCurve := fmt.Sprint("guard=", curve.GuardAt(15*dB))
				wantAllDelivered(t, "with the curve's guard", apply(t, equal, bench+law+step+brief+fromCurve))

				stepped := measure(t, bench+law+step, quickEmulated)
				near(t, "the guard across the step", *stepped.Schedule.Guard, curve.GuardAt(15*dB), 30*ns)
				wantAllDelivered(t, "calibrated across the step", apply(t, stepped, bench+law+step+brief))

				twin := configure(t, bench+brief+"backend=sim")
				if err := stepped.Twin(t.Context(), &twin); err != nil {
					t.Fatal(err)
				}
				wantAllDelivered(t, "on the twin", twin)
				twin.Guard = *equal.Schedule.Guard
				wantDamage(t, "on the twin, with the guard of equal powers", twin)
			})
		})
	}
}

func TestTheGuardCoversAStepBetweenTwoPorts(t *testing.T) {
	// Only ONUs of different ports differ. Under cevf-route, they follow each other with little more than the guard.
	const words = "model.power.recovery_per_db=20ns model.power.onu_loss=[0dB,0dB,12dB,12dB] " +
		"scheduler=cevf-route load=0.9 duration=10ms "
	for _, bench := range []string{"bench=desk backend=sim ", fast} {
		synctest.Test(t, func(t *testing.T) {
			p := measure(t, bench+words, quickEmulated)
			if *p.Schedule.Guard < 440*ns {
				t.Errorf("%s: the guard is %v", bench, p.Schedule.Guard)
			}
			wantAllDelivered(t, bench, apply(t, p, bench+words))
		})
	}
}
