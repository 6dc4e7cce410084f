package record

import (
	"encoding/json"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/trace"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// format1 is a record that every later release must open: never change it. It
// is of emulated instruments, and came from ten packets and the command
//
//	ponbench run --bench desk --scheduler eft-vf --trace trace.csv --duration 1500us --set window=500us
const format1 = "testdata/format1"

func wantTable[T comparable](t *testing.T, table iter.Seq2[T, error], count, at int, want T) []T {
	t.Helper()
	rows, err := collect(table)
	must(t, err)
	if len(rows) != count {
		t.Fatalf("%d rows of %T, want %d", len(rows), want, count)
	}
	if rows[at] != want {
		t.Errorf("row %d is %+v, want %+v", at, rows[at], want)
	}
	return rows
}

func TestFormat1Values(t *testing.T) {
	r, err := Open(format1)
	must(t, err)
	c := &r.Config
	if r.ID != "20261220-071300-eft-vf-y5wc" ||
		!r.Started.Equal(time.Date(2026, 12, 20, 7, 13, 0, 340727882, time.UTC)) ||
		r.Ending.State != Complete || r.Instruments["laser2"].Serial != "EMU2" || r.Terms.Lead != 4_881_077 {
		t.Errorf("the manifest is %+v", r.Manifest)
	}
	if c.Backend != config.Emulated || c.TimeScale != 1041 || c.Guard != drivers.Microsecond ||
		c.Timing.RTT[1] != 49_694_590 || len(c.Devices.ONUs) != 4 {
		t.Errorf("the configuration is %+v", c)
	}
	counts := verdict.Counts{Granted: 136, Delivered: 128, GroupCollision: 6, Clipped: 2, Stray: 2}
	if s := &r.Summary; s.State != Complete || s.Bytes != (Balance{Offered: 10964, Delivered: 6064, Lost: 4900}) ||
		s.Bursts != counts {
		t.Errorf("the summary is %+v", s)
	}

	windows := wantTable(t, r.Windows(), 6, 1, Window{
		End: 500 * drivers.Microsecond, Receiver: 1, Bytes: 2564, LostBytes: 2700, Actions: 52,
		MinSlack: 480085956, MeanSlack: 492822827,
		Bursts: verdict.Counts{Granted: 20, Delivered: 16, GroupCollision: 3, Clipped: 1},
	})
	var sum verdict.Counts
	for _, w := range windows {
		sum.Merge(w.Bursts)
	}
	if sum != counts {
		t.Errorf("the windows add up to %+v", sum)
	}
	wantTable(t, r.Bursts(), 136, 17, Burst{
		ONU: 1, Bytes: 1500, Requested: 165763863, RTT: 49694590, Start: 216506484,
		End: 229018484, SeenStart: 216511541, SeenEnd: 219573949,
		Verdict: verdict.GroupCollision, Steered: 215958453, Delay: 25403500,
		Slack: ActionSlack{Steer: 479809573, On: 492297344, Off: 497913344, Reset: Absent},
	})
	wantTable(t, r.Reports(), 140, 1, Report{ONU: 2, RTT: 42699590})
	wantTable(t, r.Edges(), 272, 0, drivers.Edge{At: 38383990, Receiver: 1, Rising: true})
	wantTable(t, r.Arrivals(), 10, 3, trace.Packet{At: 30 * drivers.Microsecond, ONU: 3, Size: 64})
}

// A key that was renamed would be passed over in silence, and read as zero.
func TestFormat1KeysKeepTheirMeaning(t *testing.T) {
	r, err := Open(format1)
	must(t, err)
	for name, value := range map[string]any{"manifest.json": r.Manifest, "summary.json": r.Summary} {
		then, err := os.ReadFile(filepath.Join(format1, name))
		must(t, err)
		now, err := json.Marshal(value)
		must(t, err)
		kept := leaves(t, now)
		for key, want := range leaves(t, then) {
			if kept[key] != want {
				t.Errorf("%s: %s is %v, and was read as %v", name, key, want, kept[key])
			}
		}
	}
}

// leaves returns the plain values of a JSON text, by path.
func leaves(t *testing.T, text []byte) map[string]any {
	var root any
	must(t, json.Unmarshal(text, &root))
	found := make(map[string]any)
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for key, v := range value {
				walk(path+"."+key, v)
			}
		case []any:
			for i, v := range value {
				walk(fmt.Sprint(path, ".", i), v)
			}
		default:
			found[path] = value
		}
	}
	walk("", root)
	return found
}
