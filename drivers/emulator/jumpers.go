package emulator

import (
	"sync"

	"github.com/ponbench/ponbench/drivers"
)

// maxJumperSteps bounds the memory of Jumpers that no analyser reads.
const maxJumperSteps = 1 << 20

// Jumpers is the Outputs and the Probes of emulators that stand alone. It wires
// each output of a sequencer straight to the analyser's channel of the same
// number. The zero value is ready, and it is safe for concurrent use.
type Jumpers struct {
	mu      sync.Mutex
	carried []drivers.Step
	resting drivers.Word
}

// Drive implements Outputs.
func (j *Jumpers) Drive(steps []drivers.Step, last drivers.Word) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(j.carried) > maxJumperSteps {
		j.carried = j.carried[:0]
	}
	j.carried = append(j.carried, steps...)
	j.resting = last
}

// Take implements Probes.
func (j *Jumpers) Take(dst []drivers.Step) ([]drivers.Step, drivers.Word) {
	j.mu.Lock()
	defer j.mu.Unlock()
	dst = append(dst, j.carried...)
	j.carried = j.carried[:0]
	return dst, j.resting
}
