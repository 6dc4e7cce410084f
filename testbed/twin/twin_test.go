package twin_test

import (
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/twin"
)

func TestDelaysAreDividedBetweenLaserFibreAndReceiver(t *testing.T) {
	c, err := config.Load("",
		config.Setting{Key: "groups", Value: "3"},
		config.Setting{Key: "onus_per_group", Value: "1"},
		config.Setting{Key: "receivers", Value: "2"},
		config.Setting{Key: "model.receiver_reset", Value: "7ps"})
	if err != nil {
		t.Fatal(err)
	}
	known := twin.Bench{
		Delays:   [][]drivers.Time{{1080, 1050}, {0, 0}, {2080, 2050}},
		OtherRTT: []drivers.Time{1, 777, 1},
		Laser:    &twin.Laser{On: 50, Off: 20},
		Recovery: new(drivers.Time(9)),
	}
	known.Imitate(&c)
	m := &c.Model
	if !slices.Equal(m.RTT, []drivers.Time{2000, 777, 4000}) || !slices.Equal(m.ReceiverDelay, []drivers.Time{30, 0}) {
		t.Errorf("round trips %v, receiver delays %v", m.RTT, m.ReceiverDelay)
	}
	if m.ReceiverReset != 7 {
		t.Errorf("the recovery that was set became %v", m.ReceiverReset)
	}
}
