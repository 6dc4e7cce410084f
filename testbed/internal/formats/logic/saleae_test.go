package logic

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/ponbench/ponbench/testbed/internal/formats/tracetest"
)

// export joins the header of a Saleae binary export and further fields.
func export(version, kind int32, fields ...any) string {
	b := []byte("<SALEAE>")
	for _, field := range append([]any{version, kind}, fields...) {
		b, _ = binary.Append(b, binary.LittleEndian, field) // all are of fixed size
	}
	return string(b)
}

func digitalExport(level uint32, begin, end float64, edges ...float64) string {
	return export(0, 0, level, begin, end, uint64(len(edges)), edges)
}

var twoChunks = export(1, 0, uint64(2),
	uint32(0), 1e8, 0.0, 0.002, uint64(1), 0.001,
	uint32(0), 1e8, 0.003, 0.005, uint64(1), 0.004)

func TestSaleaeExports(t *testing.T) {
	whole := digitalExport(1, -0.001, 0.5, 2e-9, 0.25)
	wantEdges(t, whole, Options{}, "digital=1 2ns:digital=0 250ms:digital=1 -1ms..500ms")
	notes := wantEdges(t, whole[:len(whole)-3], Options{}, "digital=1 2ns:digital=0 -1ms..2ns")
	tracetest.WantNotes(t, notes, "cut off")
	notes = wantEdges(t, twoChunks, Options{}, "digital=0 1ms:digital=1 3ms:digital=0 4ms:digital=1 0s..5ms")
	tracetest.WantNotes(t, notes, "1 gap")
}

func TestAFolderOfSaleaeExportsIsOneCapture(t *testing.T) {
	dir := t.TempDir()
	_, err := Open(dir, Options{})
	tracetest.WantError(t, err, "no Saleae export")
	for name, content := range map[string]string{
		"digital_2.bin":  digitalExport(0, 0, 1, 0.1, 0.3),
		"digital_10.bin": digitalExport(1, 0, 1, 0.2),
		"analog_0.bin":   export(0, 1),
	} {
		tracetest.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	r, err := Open(dir, Options{})
	tracetest.Check(t, err)
	edges, err := tracetest.Drain(r.Next)
	tracetest.Check(t, err)
	tracetest.Check(t, r.Close())
	const want = "digital_2=0 digital_10=1 100ms:digital_2=1 200ms:digital_10=0 300ms:digital_2=0 0s..1s"
	if got := describe(r, edges); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestSaleaeRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"claims 1152921504606846976 edges":  export(0, 0, uint32(0), 0.0, 1.0, uint64(1<<60)),
		"claims 1152921504606846976 chunks": export(1, 0, uint64(1<<60)),
		"inside its header":                 export(0, 0, uint32(0)),
		"version 2":                         export(2, 0),
		"export an analog one as CSV":       export(0, 1),
		"NaN s is not a time":               digitalExport(0, 0, 1, math.NaN()),
		"steps back by 100ms":               digitalExport(0, 0, 1, 0.2, 0.1),
	} {
		_, _, err := readAll(text, Options{})
		tracetest.WantError(t, err, want)
	}
}

func TestSaleaeStreams(t *testing.T) {
	times := make([]float64, 1<<21)
	for i := range times {
		times[i] = float64(i+1) * 1e-6
	}
	if edges := wantBoundedMemory(t, tracetest.File(t, digitalExport(0, 0, 3, times...)), Options{}); edges != 1<<21 {
		t.Errorf("got %d edges", edges)
	}
}

func FuzzSaleae(f *testing.F) {
	f.Add(digitalExport(1, -0.001, 0.5, 2e-9, 0.25)[len(saleaeMagic):])
	f.Add(twoChunks[len(saleaeMagic):])
	f.Fuzz(func(t *testing.T, text string) { checkEdges(t, saleaeMagic+text, Options{}) })
}
