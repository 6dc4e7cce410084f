package ticcemu_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/ticc/ticcemu"
)

// pairs has an edge on A, and one on B 21279 ps earlier, each second up to 402.
type pairs struct{ second drivers.Time }

func (p *pairs) Edges(dst []drivers.Edge) []drivers.Edge {
	p.second++
	if p.second > 402 {
		return dst
	}
	at := p.second*drivers.Second + 342588195696
	return append(dst, drivers.Edge{At: at, Rising: true}, drivers.Edge{At: at - 21279})
}

func listen(c *ticcemu.Counter, d time.Duration) string {
	var said strings.Builder
	for range d / time.Millisecond {
		time.Sleep(time.Millisecond)
		said.Write(c.Poll())
	}
	return said.String()
}

func TestWireVectors(t *testing.T) {
	for name, tc := range map[string]struct {
		opts         ticcemu.Opts
		header, last string
	}{
		"2017": {ticcemu.Opts{}, "# timestamp (seconds)", "402.342588195696 chA\r\n402.342588174417 chB"},
		"wrap": {
			ticcemu.Opts{Firmware: ticcemu.Firmware2020, Wrap: 2},
			"# timestamp (seconds with 11 decimal places)", "02.34258819569 chA\r\n02.34258817441 chB",
		},
		"interval, paired with the B before": {
			ticcemu.Opts{Firmware: ticcemu.Firmware2020, Interval: true},
			"# time interval A->B (seconds with 11 decimal places)", "-1.00000002127 TI(A->B)",
		},
		"debug, cut short": {
			ticcemu.Opts{Firmware: ticcemu.Firmware2025, Debug: true},
			"# time1 time2 clock1 cal1 cal2 PICstop tof timestamp",
			"000848 001271 001000 001839 036830 73240178 99976974 402.34258",
		},
		"interval": {
			ticcemu.Opts{Firmware: ticcemu.Firmware2025, Interval: true},
			"# time interval A->B (seconds with 11 decimal places)", "-0.00000002127 TI(A->B)",
		},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			tc.opts.Edges = new(pairs)
			said := listen(ticcemu.New(tc.opts), time.Second)
			if !strings.Contains(said, "\r\n"+tc.header+"\r\n") || !strings.HasSuffix(said, "\r\n"+tc.last+"\r\n") {
				t.Errorf("it said:\n%s", said)
			}
		})
	}
}

func TestAKeyAtStartUpOpensTheMenu(t *testing.T) {
	serialtest.Run(t, "2020", func(t *testing.T) {
		c := ticcemu.New(ticcemu.Opts{Firmware: ticcemu.Firmware2020})
		listen(c, 60*time.Millisecond)
		serialtest.Check(t, c, serialtest.Step{"x", "\r\nchoose one: "})
		if said := listen(c, 5*time.Second); said != "" {
			t.Errorf("in the menu it said %q", said)
		}
		c.Receive([]byte("3"))
		// The first two pulses are discarded.
		if said := listen(c, 3150*time.Millisecond); !strings.HasSuffix(said, "places)\r\n3.00000000000 chA\r\n") {
			t.Errorf("after the menu it said %q", said)
		}
	})
}
