package emulator

import (
	"math/rand/v2"
	"sync"
)

// InstrumentFaults is what goes wrong inside a sequencer or an analyser, apart
// from the Faults of its link. Chances are from 0 to 1.
type InstrumentFaults struct {
	// Seed fixes which uploads and captures are hit.
	Seed uint64
	// Limit, if positive, ends the chance faults after this many.
	Limit int
	// CutUpload is the chance that the second half of a program never arrives.
	CutUpload float64
	// ShortCapture is the chance that a capture breaks off in the middle of a program.
	ShortCapture float64
	// EmptyCapture is the chance that a capture brings no sample.
	EmptyCapture float64
	// OldFirmware makes a sequencer one whose firmware its driver refuses.
	OldFirmware bool
}

// Faulty holds an emulator's InstrumentFaults, and draws their chances. The
// zero value has none. It is safe for concurrent use.
type Faulty struct {
	mu     sync.Mutex
	faults InstrumentFaults
	rand   *rand.Rand
	hits   int
}

// Inject replaces the faults.
func (f *Faulty) Inject(faults InstrumentFaults) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.faults = faults
	f.rand = rand.New(rand.NewPCG(faults.Seed, 2))
	f.hits = 0
}

// Faults returns the faults in force.
func (f *Faulty) Faults() InstrumentFaults {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.faults
}

// Strikes reports whether a fault with this chance happens now.
func (f *Faulty) Strikes(chance float64) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	spent := f.faults.Limit > 0 && f.hits >= f.faults.Limit
	if chance <= 0 || spent || f.rand.Float64() >= chance {
		return false
	}
	f.hits++
	return true
}

// VariantFaults returns the faults of a stand-alone emulator whose variant is
// named after one, such as cut-upload. That fault strikes every time.
func VariantFaults(variant string) InstrumentFaults {
	return map[string]InstrumentFaults{
		"cut-upload":    {CutUpload: 1},
		"short-capture": {ShortCapture: 1},
		"empty-capture": {EmptyCapture: 1},
		"old-firmware":  {OldFirmware: true},
	}[variant]
}
