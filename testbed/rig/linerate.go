package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// channelInterlockEvery is how often an interlock on the analyser is read while nothing plays.
const channelInterlockEvery = 250 * time.Millisecond

// lineRateParts is what a builder has opened of a line-rate bench. Each is opened on its first use.
type lineRateParts struct {
	sequencer, analyser *Part
	outputs             *outputs
	player              *player
}

// pinoutOf reads the wiring of a line-rate bench from its file.
func pinoutOf(c *config.Config) pinout {
	d := &c.Devices
	pins := pinout{markerLine: *d.Sequencer.Marker, markerChannel: *d.Analyser.Marker}
	for _, l := range d.Lines() {
		if l.Pin.ActiveLow {
			pins.activeLow |= bitOn(config.SequencerChip, l.Pin)
		}
	}
	pins.gates = make([]drivers.Word, c.ONUs())
	for i, seat := range c.Seats() {
		gate := bitOn(config.SequencerChip, d.ONUs[i].Gate)
		pins.allGates |= gate
		if seat >= 0 {
			pins.gates[seat] = gate
		}
	}
	pins.reference = bitOn(config.SequencerChip, d.Reference)
	if c.Architecture.HasSwitch() && d.SwitchTraits().PinMapped {
		pins.routes = logicRoutes(d)
		pins.minDwell = d.Switch.MinDwell
	}

	channel := func(pin config.Pin) drivers.Word {
		bit := bitOn(config.AnalyserChip, pin)
		if pin.ActiveLow {
			pins.inverted |= bit
		}
		return bit
	}
	for _, r := range d.Receivers[:min(c.Receivers, len(d.Receivers))] {
		pins.detects = append(pins.detects, channel(r.Detect))
		reset := resetLine{bitOn(config.SequencerChip, r.Reset), cmp.Or(r.ResetWidth, defaultResetWidth)}
		pins.resets = append(pins.resets, reset)
	}
	pins.interlock = channel(c.Safety.Interlock)
	return pins
}

// bitOn returns a pin's bit, or zero if it is not on that chip.
func bitOn(chip string, pin config.Pin) drivers.Word {
	if pin.Chip != chip {
		return 0
	}
	return 1 << pin.Offset
}

// sequencer opens the sequencer, which closes every gate. It is nil if that fails.
func (b *builder) sequencer() *outputs {
	opened := &b.lineRate
	if opened.sequencer != nil {
		// A caller may have taken the part out of the list, to keep its error to itself.
		if opened.sequencer.Err != nil && !slices.Contains(b.parts, opened.sequencer) {
			b.parts = append(b.parts, opened.sequencer)
		}
		return opened.outputs
	}
	i, _ := b.config.Devices.Instrument(config.SequencerChip)
	activeLow := pinoutOf(b.config).activeLow
	p := b.startInstrument(i, func(options drivers.Options, host *drivers.Host) (drivers.Device, error) {
		host.DarkWord = activeLow
		d, err := b.asRole(i.Role)(options, host)
		if tooWide, ok := errors.AsType[*drivers.WordError](err); ok {
			err = cmp.Or(b.checkLines(tooWide.Lines), err)
		}
		return d, err
	})
	opened.sequencer = cmp.Or(p.part, &Part{})
	sequencer, ok := p.await().(drivers.Sequencer)
	if !ok {
		return nil
	}
	// It holds the gates, so it is halted among the lines.
	opened.outputs = newOutputs(b.rig, sequencer, activeLow)
	b.rig.others = b.rig.others[:len(b.rig.others)-1]
	b.rig.lines = append(b.rig.lines, opened.outputs)
	return opened.outputs
}

