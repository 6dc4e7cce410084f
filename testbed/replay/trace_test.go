package replay_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/replay"
)

func replayed(t *testing.T, words string, o replay.Options) *replay.Result {
	t.Helper()
	return must(replay.Trace(t.Context(), must(config.Load("", settings(words)...))(t), o))(t)
}

func TestPublicTracesReplayByteForByte(t *testing.T) {
	t.Parallel()
	const dir = "../../../shared/data/traces"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the public traces are not in ../shared/data")
	}
	for file, want := range map[string][2]int64{
		"example-snap54.pcap.gz":   {4631, 3738523},
		"example-time-length.txt":  {4631, 3738523},
		"nanosecs_big_endian.pcap": {10, 2198},
		"sll.pcap":                 {518, 451558},
		"raw_ip.pcap":              {100, 31018},
		"VlanPackets.pcap":         {26, 4686},
		"VlanPackets.csv":          {26, 4686},
		"many_interfaces-1.pcapng": {64, 15954},
		"mac-control-pause.pcap":   {100, 6000},
	} {
		words := "groups=2 onus_per_group=4 record=summary trace.file=" + filepath.Join(dir, file)
		r := replayed(t, words, replay.Options{Out: t.TempDir(), Schedulers: []string{"cevf", "eft-vf"}})
		for _, run := range r.Runs {
			b := run.Bytes
			allSent := b.Offered == want[1] && b.Delivered+b.Lost == want[1]
			if run.Packets.Offered != want[0] || !allSent || r.Gates != nil {
				t.Errorf("%s under %s: %+v, %+v", file, run.Scheduler, run.Packets, b)
			}
		}
	}
}

func TestLoadScalesTheTrace(t *testing.T) {
	t.Parallel()
	// A program may name the file with the other settings, or after them.
	file := sparseTrace(t)
	for _, setting := range []string{"trace.file=" + file, ""} {
		c := must(config.Load("", settings(small+"load=0.3 trace.loop=yes "+setting)...))(t)
		c.Trace.File = file
		r := must(replay.Trace(t.Context(), c, replay.Options{Out: t.TempDir()}))(t)
		if math.Abs(r.OfferedPct-30) > 0.5 {
			t.Errorf("%q: offered %v %%", setting, r.OfferedPct)
		}
	}
}

func TestALongTraceKeepsItsBurstsOnlyIfAsked(t *testing.T) {
	t.Parallel()
	var text strings.Builder
	for i := range 10_001 {
		fmt.Fprintf(&text, "%.6f 64\n", float64(i)*1e-6)
	}
	for words, want := range map[string]config.Recording{
		"": config.RecordSummary, "record=bursts": config.RecordBursts, "trace.to=9ms": config.RecordBursts,
	} {
		out := t.TempDir()
		r := replayed(t, words+" trace.file="+write(t, text.String()), replay.Options{Out: out})
		got := must(record.Open(out))(t).Config.Record
		if got != want || hasNote(r, "--record bursts") != (want == config.RecordSummary) {
			t.Errorf("%q kept %s, with notes %q", words, got, r.Notes)
		}
	}
}

func TestAResultIsReadAsItWasSaved(t *testing.T) {
	t.Parallel()
	run, dir := recorded(t, small+"scheduler=eft"), t.TempDir()
	if _, err := replay.Open(dir); !errors.Is(err, config.ErrInvalid) {
		t.Errorf("an empty folder gave %v", err)
	}
	r := must(replay.Compare(t.Context(), run, dir))(t)
	if got := must(replay.Open(dir))(t); !reflect.DeepEqual(got, r) {
		t.Errorf("read %+v, saved %+v", got, r)
	}
	if _, err := replay.Compare(t.Context(), run, dir); !errors.Is(err, config.ErrInvalid) {
		t.Errorf("saving again gave %v", err)
	}
}
