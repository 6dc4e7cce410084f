package described_test

import (
	"fmt"
	"maps"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
)

// n7714a returns four lasers behind one port, all left lit.
func n7714a(t *testing.T) *script {
	all := keysight(replies{"*IDN?": "Keysight Technologies,N7714A,MY1,V1.13"}, map[string]replies{})
	for _, slot := range []string{"1", "2", "3", "4"} {
		done := "SLOT" + slot + ":OPC?"
		one := keysightLaser(slot, done, replies{
			"SOUR" + slot + ":FREQ? MIN": "+1.86350000E+014", "SOUR" + slot + ":FREQ? MAX": "+1.90950000E+014",
		}, byFrequency(slot, done))
		maps.Copy(all.queries, one.queries)
		maps.Copy(all.settings, one.settings)
	}
	all.t = t
	return all
}

// lightAll opens and lights the four lasers side by side, so that the halt with
// which each is opened interrupts the others.
func lightAll(t *testing.T, s *script) []*described.Laser {
	port, _ := serialtest.Plug(t, s, emulator.Faults{Delay: 2 * time.Millisecond})
	lasers := make([]*described.Laser, 4)
	var all sync.WaitGroup
	for i := range lasers {
		d := shipped(t, "keysight-n771xa", fmt.Sprint("slot=", i+1))
		all.Go(func() {
			time.Sleep(time.Duration(i) * 130 * time.Millisecond)
			laser, err := described.NewLaser(t.Context(), port, d, described.Opts{Name: fmt.Sprint("laser", i)})
			if err == nil {
				err = light(t, laser, 188*drivers.Terahertz, 13*drivers.DBm)
			}
			if err != nil {
				t.Error(err)
			}
			lasers[i] = laser
		})
	}
	all.Wait()
	if t.Failed() {
		t.FailNow()
	}
	return lasers
}

func TestAHaltOfOneSlotLeavesTheOthersWorking(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7714a(t)
		lasers := lightAll(t, s)
		for delay := range 40 {
			halted := make(chan error)
			time.AfterFunc(time.Duration(delay)*time.Millisecond, func() { halted <- lasers[0].Halt() })
			ok(t, light(t, lasers[1], 188*drivers.Terahertz, 13*drivers.DBm))
			ok(t, <-halted)
			s.expect("SOUR1:POW:STAT?", "0")
			s.expect("SOUR2:POW:STAT?", "1")
		}
	})
}

func TestASlotThatWillNotGoOffKeepsNoOtherLit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7714a(t)
		lasers := lightAll(t, s)
		s.settings["SOUR1:POW:STAT 0"] = replies{}
		stuck := make(chan error)
		go func() { stuck <- lasers[0].Halt() }()
		synctest.Wait()
		ok(t, lasers[3].Halt())
		s.expect("SOUR4:POW:STAT?", "0")
		fails(t, <-stuck, "described laser0", "MAY BE LIT")
	})
}
