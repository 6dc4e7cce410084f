package described

import (
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// DriverName is what a bench file writes after "driver:".
const DriverName = "described"

func init() {
	for kind, newOptions := range map[Kind]func() drivers.Options{
		KindLaser:      func() drivers.Options { return new(laserOptions) },
		KindSwitch:     func() drivers.Options { return new(switchOptions) },
		KindAttenuator: func() drivers.Options { return new(attenuatorOptions) },
		KindMeter:      func() drivers.Options { return new(meterOptions) },
	} {
		drivers.Register(drivers.Driver{
			Name:    DriverName,
			Role:    drivers.Role(kind),
			Summary: "any " + string(kind) + " that speaks text, from a description",
			New:     newOptions,
		})
	}
}

// Keys is what every described instrument has in a bench file.
type Keys struct {
	drivers.SerialLink
	Description drivers.File      `yaml:"description"`
	Parameters  map[string]string `yaml:"parameters"`
}

// load reads the description, which must be of the kind given.
func (k *Keys) load(kind Kind) (*Description, error) {
	d, err := Load(k.Description, k.Parameters)
	if err != nil {
		return nil, &drivers.OptionError{Key: "description", Err: err}
	}
	if d.Kind != kind {
		return nil, drivers.BadOption("description", "%s has kind: %s, where kind: %s is needed", d.Name, d.Kind, kind)
	}
	return d, nil
}

func (k *Keys) check(kind Kind) error {
	_, err := k.load(kind)
	return err
}

// opts takes the password of the device called laser0 from PONBENCH_PASSWORD_LASER0, or else from PONBENCH_PASSWORD.
func (k *Keys) opts(host *drivers.Host, port *serialport.Port) Opts {
	password, ok := os.LookupEnv(PasswordVariable + "_" + strings.ToUpper(host.Name))
	if !ok {
		password = os.Getenv(PasswordVariable)
	}
	opts := Opts{Timeout: k.Timeout.Duration(), Password: password}
	// A port is called NAME@ADDRESS after the first device that opens it, which may be another slot's.
	if _, address, ok := strings.Cut(port.String(), "@"); ok && k.Port != "" {
		opts.Name = host.Name + "@" + address
	}
	return opts
}

// traits tells the slots of one instrument apart by their descriptions and parameters.
func (k *Keys) traits(kind Kind) drivers.Traits {
	d, err := k.load(kind)
	if err != nil {
		return drivers.Traits{} // Check reports it
	}
	traits := drivers.Traits{Slot: d.Name}
	for _, name := range slices.Sorted(maps.Keys(d.parameters)) {
		traits.Slot += " " + name + "=" + d.parameters[name]
	}
	if kind == KindLaser {
		traits.FixedPower = d.power.set.steps == nil
		traits.FixedFrequency = d.frequency.fixed
	}
	return traits
}

// BuiltInFile returns a shipped description, so that the record keeps a copy of that too.
func (*Keys) BuiltInFile(name string) (text string, ok bool) {
	shipped, ok := Shipped(name)
	return string(shipped), ok
}

// connect returns the description, and the port to its instrument.
func (k *Keys) connect(kind Kind, host *drivers.Host) (*Description, *serialport.Port, error) {
	d, err := k.load(kind)
	if err != nil {
		return nil, nil, err
	}
	port, err := host.Serial(k.SerialLink, d.Baud)
	return d, port, err
}

func (k *Keys) emulate(kind Kind, s *emulator.Socket) error {
	d, err := k.load(kind)
	if err != nil {
		return err
	}
	s.Serial(Emulate(d, EmulatorOpts{
		Source: s.Source, Attenuation: s.Attenuation, Meter: s.Detector,
		Fabric: s.Fabric, Inputs: s.Network.Ports, Outputs: s.Network.Wired,
	}))
	return nil
}

type laserOptions struct{ Keys }

func (o *laserOptions) Check() error { return o.check(KindLaser) }

func (o *laserOptions) Emulate(s *emulator.Socket) error { return o.emulate(KindLaser, s) }

func (o *laserOptions) Traits() drivers.Traits { return o.traits(KindLaser) }

func (o *laserOptions) laserOpts(host *drivers.Host, port *serialport.Port) Opts {
	opts := o.opts(host, port)
	opts.BusyTimeout = host.LockLimit.Duration()
	return opts
}

func (o *laserOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	d, port, err := o.connect(KindLaser, host)
	if err != nil {
		return nil, err
	}
	return NewLaser(ctx, port, d, o.laserOpts(host, port))
}

func (o *laserOptions) Peek(ctx context.Context, host *drivers.Host) (drivers.LaserStatus, error) {
	d, port, err := o.connect(KindLaser, host)
	if err != nil {
		return drivers.LaserStatus{}, err
	}
	return PeekLaser(ctx, port, d, o.laserOpts(host, port))
}

// Variants lists the shipped descriptions of every kind, since the emulators go by the driver's name alone.
func (*laserOptions) Variants() (names []string) {
	for _, d := range AllShipped() {
		names = append(names, d.Name)
	}
	return names
}

func (*laserOptions) StandAlone(o emulator.StandAloneOpts) emulator.Instrument {
	all := AllShipped()
	i := slices.IndexFunc(all, func(d *Description) bool { return d.Name == o.Variant })
	return Emulate(all[max(i, 0)], EmulatorOpts{Source: o.Delays, Fabric: o.Delays})
}

type attenuatorOptions struct{ Keys }

func (o *attenuatorOptions) Check() error { return o.check(KindAttenuator) }

func (o *attenuatorOptions) Traits() drivers.Traits { return o.traits(KindAttenuator) }

func (o *attenuatorOptions) Emulate(s *emulator.Socket) error { return o.emulate(KindAttenuator, s) }

func (o *attenuatorOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	d, port, err := o.connect(KindAttenuator, host)
	if err != nil {
		return nil, err
	}
	return NewAttenuator(ctx, port, d, o.opts(host, port))
}

type meterOptions struct{ Keys }

func (o *meterOptions) Check() error { return o.check(KindMeter) }

func (o *meterOptions) Traits() drivers.Traits { return o.traits(KindMeter) }

func (o *meterOptions) Emulate(s *emulator.Socket) error { return o.emulate(KindMeter, s) }

func (o *meterOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	d, port, err := o.connect(KindMeter, host)
	if err != nil {
		return nil, err
	}
	return NewMeter(ctx, port, d, o.opts(host, port))
}

type switchOptions struct {
	Keys
	// Ports takes the place of Port, for a bank with one switch on each input.
	Ports []string `yaml:"ports"`
}

func (o *switchOptions) Check() error {
	if o.Port != "" && len(o.Ports) > 0 {
		return drivers.BadOption("ports", "port is given too: use port for one switch, or ports for one on each input")
	}
	return o.check(KindSwitch)
}

func (o *switchOptions) Traits() drivers.Traits {
	if len(o.Ports) > 0 {
		return drivers.Traits{Selectors: true}
	}
	return o.traits(KindSwitch)
}

func (o *switchOptions) CheckNetwork(n drivers.Network) error {
	d, err := o.load(KindSwitch)
	if err != nil {
		return err
	}
	inputs := slices.Max(append([]int{0}, n.Inputs...)) + 1
	switch p := d.paths; {
	case len(o.Ports) > 0 && inputs > len(o.Ports):
		return drivers.BadOption("ports", "lists %d switches: list one for each input", len(o.Ports))
	case len(o.Ports) == 0 && p.inputs > 0 && inputs > p.inputs:
		return drivers.BadOption("description",
			"the lasers are on %d inputs, and %s has %d: list one switch for each input under ports",
			inputs, d.Name, p.inputs)
	case p.outputs > 0 && n.Receivers > p.outputs:
		return drivers.BadOption("description", "%s has %d outputs, which is too few for %d receivers",
			d.Name, p.outputs, n.Receivers)
	}
	return nil
}

// Open tries every switch of a bank, so that the error names each one that fails.
func (o *switchOptions) Open(ctx context.Context, host *drivers.Host) (drivers.Device, error) {
	if len(o.Ports) == 0 {
		d, port, err := o.connect(KindSwitch, host)
		if err != nil {
			return nil, err
		}
		return NewSwitch(ctx, port, d, o.opts(host, port))
	}
	d, err := o.load(KindSwitch)
	if err != nil {
		return nil, err
	}
	switches := make(bank, len(o.Ports))
	errs := make([]error, len(o.Ports))
	for i, address := range o.Ports {
		port, err := host.Module(i, drivers.SerialLink{Port: address, Baud: o.Baud}, d.Baud)
		if err == nil {
			switches[i], err = NewSwitch(ctx, port, d, o.opts(host, port))
		}
		errs[i] = err
	}
	return switches, errors.Join(errs...)
}

func (o *switchOptions) Emulate(s *emulator.Socket) error {
	if len(o.Ports) == 0 {
		return o.emulate(KindSwitch, s)
	}
	d, err := o.load(KindSwitch)
	if err != nil {
		return err
	}
	for i := range o.Ports {
		s.Module(i, Emulate(d, EmulatorOpts{Fabric: bankInput{s.Fabric, i}, Outputs: s.Network.Wired}))
	}
	return nil
}

// bankInput is the fabric behind one switch of a bank, whose first input alone has a fibre.
type bankInput struct {
	fabric emulator.Fabric
	input  int
}

func (b bankInput) Connect(input, output int) drivers.Time {
	if input != 0 {
		return 0
	}
	return b.fabric.Connect(b.input, output)
}

func (b bankInput) Disconnect(input int) {
	if input == 0 {
		b.fabric.Disconnect(b.input)
	}
}
