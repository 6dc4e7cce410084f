package logic

import (
	"archive/zip"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

const metadata = "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\ntotal probes=16\n" +
	"samplerate=2.5 MHz\ntotal analog=1\nprobe2=rx 0\nprobe10=rx1\nanalog17=A0\nunitsize=2\n"

// archive zips files, given as a name and a content in turn.
func archive(tb testing.TB, files ...string) string {
	var text strings.Builder
	w := zip.NewWriter(&text)
	for file := range slices.Chunk(files, 2) {
		member, err := w.Create(file[0])
		tracetest.Check(tb, err)
		_, err = io.WriteString(member, file[1])
		tracetest.Check(tb, err)
	}
	tracetest.Check(tb, w.Close())
	return text.String()
}

func TestSessionChunksJoinInTheOrderOfTheirNumbers(t *testing.T) {
	copies := t.TempDir()
	t.Setenv("TMPDIR", copies)
	// Channels that are switched off change too, and the chunks part the bytes of each sample.
	const samples = "\x02\x00\x03\x00\x00\x00\x00\x02\x00\x03\x02\x02"
	files := []string{"version", "2", "metadata", metadata}
	for i := range slices.Backward([]byte(samples)) {
		files = append(files, fmt.Sprint("logic-1-", i+1), samples[i:i+1])
	}
	const want = "rx 0=1 rx1=0 800ns:rx 0=0 1.2us:rx1=1 2us:rx 0=1 0s..2.4us"
	tracetest.WantNotes(t, wantEdges(t, archive(t, files...), Options{}, want), "1 analog channel")

	oldest := strings.NewReplacer("=", " = ", "\n", "\r\n").Replace(metadata)
	wantEdges(t, archive(t, "version", "1", "metadata", oldest, "logic-1", samples), Options{}, want)
	if left, _ := os.ReadDir(copies); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}

// claiming returns a session whose one chunk claims these sizes, and has no data.
func claiming(t *testing.T, compressed, uncompressed uint64) string {
	var text strings.Builder
	w := zip.NewWriter(&text)
	member, err := w.Create("metadata")
	tracetest.Check(t, err)
	_, err = io.WriteString(member, metadata)
	tracetest.Check(t, err)
	_, err = w.CreateRaw(&zip.FileHeader{
		Name: "logic-1-1", Method: zip.Deflate, CompressedSize64: compressed, UncompressedSize64: uncompressed,
	})
	tracetest.Check(t, err)
	tracetest.Check(t, w.Close())
	return text.String()
}

func TestSessionRefusals(t *testing.T) {
	with := func(old, edited string) string {
		return archive(t, "metadata", strings.Replace(metadata, old, edited, 1), "logic-1-1", "\x00\x00")
	}
	longNames := []string{"metadata", metadata}
	for i := range 300 {
		longNames = append(longNames, fmt.Sprint(i, strings.Repeat("x", 60_000)), "")
	}
	for want, text := range map[string]string{
		"no sample rate":           with("samplerate", "rate"),
		"no logic channels":        with("capturefile", "file"),
		"from 1 to 32 bytes":       with("unitsize=2", "unitsize=2000000000"),
		"over the limit of 64 KiB": with("[global]", strings.Repeat("\n", 1<<20)),
		"over the limit of 16 MiB": archive(t, longNames...),
		"last over 100 days":       claiming(t, 0, 1<<60),
		"more bytes than it has":   claiming(t, 1<<20, 1<<20),
		"damaged in logic-1-1":     claiming(t, 0, 1<<20),
		"lacks logic-1-2":          archive(t, "metadata", metadata, "logic-1-1", "ab", "logic-1-3", "ab"),
		"holds no samples":         archive(t, "metadata", metadata),
		"cut off or damaged":       with("", "")[:100],
		"as .xlsx and .sal":        archive(t, "meta.json", "{}"),
	} {
		_, _, err := readAll(text, Options{})
		tracetest.WantError(t, err, want)
	}
}

func TestSessionStreams(t *testing.T) {
	pulse := strings.Repeat("\x00\x00", 500) + strings.Repeat("\x02\x00", 500)
	file := tracetest.File(t, archive(t, "metadata", metadata, "logic-1-1", strings.Repeat(pulse, 10_000)))
	if edges := wantBoundedMemory(t, file, Options{}); edges != 19_999 {
		t.Errorf("got %d edges", edges)
	}
}

func TestOneCaptureSavedBySigrokInEachFormat(t *testing.T) {
	if _, err := exec.LookPath("sigrok-cli"); err != nil {
		t.Skip(err)
	}
	const hertz = 24_000_000 // whose samples last no whole number of nanoseconds
	const period = drivers.Second / hertz
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]byte, 60_000)
	var want []Edge
	for i := 1; i < len(samples); i++ {
		samples[i] = samples[i-1]
		if random.IntN(40) == 0 {
			signal := random.IntN(3)
			samples[i] ^= 1 << signal
			want = append(want, Edge{drivers.Time(i) * drivers.Second / hertz, signal, samples[i]>>signal&1 != 0})
		}
	}
	sigrok := func(out string, args ...string) string {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		path := filepath.Join(t.TempDir(), out)
		text, err := exec.CommandContext(ctx, "sigrok-cli", append(args, "-o", path)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, text)
		}
		return path
	}
	input := fmt.Sprint("binary:numchannels=3:samplerate=", hertz)
	session := sigrok("a.sr", "-I", input, "-i", tracetest.File(t, samples))
	files := map[string]string{"sr": session}
	for _, format := range []string{"vcd", "csv", "csv:time=true", "csv:time=true:dedup=true:label=channel"} {
		files[format] = sigrok("out", "-i", session, "-O", format)
	}
	for format, path := range files {
		r, err := Open(path, Options{})
		tracetest.Check(t, err)
		got, err := tracetest.Drain(r.Next)
		tracetest.Check(t, err)
		tracetest.Check(t, r.Close())
		if len(got) != len(want) {
			t.Fatalf("%s has %d edges, want %d", format, len(got), len(want))
		}
		var worst drivers.Time
		for i, e := range got {
			worst = max(worst, e.At-want[i].At, want[i].At-e.At)
			if e.Signal != want[i].Signal || e.Rising != want[i].Rising || worst >= period {
				t.Fatalf("edge %d of %s is %+v, want %+v", i, format, e, want[i])
			}
		}
		t.Logf("%s: %d edges, off by %v at most", format, len(got), worst)
	}
}

// FuzzSession varies the content of a sound archive, which a fuzzer of its bytes would seldom reach, and those too.
func FuzzSession(f *testing.F) {
	f.Add(metadata, "\x02\x00\x00\x02")
	f.Add(archive(f, "metadata", metadata, "logic-1", "\x02\x00\x00\x02"), "")
	f.Fuzz(func(t *testing.T, text, samples string) {
		checkEdges(t, archive(t, "metadata", text, "logic-1-1", samples), Options{})
		checkEdges(t, text, Options{})
	})
}
