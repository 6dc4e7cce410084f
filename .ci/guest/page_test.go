package guest_test

import (
	"math"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/ponbench/ponbench/testbed/record"
)

var pageCommand = regexp.MustCompile(`(?m)^\$ ponbench (.*)$`)

// fibreDelaysUS is the one-way delays of module/light.c.
var fibreDelaysUS = [...]float64{20, 30, 40, 50}

func TestEveryCommandOfTheRaspberryPiPage(t *testing.T) {
	d := newDesk(t)
	for _, command := range pageCommand.FindAllStringSubmatch(d.page, -1) {
		t.Log(command[0])
		start(t, command[1]).wantExit(0)
		d.wantDark("after " + command[0])
	}
	runs := summaries(t)
	sound, colliding := runs["cevf"], runs["eft-vf"]
	// The lasers' emulators share the guest's one processor, and now and then hold up the kernel's threads.
	if b := sound.Measured; b.Delivered == 0 || b.Delivered < b.Granted*8/10 || b.Damaged() > b.Granted/100 {
		t.Errorf("cevf gave %+v, want few late and hardly any damaged", b)
	}
	if b := colliding.Measured; b.GroupCollision == 0 || b.Delivered == 0 {
		t.Errorf("eft-vf gave %+v, want both collisions and deliveries", b)
	}
	for i, onu := range sound.ONUs {
		// The kernel's own delays are in the round trip too.
		const toleranceUS = 8
		if want := 2 * fibreDelaysUS[i]; math.Abs(onu.RTTUS-want) > toleranceUS {
			t.Errorf("ONU %d has a round trip of %.1f us, want %.0f", i, onu.RTTUS, want)
		}
	}
}

// summaries returns those of the runs so far, by scheduler.
func summaries(t *testing.T) map[string]record.Summary {
	folders, err := filepath.Glob("runs/*")
	check(t, err)
	all := map[string]record.Summary{}
	for _, folder := range folders {
		run, err := record.Open(folder)
		check(t, err)
		all[run.Summary.Scheduler] = run.Summary
		t.Logf("%s: %+v", run.Summary.Scheduler, run.Summary.Measured)
	}
	return all
}
