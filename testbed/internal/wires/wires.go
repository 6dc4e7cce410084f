// Package wires joins a sequencer's outputs and a logic analyser's inputs to a
// simulated plant.
//
// The plant's time advances by the holds that are played, and by fixed pauses.
// So the light follows from the programs alone, however busy the host is.
package wires

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/sim"
)

// phaseRange bounds the random wait before each program, which stands for the
// unknown phase between the two instruments' clocks. It spans many samples.
const phaseRange = 10 * drivers.Microsecond

// Route is a path through the switch, and the select lines that choose it.
type Route struct {
	Input, Output int
	// Mask marks the lines that have a say, and On those of them that are on.
	Mask, On drivers.Word
}

func (r Route) selectedBy(w drivers.Word) bool { return w&r.Mask == r.On }

// Wiring says what each wire is joined to. A zero word stands for no wire.
type Wiring struct {
	// Gates holds the output of each ONU's gate, and Reference that of the reference source.
	Gates     []drivers.Word
	Reference drivers.Word
	Routes    []Route
	// Resets holds the output that resets each receiver.
	Resets []drivers.Word
	// ActiveLow marks the outputs that are on when low.
	ActiveLow drivers.Word

	// MarkerOutput is wired to MarkerChannel.
	MarkerOutput, MarkerChannel drivers.Word
	// Detects holds the channel of each receiver's signal-detect.
	Detects []drivers.Word
	// Inverted marks the channels that are high at rest.
	Inverted drivers.Word
	// Unplugged marks the signals that reach no channel, and Swapped two that have changed places.
	Unplugged, Swapped drivers.Word
}

// Wires is an emulator.Outputs and an emulator.Probes. It is safe for
// concurrent use if its plant is.
type Wires struct {
	plant *sim.Plant
	clock drivers.Clock
	pause drivers.Time
	gates []gate

	mu     sync.Mutex
	wiring Wiring
	phases *rand.Rand
	// word is on the outputs, and on marks those of them that are on.
	word, on drivers.Word
	// active marks the channels whose signal is on.
	active  drivers.Word
	toggles []toggle
	edges   []drivers.Edge
	// carried holds the steps that have not been taken.
	carried []drivers.Step
	// starting, if not nil, is called as each program starts.
	starting func()
}

type gate struct {
	output drivers.Word
	line   drivers.Line
}

// A toggle is an edge on a channel.
type toggle struct {
	at      drivers.Time
	channel drivers.Word
}

// New wires up a plant, with every output off. Sleeping on the plant's clock
// must move it. The pause follows each program or change of level, and must let
// the plant come to rest. The seed is for the phase at which programs start.
func New(plant *sim.Plant, clock drivers.Clock, wiring Wiring, pause drivers.Time, seed uint64) *Wires {
	w := &Wires{
		plant: plant, clock: clock, pause: pause, wiring: wiring,
		phases: rand.New(rand.NewPCG(seed, 0)), word: wiring.ActiveLow,
	}
	w.gates = []gate{{wiring.Reference, plant.ReferenceGate()}}
	for onu, output := range wiring.Gates {
		w.gates = append(w.gates, gate{output, plant.Gate(onu)})
	}
	for _, r := range wiring.Routes {
		if r.selectedBy(0) {
			plant.Fabric().Connect(r.Input, r.Output)
		}
	}
	w.rest()
	return w
}

// Rewire changes the polarities, or the channels.
func (w *Wires) Rewire(change func(*Wiring)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change(&w.wiring)
	w.put(w.word)
	w.rest()
}

// GatesClosed reports whether every gate is closed.
func (w *Wires) GatesClosed() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return !slices.ContainsFunc(w.gates, func(g gate) bool { return w.on&g.output != 0 })
}

// OnStart has f called as each program starts, on the plant's time.
func (w *Wires) OnStart(f func()) { w.starting = f }

