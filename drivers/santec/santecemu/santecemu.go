// Package santecemu emulates a Santec TSL-550, TSL-570 or TSL-710 bench laser at
// the level of its command lines. It shares no code with the driver.
package santecemu

import (
	"cmp"
	"math"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/scpi"
)

// Model is a laser with the command set that it speaks.
type Model int

// The models.
const (
	TSL550       Model = iota // two-letter commands, as on RS-232 and USB
	TSL550SCPI                // SCPI, as on GPIB
	TSL570                    // SCPI in metres and hertz
	TSL570Legacy              // SCPI in nanometres and terahertz
	TSL710                    // two-letter commands, as on USB
)

func (m Model) is570() bool { return m == TSL570 || m == TSL570Legacy }

// Opts configures a Laser. The zero value is a TSL-550 for 1500 to 1630 nm
// and -17 to 13 dBm.
type Opts struct {
	// Source is the light. The default is emulator.Delays{}.
	Source emulator.Source
	// Serial is the serial number.
	Serial string
	Model  Model
	// Limits, if set, replaces the default range.
	Limits drivers.LaserLimits
	// Terminator ends requests and replies. The default is "\r".
	Terminator string
	// Interlock keeps the diode from coming on.
	Interlock bool
	// NoAck leaves two-letter commands without a value unanswered, instead of
	// echoing them. What a real laser sends is not documented.
	NoAck bool
	// StaleEcho answers a two-letter setting with the value from before it.
	StaleEcho bool
	// LivePower answers the two-letter power queries with the power that the
	// diode gives, not with the setting. That is -40 dBm while it is off.
	LivePower bool
	// ManualPower starts in the mode in which the attenuator sets the power,
	// whatever the power setting says.
	ManualPower bool
	// Strict has a TSL-570 take only the forms that its manual gives for the dialect in force.
	Strict bool
}

// Laser is an emulator.Instrument. It starts with the diode off and the shutter
// open. A TSL-570 has one control for both.
type Laser struct {
	opts   Opts
	input  scpi.Input
	errors scpi.Errors
	events int // the event status register

	frequency   drivers.Frequency
	power       drivers.Power
	attenuation float64 // dB
	sweepMode   int     // only remembered
	coherence   bool    // only remembered

	diode, closed                  bool
	baseUnits, milliwatts, showTHz bool
	manual                         bool

	tuned          bool // whether the Source knows the frequency
	tunedAt, litAt time.Time
}

// New returns a laser that has been powered up and is warm.
func New(opts Opts) *Laser {
	if opts.Source == nil {
		opts.Source = emulator.Delays{}
	}
	opts.Serial = cmp.Or(opts.Serial, "00000001")
	opts.Terminator = cmp.Or(opts.Terminator, "\r")
	typical := drivers.LaserLimits{
		MinFrequency: drivers.FromNanometres(1630), MaxFrequency: drivers.FromNanometres(1500),
		MinPower: -17 * drivers.DBm, MaxPower: 13 * drivers.DBm,
	}
	if opts.Model.is570() {
		typical.MinPower = -15 * drivers.DBm
	}
	opts.Limits = cmp.Or(opts.Limits, typical)
	return &Laser{
		opts: opts, events: powerOnEvent, baseUnits: opts.Model == TSL570, manual: opts.ManualPower, sweepMode: 1,
		frequency: min(max(drivers.FromNanometres(1550), opts.Limits.MinFrequency), opts.Limits.MaxFrequency),
		power:     min(max(0, opts.Limits.MinPower), opts.Limits.MaxPower),
	}
}

// Receive implements emulator.Instrument.
func (l *Laser) Receive(data []byte) []byte {
	end := l.opts.Terminator
	return l.input.Feed(data, end[len(end)-1], func(request string) string {
		if l.opts.Model != TSL550 && l.opts.Model != TSL710 {
			return l.errors.Run(request, end, l.execute)
		}
		reply := l.twoLetter(request)
		if reply != "" {
			return reply + end
		}
		return ""
	})
}

func (l *Laser) identity() string {
	model := "TSL-550"
	if l.opts.Model.is570() {
		model = "TSL-570"
	} else if l.opts.Model == TSL710 {
		model = "TSL-710"
	}
	return "SANTEC," + model + "," + l.opts.Serial + ",0001.0000"
}

func (l *Laser) tuning() bool   { return time.Now().Before(l.tunedAt) }
func (l *Laser) starting() bool { return time.Now().Before(l.litAt) }
func (l *Laser) lit() bool      { return l.diode && !l.closed }

// setMegahertz, like the other setters, reports whether the value was in range.
func (l *Laser) setMegahertz(mhz float64) bool {
	// Half the coarsest step, so that a limit can be set as it is printed.
	const slack = 50
	if !(mhz >= float64(l.opts.Limits.MinFrequency-slack) && mhz <= float64(l.opts.Limits.MaxFrequency+slack)) {
		return false
	}
	l.frequency = drivers.Frequency(math.Round(mhz))
	l.tune()
	return true
}

func (l *Laser) setNanometres(nm float64) bool { return l.setMegahertz(299_792_458e3 / nm) }

func (l *Laser) setDBm(dbm float64) bool {
	hundredths := math.Round(dbm * 100)
	if !(hundredths >= float64(l.opts.Limits.MinPower) && hundredths <= float64(l.opts.Limits.MaxPower)) {
		return false
	}
	l.power = drivers.Power(hundredths)
	l.opts.Source.SetPower(l.actualPower())
	return true
}

func (l *Laser) setAttenuation(db float64) bool {
	if !(db >= 0 && db <= 30) {
		return false
	}
	l.attenuation = db
	l.opts.Source.SetPower(l.actualPower())
	return true
}

func (l *Laser) setManual(manual bool) {
	l.manual = manual
	l.opts.Source.SetPower(l.actualPower())
}

// actualPower is what the laser gives while it is lit.
func (l *Laser) actualPower() drivers.Power {
	if l.manual {
		return l.opts.Limits.MaxPower - drivers.Power(math.Round(l.attenuation*100))
	}
	return l.power
}

func (l *Laser) setMilliwatts(mw float64) bool { return l.setDBm(10 * math.Log10(mw)) }

func (l *Laser) tune() {
	l.tuned = true
	l.tunedAt = time.Now().Add(l.opts.Source.Tune(l.frequency).Duration())
}

func (l *Laser) setOutput(diode, closed bool) {
	was := l.lit()
	l.diode = diode && !l.opts.Interlock
	l.closed = closed
	if l.diode && !l.tuned {
		l.tune()
	}
	if l.lit() != was {
		l.opts.Source.SetPower(l.actualPower())
		l.litAt = time.Now().Add(l.opts.Source.Emit(l.lit()).Duration())
	}
}
