package doctor

import (
	"strings"
	"testing"
)

func TestAWeakPathIsNamedWithItsLoss(t *testing.T) {
	const (
		meters = "devices.receivers.0.meter.driver=sff8472 devices.receivers.1.meter.driver=sff8472 "
		weak   = "model.power.onu_loss=[0dB,0dB,19dB,0dB] "
		fast   = "bench=desk-fast devices.onus.2.laser.power=6dBm model.power.loss=21dB " +
			"model.power.onu_loss=[0dB,0dB,18dB,0dB] "
		level = "ONU 2 reaches receiver 0 with -33.0 dBm, after a loss of 39.0 dB, which is "
	)
	for _, tc := range []struct {
		words string
		kind  Kind
		text  string
	}{
		{meters + weak, Weak, level + "too weak"},
		{"backend=sim levels.sensitivity=-30dBm " + weak, Weak, level + "below levels.sensitivity"},
		{fast + meters, Weak, level + "too weak"},
		{"backend=sim levels.overload=-15dBm model.power.onu_loss=[2dB,0dB,2dB,2dB]", Strong, "ONU 1 reaches"},
	} {
		r := examine(t, tc.words)
		if r.OK || len(r.Faults) != 2 || r.Faults[0].Kind != tc.kind || !strings.HasPrefix(r.Faults[0].Text, tc.text) {
			t.Errorf("%s: got %v, want one fault for each receiver, the first with %q", tc.words, r.Faults, tc.text)
		}
	}
}

func TestASmallMarginIsNoted(t *testing.T) {
	r := examine(t, "backend=sim levels.sensitivity=-30dBm model.power.onu_loss=[0dB,14dB,0dB,0dB]")
	const want = "-28.0 dBm, after a loss of 34.0 dB, which is within 3dB"
	if !r.OK || !strings.Contains(strings.Join(r.Notes, "\n"), want) {
		t.Errorf("faults %v, notes %v", r.Faults, r.Notes)
	}
}