// Drive plays steps into the plant, and leaves the last word on the outputs.
func (w *Wires) Drive(steps []drivers.Step, last drivers.Word) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(steps) == 0 && last == w.word {
		return
	}
	if len(steps) > 0 {
		w.play(steps)
	}
	w.put(last)
	w.rest()
}

func (w *Wires) play(steps []drivers.Step) {
	began := w.clock.Now()
	w.wait(1 + drivers.Time(w.phases.Int64N(int64(phaseRange))))
	if w.starting != nil {
		w.starting()
	}
	for _, s := range steps {
		w.put(s.Word)
		w.wait(s.Hold)
	}
	for _, t := range w.takeToggles() {
		w.carry(t.at - began)
		began = max(began, t.at)
		w.active ^= t.channel
	}
	w.carry(w.clock.Now() - began)
}

func (w *Wires) wait(t drivers.Time) { w.clock.SleepUntil(w.clock.Now() + t) }

// levels returns what the analyser's channels show.
func (w *Wires) levels() drivers.Word {
	levels := (w.active ^ w.wiring.Inverted) &^ w.wiring.Unplugged
	// Swapping two levels changes nothing unless they differ, and then inverts both.
	if bits.OnesCount32(uint32(levels&w.wiring.Swapped)) == 1 {
		levels ^= w.wiring.Swapped
	}
	return levels
}

// carry notes that the channels have kept their levels for a time.
func (w *Wires) carry(hold drivers.Time) {
	if hold > 0 {
		w.carried = append(w.carried, drivers.Step{Word: w.levels(), Hold: hold})
	}
}

// rest lets the pause go by. The probes see only the levels that it ends with.
func (w *Wires) rest() {
	w.wait(w.pause)
	for _, t := range w.takeToggles() {
		w.active ^= t.channel
	}
}

// takeToggles returns the channels' edges since the last call, in time order.
func (w *Wires) takeToggles() []toggle {
	w.edges = w.plant.EdgeSource().Edges(w.edges[:0])
	toggles := w.toggles
	for _, e := range w.edges {
		toggles = append(toggles, toggle{e.At, w.wiring.Detects[e.Receiver]})
	}
	slices.SortFunc(toggles, func(a, b toggle) int { return cmp.Compare(a.at, b.at) })
	w.toggles = toggles[:0]
	return toggles
}

// put changes all outputs at one instant.
func (w *Wires) put(word drivers.Word) {
	was := w.on
	w.word = word
	w.on = word ^ w.wiring.ActiveLow
	changed := was ^ w.on

	w.steer(was)
	for _, g := range w.gates {
		if changed&g.output != 0 {
			_ = g.line.Set(w.on&g.output != 0) // a model's gate cannot fail
		}
	}
	for receiver, output := range w.wiring.Resets {
		if changed&w.on&output != 0 {
			w.plant.Detector(receiver).Reset()
		}
	}
	if changed&w.wiring.MarkerOutput != 0 {
		w.toggles = append(w.toggles, toggle{w.clock.Now(), w.wiring.MarkerChannel})
	}
}

// steer breaks the paths that are no longer selected, and then makes the new ones.
func (w *Wires) steer(was drivers.Word) {
	for _, r := range w.wiring.Routes {
		if r.selectedBy(was) && !r.selectedBy(w.on) {
			w.plant.Fabric().Disconnect(r.Input)
		}
	}
	for _, r := range w.wiring.Routes {
		if !r.selectedBy(was) && r.selectedBy(w.on) {
			w.plant.Fabric().Connect(r.Input, r.Output)
		}
	}
}

// Take appends what the channels have carried since the last call, and returns their resting levels.
func (w *Wires) Take(dst []drivers.Step) (steps []drivers.Step, resting drivers.Word) {
	w.mu.Lock()
	defer w.mu.Unlock()
	dst = append(dst, w.carried...)
	w.carried = w.carried[:0]
	return dst, w.levels()
}
