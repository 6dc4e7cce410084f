package trace

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

func publicFile(t *testing.T, name string) Options {
	t.Helper()
	path := filepath.Join("../../../shared/data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the public sample data is absent: %v", err)
	}
	return Options{File: path}
}

// The values are those of capinfos.
func TestPublicTraces(t *testing.T) {
	for _, want := range []struct {
		name, format string
		packets      int64
		bytes        drivers.Bytes
		seconds      float64
		played       drivers.Time
	}{
		{"example-snap54.pcap.gz", "pcap", 4631, 3738523, 15.645760, 15645760 * us},
		{"example-time-length.txt", "text", 4631, 3738523, 15.645760, 15645760 * us},
		{"nanosecs_big_endian.pcap", "pcap", 10, 2198, 0.000804603, 804603 * drivers.Nanosecond},
		{"sll.pcap", "pcap", 518, 451558, 51.017912, 51017912 * us},
		{"raw_ip.pcap", "pcap", 100, 31018, 341296282.240509, defaultMaxSilence + 9778781*us},
		{"VlanPackets.pcap", "pcap", 26, 4686, 35.403661, 35403661 * us},
		{"VlanPackets.csv", "wireshark-csv", 26, 4686, 35.403661, 35403661 * us},
		{"many_interfaces-1.pcapng", "pcapng", 64, 15954, 2.590777, 2590777 * us},
		{"mac-control-pause.pcap", "pcap", 100, 6000, 0.052063, 52063 * us},
	} {
		t.Run(want.name, func(t *testing.T) {
			o := publicFile(t, "traces/"+want.name)
			got, err := Inspect(o)
			tracetest.Check(t, err)
			sameTotals := got.Packets == want.packets && got.Bytes == want.bytes
			if got.Format != want.format || !sameTotals || got.DurationSeconds != want.seconds || got.MPCP != nil {
				t.Errorf("got %+v with %+v", got, got.Traffic)
			}
			packets, _, err := play(o, fourONUs)
			tracetest.Check(t, err)
			last := packets[len(packets)-1].At
			if int64(len(packets)) != want.packets || total(packets) != want.bytes || last != want.played {
				t.Errorf("played %d packets, %v, in %v", len(packets), total(packets), last)
			}
		})
	}
}

func TestPublicLogicCaptures(t *testing.T) {
	for name, want := range map[string]Info{
		"traces/lidarlite_5mhz.vcd": {DurationSeconds: 20, Signals: map[string]SignalInfo{"PWM": {0, 1802, 1802}}},
		"traces/saleae-logic2-iso8601.csv": {
			DurationSeconds: 0.013908435,
			Signals:         map[string]SignalInfo{"SER": {0, 15, 15}, "CLK": {1, 113, 113}, "RCK": {2, 10, 10}},
		},
		"ticc/loopback_chA_debug_first200.txt": {
			DurationSeconds: 198.999999999951,
			Signals:         map[string]SignalInfo{"chA": {0, 200, 0}, "chB": {1, 0, 0}},
		},
	} {
		got, err := Inspect(publicFile(t, name))
		if err != nil || got.DurationSeconds != want.DurationSeconds || !maps.Equal(got.Signals, want.Signals) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestInfoAsJSON(t *testing.T) {
	for text, want := range map[string]string{
		"time,size,onu\n0.5,1000,7\n": `{"format":"csv","duration_s":0,"packets":1,"bytes":1000,"rate_bps":0,` +
			`"sources":1,"top_sources":[{"name":"ONU 7","packets":1,"bytes":1000}],` +
			`"burstiness":{"peak_bps":8000000,"peak_to_mean":1,"gap_cv":0},` +
			`"read_as":[{"what":"time_column","value":"1 \"time\"","why":"the header says so"}],"notes":[]}`,
		"Time [s],rx\n0.5,0\n0.75,1\n": `{"format":"logic-csv","duration_s":0.25,` +
			`"signals":{"rx":{"index":0,"rising":1,"falling":0}},` +
			`"read_as":[{"what":"time_column","value":"1 \"Time [s]\"","why":"the header says so"}],"notes":[]}`,
	} {
		info, err := Inspect(Options{File: tracetest.File(t, text)})
		tracetest.Check(t, err)
		info.ReadAs = info.ReadAs[:1]
		if got, err := json.Marshal(info); err != nil || string(got) != want {
			t.Errorf("got  %s, %v\nwant %s", got, err, want)
		}
	}
}

func TestRateSourcesAndBurstiness(t *testing.T) {
	const text = "time_us,size,src\n0,100,a\n0,500,b\n0,150,a\n3000,250,c\n"
	info, err := Inspect(Options{File: tracetest.File(t, text)})
	tracetest.Check(t, err)
	b := info.Burstiness
	rightRates := math.Abs(info.BitsPerSecond-8000/0.003) < 1e-6 && b.PeakBitsPerSecond == 6e6
	if !rightRates || b.PeakToMean != 3 || math.Abs(b.GapCV-math.Sqrt2) > 1e-9 ||
		!slices.Equal(info.TopSources, []Source{{"b", 1, 500}, {"a", 2, 250}, {"c", 1, 250}}) {
		t.Errorf("got %+v", info.Traffic)
	}
}

// BenchmarkMillionPackets times Inspect and a replay, and capinfos where it is installed.
func BenchmarkMillionPackets(b *testing.B) {
	contents := steady(b, 1e6)
	capture, table := tracetest.File(b, contents["pcap"]), tracetest.File(b, contents["csv"])
	inspect := func(file string) error {
		_, err := Inspect(Options{File: file})
		return err
	}
	replay := func(file string) error {
		r, err := Open(Options{File: file}, fourONUs)
		for err == nil {
			_, err = r.Next()
		}
		if errors.Is(err, io.EOF) {
			return r.Close()
		}
		return err
	}
	// These flags ask only for counts and duration, and so spare capinfos its file hashes.
	capinfos := func(file string) error { return exec.Command("capinfos", "-c", "-d", "-u", file).Run() }
	for _, c := range []struct {
		name, file string
		run        func(string) error
	}{
		{"inspect/pcap", capture, inspect}, {"capinfos/pcap", capture, capinfos}, {"replay/pcap", capture, replay},
		{"inspect/csv", table, inspect}, {"replay/csv", table, replay},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				err := c.run(c.file)
				if errors.Is(err, exec.ErrNotFound) {
					b.Skip(err)
				}
				tracetest.Check(b, err)
			}
		})
	}
}
