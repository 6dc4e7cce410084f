package drivers

import (
	"encoding/json"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"time"
)

// Time is an instant or a duration in picoseconds. It spans 106 days.
type Time int64

// Units of Time.
const (
	Picosecond  Time = 1
	Nanosecond       = 1000 * Picosecond
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond

	// Never is later than any instant.
	Never Time = math.MaxInt64
)

var timeScale = scale{
	quantity: "time", example: "25us",
	units: []unit{{"ps", 1}, {"ns", 1e3}, {"us", 1e6}, {"ms", 1e9}, {"s", 1e12}},
	aliases: []unit{
		{"µs", 1e6}, {"μs", 1e6}, {"usec", 1e6}, {"msec", 1e9}, {"sec", 1e12},
		{"min", 60e12}, {"h", 3600e12},
	},
}

// FromDuration converts d, which must be within the span of Time.
func FromDuration(d time.Duration) Time { return Time(d) * Nanosecond }

// Duration truncates t to nanoseconds.
func (t Time) Duration() time.Duration { return time.Duration(t / Nanosecond) }

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / float64(Second) }

// Microseconds returns t in microseconds.
func (t Time) Microseconds() float64 { return float64(t) / float64(Microsecond) }

// String prints t exactly, such as 1.5us.
func (t Time) String() string { return timeScale.format(int64(t)) }

// Brief prints t to four significant digits.
func (t Time) Brief() string { return timeScale.format(significant(int64(t))) }

// MarshalText is String.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a number and its unit, such as 25us or 1.5 ms.
func (t *Time) UnmarshalText(text []byte) error { return parse(t, &timeScale, text) }

// Frequency is an optical carrier frequency in megahertz.
type Frequency int64

// Units of Frequency.
const (
	Megahertz Frequency = 1
	Gigahertz           = 1000 * Megahertz
	Terahertz           = 1000 * Gigahertz
)

const lightSpeed = 299_792_458 // m/s

var frequencyScale = scale{
	quantity: "frequency", example: "195.3THz",
	units: []unit{{"MHz", 1}, {"GHz", 1e3}, {"THz", 1e6}},
}

// FromNanometres returns the frequency of a vacuum wavelength.
func FromNanometres(nm float64) Frequency { return Frequency(math.Round(lightSpeed * 1e3 / nm)) }

// Nanometres returns the vacuum wavelength.
func (f Frequency) Nanometres() float64 { return lightSpeed * 1e3 / float64(f) }

// String prints f exactly, such as 195.3THz.
func (f Frequency) String() string { return frequencyScale.format(int64(f)) }

// MarshalText is String.
func (f Frequency) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads a frequency such as 195.3THz, or a wavelength such as 1550nm.
func (f *Frequency) UnmarshalText(text []byte) error {
	_, symbol := split(text)
	if !strings.EqualFold(symbol, "nm") {
		return parse(f, &frequencyScale, text)
	}
	var femtometres int64
	wavelength := scale{quantity: "wavelength", example: "1550nm", units: []unit{{"nm", 1e6}}}
	if err := parse(&femtometres, &wavelength, text); err != nil {
		return err
	}
	if femtometres <= 0 {
		return fmt.Errorf("wavelength %q is not positive", text)
	}
	*f = FromNanometres(float64(femtometres) / 1e6)
	return nil
}

// Power is an optical power in hundredths of a dBm.
type Power int32

const (
	// DBm is the unit of Power: 10 * DBm is 10 dBm.
	DBm Power = 100
	// Dark is the reading of a meter that sees no light.
	Dark = -99 * DBm
)

var powerScale = scale{quantity: "power", example: "10dBm", units: []unit{{"dBm", 100}}, bareZeroIsAmbiguous: true}

var linearPowerScale = scale{
	quantity: "power", example: "2mW",
	units:   []unit{{"pW", 1}, {"nW", 1e3}, {"uW", 1e6}, {"mW", 1e9}, {"W", 1e12}},
	aliases: []unit{{"µW", 1e6}, {"μW", 1e6}},
}

// FromMilliwatts converts a linear power. Nothing converts to less than Dark.
func FromMilliwatts(mw float64) Power {
	if !(mw > 0) {
		return Dark
	}
	steps := 1000 * math.Log10(mw) // ten decibels to a decade, in hundredths
	return Power(math.Round(min(max(steps, float64(Dark)), -float64(Dark))))
}

// Milliwatts returns the linear power.
func (p Power) Milliwatts() float64 { return math.Pow(10, float64(p)/1000) }

// String prints p exactly, such as -4.69dBm.
func (p Power) String() string { return strconv.FormatFloat(float64(p)/100, 'f', -1, 64) + "dBm" }

// MarshalText is String.
func (p Power) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads a power such as 10dBm or 2mW.
func (p *Power) UnmarshalText(text []byte) error {
	_, symbol := split(text)
	if !strings.HasSuffix(strings.ToUpper(symbol), "W") {
		return parse(p, &powerScale, text)
	}
	var picowatts int64
	if err := parse(&picowatts, &linearPowerScale, text); err != nil {
		return err
	}
	if picowatts <= 0 {
		return fmt.Errorf("power %q is not positive", text)
	}
	*p = FromMilliwatts(float64(picowatts) / 1e9)
	return nil
}

