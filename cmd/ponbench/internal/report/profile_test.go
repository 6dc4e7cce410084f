package report

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/ponbench/ponbench/calibrations"
	"github.com/ponbench/ponbench/cmd/ponbench/internal/figure"
	"github.com/ponbench/ponbench/drivers"
)

func TestCalibration(t *testing.T) {
	const headline, curve = "Bursts are safe with a guard of", "Error rate against guard"
	says(t, open(t, "paper"), headline, curve+", same route", "Simulated · physical time", "!Incomplete")
	dir := calibrated(t, paperProfile(t), small())
	says(t, open(t, dir), curve, "!"+headline)
	says(t, open(t, "paper", dir, dir), curve, "!Calibration 2")
	says(t, open(t, calibrated(t, &calibrations.Profile{Incomplete: true}, small())), "!"+curve)
}

func TestAGuardThatTheHostSetsIsGivenAsABound(t *testing.T) {
	says(t, open(t, "desk"), "The optics need a guard of at most 71.64", "upper bound, set by the host",
		"pulse sequencer", "at most 11 km", "!3.8657", "!Bursts are safe")
}

func TestALineRateCalibrationStatesItsMethod(t *testing.T) {
	says(t, open(t, "desk-fast"), "limited by the optics", "Switch settling", "signal-detect every 20 ns",
		"with no hardware", "Clopper-Pearson", "!upper bound, set by", "!Host jitter")
}

func TestTheErrorRateIsDrawnWithItsIntervals(t *testing.T) {
	const ns = drivers.Nanosecond
	search := &calibrations.Search{
		Gap:       110 * ns,
		Confirmed: calibrations.Point{Gap: 150 * ns, Trials: 30_000, Bound: 1e-4},
		Curve: []calibrations.Point{
			{Gap: 100 * ns, Trials: 100, Failed: 5},
			{Gap: 110 * ns, Trials: 100, Bound: 0.03},
			{Gap: 900 * ns, Trials: 100},
		},
	}
	chart := errorRateCurve(new(calibrations.Profile), "same route", search)[0].figure.(figure.Chart)
	points, confirmed := chart.Series[0].Points, chart.Series[1].Points[0]
	if !chart.Y.Log || len(points) != 2 || points[0].Y != 0.05 || points[0].Low < 0.016 || points[0].High != 0.113 {
		t.Errorf("the search is drawn as %+v", points)
	}
	if confirmed != (figure.Point{X: 150, High: 1e-4}) {
		t.Errorf("the confirmation is drawn as %+v", confirmed)
	}
}

func TestTheLoudSoftCurveAndTheLevelsAreShown(t *testing.T) {
	c := configure(t, small("model.power.recovery_per_db=20ns", "levels.sensitivity=-32dBm"))
	p, err := calibrations.Measure(t.Context(), c, calibrations.Options{Quick: true})
	check(t, err)
	text, err := p.YAML()
	check(t, err)
	path := filepath.Join(t.TempDir(), "profile.yaml")
	check(t, os.WriteFile(path, text, 0o666))
	says(t, open(t, path), "Guard against loud/soft ratio", "Each decibel adds 20", "-14 dBm", "18 dB")
}

func TestTuningMatrixTakesTheSlowestLaser(t *testing.T) {
	const ms = drivers.Millisecond
	p := &calibrations.Profile{Shape: calibrations.Shape{Channels: []drivers.Frequency{195_600_000, 195_500_000}}}
	p.Measured.Tuning = &calibrations.Moves{Devices: []calibrations.Mover{
		{Light: [][]drivers.Time{{0, 3 * ms}, {4 * ms, 0}}}, {Light: [][]drivers.Time{{0, 5 * ms}, {2 * ms, 0}}},
	}}
	h := profileSection(p).Pictures[0].figure.(figure.HeatMap)
	if v := h.Values; v[0][1] != 5 || v[1][0] != 4 || !math.IsNaN(v[0][0]) || h.Z.Unit != "ms" || h.Rows[1] != "195.5" {
		t.Errorf("got %+v", h)
	}
}
