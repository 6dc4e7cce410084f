package drivers

import (
	"context"
	"errors"
	"strings"
)

// ErrUnsupported reports an operation that a device, as built or wired, cannot do.
var ErrUnsupported = errors.New("not supported")

// Device is what every part of a bench can do. It matches periph's conn.Resource.
type Device interface {
	// String names the device as its errors do.
	String() string
	// Halt leaves the device dark and idle, within a bounded time. It may be
	// called from any goroutine, also during another call, and more than
	// once. The device stays usable.
	Halt() error
}

// Identity is what an instrument says about itself.
type Identity struct {
	Maker    string `json:"maker,omitempty" yaml:"maker,omitempty"`
	Model    string `json:"model,omitempty" yaml:"model,omitempty"`
	Serial   string `json:"serial,omitempty" yaml:"serial,omitempty"`
	Firmware string `json:"firmware,omitempty" yaml:"firmware,omitempty"`
}

// String joins the known parts of the identity.
func (id Identity) String() string {
	return strings.Join(strings.Fields(id.Maker+" "+id.Model+" "+id.Serial+" "+id.Firmware), " ")
}

// Identified is a device that read its identity when it was opened.
type Identified interface {
	Identity() Identity
}

// Switch leads light from input ports to outputs, one output per input.
type Switch interface {
	Device
	// Connect leads input to output, away from wherever it led before. On a
	// matrix, another input that held the output loses it. Connect returns
	// once the switch has taken the command; the light settles later. A path
	// that already stands is not disturbed.
	Connect(ctx context.Context, input, output int) error
}

// Laser is a tunable continuous-wave source. It is dark when opened.
type Laser interface {
	Device
	// Tune starts a move to f and returns once the laser has taken the
	// command. The output is dark during the move, and after an error. An
	// enabled laser is lit again by the time Locked reports true.
	Tune(ctx context.Context, f Frequency) error
	// Locked reports whether the last Tune or Enable has finished.
	Locked(ctx context.Context) (bool, error)
	// SetPower sets the output power. A fixed-power laser returns ErrUnsupported.
	SetPower(ctx context.Context, p Power) error
	// Enable switches the output on or off. Light may take until Locked to appear.
	Enable(ctx context.Context, on bool) error
}

// Line is a logic output: a burst gate, a switch select or a reset. It deals
// in on and off; the electrical polarity is the driver's business. Halt turns
// it off.
type Line interface {
	Device
	// Set changes the line before it returns, within microseconds, and does
	// not allocate.
	Set(on bool) error
}

// Receiver is a burst-mode receiver. Its signal-detect edges come through a
// Timestamper.
type Receiver interface {
	Device
	// Reset readies the receiver for the next burst, within microseconds.
	// Without a reset line it does nothing.
	Reset() error
	// Power measures the light that is arriving, or returns ErrUnsupported.
	Power(ctx context.Context) (Power, error)
}