// sequencerLine opens an output of the sequencer. The sequencer's own part tells of a failure.
func (b *builder) sequencerLine(l config.Line) drivers.Line {
	outputs := b.sequencer()
	if outputs == nil {
		return nil
	}
	b.parts = append(b.parts, &Part{Name: l.Name, Wiring: l.Pin.String()})
	return &sequencerLine{
		outputs: outputs, name: l.Name, output: bitOn(config.SequencerChip, l.Pin),
		isGate: l.Name == "reference" || strings.HasPrefix(l.Name, "gate"),
	}
}

// analyser opens the analyser for the channels in use. It is nil if that fails.
func (b *builder) analyser() drivers.Device {
	if b.lineRate.analyser == nil {
		i, _ := b.config.Devices.Instrument(config.AnalyserChip)
		pins := pinoutOf(b.config)
		p := b.startInstrument(i, func(options drivers.Options, host *drivers.Host) (drivers.Device, error) {
			for channel := range eachLine(pins.channels()) {
				host.Channels = append(host.Channels, bits.TrailingZeros32(uint32(channel)))
			}
			return b.asRole(i.Role)(options, host)
		})
		b.lineRate.analyser = cmp.Or(p.part, &Part{})
		p.await()
	}
	return b.lineRate.analyser.device
}

// player joins the sequencer and the analyser. It is nil if either fails.
func (b *builder) player() *player {
	if b.lineRate.player != nil {
		return b.lineRate.player
	}
	outputs := b.sequencer()
	analyser, ok := b.analyser().(drivers.Analyser)
	if outputs == nil || !ok {
		return nil
	}
	p, err := newPlayer(b.rig, outputs, analyser, pinoutOf(b.config))
	b.fail(err)
	b.lineRate.player = p
	return p
}

// lineRateTiming gives a whole bench its player, in place of a timestamper.
func (b *builder) lineRateTiming() {
	p := b.player()
	if p == nil {
		return
	}
	b.fail(b.checkLines(p.sequencer.Limits().Lines))
	b.rig.usePlayer(p)
	if p.pins.routes != nil {
		// The switch's driver has checked the pin map, but cannot know where a pattern has left the selects.
		b.rig.Switch = sequencedSwitch{p}
	}
}

// checkLines checks that the sequencer has every output that the bench file uses.
func (b *builder) checkLines(outputs int) error {
	c := b.config
	for _, l := range c.Devices.Lines() {
		if l.Pin.Chip == config.SequencerChip && l.Pin.Offset >= outputs {
			return c.TooFewLines(l, outputs)
		}
	}
	if marker := *c.Devices.Sequencer.Marker; marker >= outputs {
		return c.Errorf("devices.sequencer.marker", "is %d, but the sequencer has only the outputs 0 to %d",
			marker, outputs-1)
	}
	return nil
}

// channelInterlock watches an interlock that is on the analyser. While patterns
// play, their own captures show it.
func (b *builder) channelInterlock() {
	const name = "interlock"
	p := b.player()
	if p == nil {
		return
	}
	check := func() error {
		if p.checked.Swap(false) {
			return nil
		}
		err := p.use(context.Background(), p.instruments.Sample)
		if errors.Is(err, errHalted) {
			return nil
		}
		if err != nil && !errors.Is(err, ErrInterlock) {
			return fmt.Errorf("%s: %w", name, err)
		}
		return err
	}
	b.open(name, b.config.Safety.Interlock.String(), func() (drivers.Device, error) {
		if err := check(); err != nil {
			return nil, err
		}
		b.rig.shutdown.watch(name, channelInterlockEvery, check)
		return nil, nil
	})
}

// makeStandingRoutes sets a switch that the sequencer cannot move. Only a network in which it need not is let through.
func (r *Rig) makeStandingRoutes(ctx context.Context) error {
	if r.player == nil || r.player.pins.routes != nil || r.Switch == nil {
		return nil
	}
	for onu, o := range r.ONUs {
		if o.Virtual() {
			continue
		}
		if err := r.Settle(ctx, onu, r.network.Home(onu)); err != nil {
			return err
		}
	}
	return nil
}