// Length is a length of fibre in millimetres.
type Length int64

// Units of Length.
const (
	Metre     Length = 1000
	Kilometre        = 1000 * Metre
)

// fibreDelay is the group delay of G.652 fibre at 1550 nm (group index
// 1.4682), in picoseconds per millimetre.
const fibreDelay = 4.8974

var lengthScale = scale{
	quantity: "length", example: "20km",
	units:   []unit{{"mm", 1}, {"m", 1e3}, {"km", 1e6}},
	aliases: []unit{{"cm", 10}},
}

// FibreLength returns the length of G.652 fibre that delays light by t, one way.
func FibreLength(t Time) Length { return Length(math.Round(float64(t) / fibreDelay)) }

// Delay returns the one-way delay of this much G.652 fibre.
func (l Length) Delay() Time { return Time(math.Round(float64(l) * fibreDelay)) }

// String prints l exactly, such as 20km.
func (l Length) String() string { return lengthScale.format(int64(l)) }

// MarshalText is String.
func (l Length) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a length such as 20km.
func (l *Length) UnmarshalText(text []byte) error { return parse(l, &lengthScale, text) }

// Bytes is an amount of data.
type Bytes int64

var bytesScale = scale{
	quantity: "size", example: "1500B",
	units: []unit{{"B", 1}},
	aliases: []unit{
		{"byte", 1}, {"bytes", 1}, {"kB", 1e3}, {"MB", 1e6}, {"GB", 1e9},
		{"KiB", 1 << 10}, {"MiB", 1 << 20}, {"GiB", 1 << 30},
		{"kbit", 1e3 / 8}, {"Mbit", 1e6 / 8}, {"Gbit", 1e9 / 8},
	},
}

// String prints b exactly, such as 1500B.
func (b Bytes) String() string { return bytesScale.format(int64(b)) }

// UnmarshalText reads a size such as 1500B, 64kB or 1Gbit. Letter case tells
// 1Gb from 1GB; where it cannot, as in 1gb, the size is refused.
//
// Bytes has no MarshalText, so that counts stay numbers in JSON.
func (b *Bytes) UnmarshalText(text []byte) error {
	number, symbol := split(text)
	switch symbol {
	case "kb", "Kb", "Mb", "Gb":
		return parse(b, &bytesScale, []byte(number+symbol+"it"))
	case "b", "mb", "gb":
		return fmt.Errorf("size %q could be bits or bytes: write it like 1500B, 2MB or 1Gbit", text)
	}
	return parse(b, &bytesScale, text)
}

// UnmarshalJSON reads a plain count.
func (b *Bytes) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, (*int64)(b)) }

// Rate is a data rate in bits per second.
type Rate int64

// Units of Rate.
const (
	Mbps Rate = 1e6
	Gbps Rate = 1e9
)

var rateScale = scale{
	quantity: "rate", example: "1Gbps",
	units: []unit{{"bps", 1}, {"kbps", 1e3}, {"Mbps", 1e6}, {"Gbps", 1e9}},
	aliases: []unit{
		{"b/s", 1}, {"kb/s", 1e3}, {"Mb/s", 1e6}, {"Gb/s", 1e9},
		{"bit/s", 1}, {"kbit/s", 1e3}, {"Mbit/s", 1e6}, {"Gbit/s", 1e9},
	},
}

// Time returns how long b takes at this rate, rounded down, or Never if that
// is beyond the span of Time. Neither b nor r may be negative.
func (r Rate) Time(b Bytes) Time { return Time(mulDiv(uint64(b), uint64(8*Second), uint64(r))) }

// Bytes returns the whole bytes that fit in t at this rate.
func (r Rate) Bytes(t Time) Bytes { return Bytes(mulDiv(uint64(t), uint64(r), uint64(8*Second))) }

// String prints r exactly, such as 2.48832Gbps.
func (r Rate) String() string { return rateScale.format(int64(r)) }

// Brief prints r to four significant digits.
func (r Rate) Brief() string { return rateScale.format(significant(int64(r))) }

// MarshalText is String.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a rate such as 1Gbps or 62.5 Mb/s.
func (r *Rate) UnmarshalText(text []byte) error {
	_, symbol := split(text)
	if strings.HasSuffix(symbol, "Bps") || strings.HasSuffix(symbol, "B/s") {
		return fmt.Errorf("rate %q looks like bytes per second: give bits per second, like 1Gbps", text)
	}
	return parse(r, &rateScale, text)
}

// mulDiv returns a*b/c without overflow in between, saturating at math.MaxInt64.
func mulDiv(a, b, c uint64) int64 {
	hi, lo := bits.Mul64(a, b)
	if hi >= c {
		return math.MaxInt64
	}
	q, _ := bits.Div64(hi, lo, c)
	return int64(min(q, math.MaxInt64))
}
