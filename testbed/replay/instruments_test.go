package replay_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/replay"
	"github.com/ponbench/ponbench/testbed/rig"
)

const samplePeriod = 100 * drivers.Nanosecond

// sampled returns a byte for each sample up to end, with a bit for each receiver.
func sampled(light []drivers.Edge, end drivers.Time) []byte {
	samples := make([]byte, end/samplePeriod)
	for _, e := range light {
		samples[e.At/samplePeriod+1] ^= 1 << e.Receiver
	}
	for i := 1; i < len(samples); i++ {
		samples[i] ^= samples[i-1]
	}
	return samples
}

func asRigolCSV(t *testing.T, samples []byte) string {
	random := rand.New(rand.NewPCG(1, 2))
	volts := func(level byte) float64 { return 3.3*float64(level&1) + 0.1*random.NormFloat64() }
	var text strings.Builder
	fmt.Fprintf(&text, "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-3,%e\n", samplePeriod.Seconds())
	for i, s := range samples {
		fmt.Fprintf(&text, "%d,%.2e,%.2e,\n", i, volts(s), volts(s>>1))
	}
	return write(t, text.String())
}

func asSigrokSession(t *testing.T, samples []byte) string {
	const metadata = "[device 1]\ncapturefile=logic-1\nsamplerate=10 MHz\nprobe1=D0\nprobe2=D1\nunitsize=1\n"
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	must(must(w.Create("metadata"))(t).Write([]byte(metadata)))(t)
	must(must(w.Create("logic-1-1"))(t).Write(samples))(t)
	check(t, w.Close())
	return write(t, file.String())
}

func asSaleaeFolder(t *testing.T, samples []byte) string {
	dir := t.TempDir()
	for channel := range 2 {
		var times []float64
		for i := 1; i < len(samples); i++ {
			if (samples[i]^samples[i-1])>>channel&1 != 0 {
				times = append(times, float64(i)*samplePeriod.Seconds())
			}
		}
		file := []byte("<SALEAE>")
		end := float64(len(samples)) * samplePeriod.Seconds()
		// The version, the type and the first level are all 0.
		for _, field := range []any{[3]uint32{}, 0.0, end, uint64(len(times)), times} {
			file = must(binary.Append(file, binary.LittleEndian, field))(t)
		}
		check(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("digital_%d.bin", channel)), file, 0o666))
	}
	return dir
}

func TestEachInstrumentsFileGivesThePlantedVerdicts(t *testing.T) {
	t.Parallel()
	run := recorded(t, small+"duration=6ms")
	bursts := burstsOf(t, run)
	light, line := spoilt(bursts)
	samples := sampled(light, bursts[len(bursts)-1].End+10*drivers.Microsecond)
	for format, save := range map[string]func(*testing.T, []byte) string{
		"scope-csv": asRigolCSV, "sigrok": asSigrokSession, "saleae": asSaleaeFolder,
	} {
		r := must(replay.Judge(t.Context(), run, replay.EdgeOptions{File: save(t, samples), Threshold: "1.65V"}))(t)
		b := r.Edges.Bursts
		planted := b.Missing == 3 && b.Clipped == 4 && b.Delivered == int64(len(bursts)-7)
		if r.Edges.Format != format || !planted || r.Agreement.First.Line != line {
			t.Errorf("%s: %+v, first %+v", format, r.Edges, r.Agreement.First)
		}
	}
}

func TestBurstsAreJudgedAndExportedAsASequencerPlayedThem(t *testing.T) {
	t.Parallel()
	c := must(config.Load("", settings("bench=desk backend=sim skip_idle=no duration=2ms "+
		"model.switch_settle=400ns timing.switch_settle=500ns")...))(t)
	// A sequencer this slow has to move many edges by more than the edge tolerance.
	slow := rig.SimulatedInstruments{Grain: 10 * drivers.Nanosecond, ShortestHold: 250 * drivers.Nanosecond}
	run := recordedWith(t, c, testbed.Options{Rig: must(rig.SimulateLineRate(&c, slow))(t)})
	exported := dumpOf(t, run)
	var light []drivers.Edge
	var furthest drivers.Time
	for _, b := range burstsOf(t, run) {
		start, end := b.Start+b.Moved.On, b.End+b.Moved.Off
		light = append(light,
			drivers.Edge{At: start, Receiver: b.Receiver, Rising: true}, drivers.Edge{At: end, Receiver: b.Receiver})
		furthest = max(furthest, b.Moved.On, -b.Moved.Off)
		if !exported.has("gate_%d", b.ONU, start-b.Delay, end-b.Delay) {
			t.Fatalf("the export lacks %+v", b)
		}
	}
	if tolerance := run.Terms.Rules.Tolerance; furthest <= tolerance {
		t.Fatalf("edges moved by %v at most, within the tolerance of %v", furthest, tolerance)
	}
	if b := (analyser{offset: 1}).judge(t, run, light).Edges.Bursts; b.Delivered != b.Granted || b.Granted < 50 {
		t.Errorf("%+v", b)
	}
}
