package drivers

import (
	"context"
	"strconv"
)

// Decibels is a loss, or a ratio of two powers, in hundredths of a decibel.
type Decibels int32

// DB is the unit of Decibels: 3 * DB is 3 dB.
const DB Decibels = 100

var decibelScale = scale{quantity: "loss", example: "3dB", units: []unit{{"dB", 100}}}

// String prints d exactly, such as 3.5dB.
func (d Decibels) String() string {
	return strconv.FormatFloat(float64(d)/float64(DB), 'f', -1, 64) + "dB"
}

// MarshalText is String.
func (d Decibels) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads a loss such as 3dB.
func (d *Decibels) UnmarshalText(text []byte) error { return parse(d, &decibelScale, text) }

// Attenuator is a variable optical attenuator. Halt leaves it as it is set,
// since it gives no light of its own.
type Attenuator interface {
	Device
	// SetAttenuation returns once the attenuator has settled. It refuses a loss
	// that is outside its range.
	SetAttenuation(ctx context.Context, loss Decibels) error
	// Attenuation asks the attenuator for its setting.
	Attenuation(ctx context.Context) (Decibels, error)
}

// PowerMeter measures steady light.
type PowerMeter interface {
	Device
	// Power returns Dark if the light is below the meter's range.
	Power(ctx context.Context) (Power, error)
}
