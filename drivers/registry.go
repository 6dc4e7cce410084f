package drivers

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Role is the job that an instrument does on a bench.
type Role string

// The roles. Each says what its drivers must open.
const (
	// RoleLaser is a LaserReader.
	RoleLaser Role = "laser"
	// RoleSwitch is a Switch.
	RoleSwitch Role = "switch"
	// RoleMeter is a PowerMeter: an instrument of its own, or a receiver's monitor.
	RoleMeter Role = "meter"
	// RoleAttenuator is an Attenuator.
	RoleAttenuator Role = "attenuator"
	// RoleTimer is an IntervalTimer.
	RoleTimer Role = "timer"
	// RoleTimestamper is a Timestamper.
	RoleTimestamper Role = "timestamper"
	// RoleSequencer is a Sequencer.
	RoleSequencer Role = "sequencer"
	// RoleAnalyser is an Analyser.
	RoleAnalyser Role = "analyser"
)

// Roles lists every Role.
func Roles() []Role {
	return []Role{
		RoleLaser, RoleSwitch, RoleMeter, RoleAttenuator, RoleTimer, RoleTimestamper, RoleSequencer, RoleAnalyser,
	}
}

// Driver is a kind of instrument in one role.
type Driver struct {
	// Name is what a bench file writes after "driver:". One name may be
	// registered in several roles.
	Name string
	Role Role
	// Summary says in a few words which instruments it drives.
	Summary string
	// New returns a pointer to a struct of options, which holds their defaults.
	New func() Options
}

// Options is a driver's keys in a bench file, as a struct with yaml tags.
// The struct is filled by the rules of bench files, and kept in the record as
// JSON. These keys mean the same for every driver that has them:
//
//   - port, and each of ports, is required on hardware and used by no other device;
//   - a Pin, or a list of them, is an output that the rig opens: see Host.Line;
//   - a File is read when the bench file is.
//
// Options may also be a Checker, a NetworkChecker, a Peeker or HasTraits. Its
// emulator comes with it through the interfaces of package emulator.
type Options interface {
	// Open returns the device, dark and idle, as the interface of its role. The
	// rig closes whatever was opened through host.
	Open(ctx context.Context, host *Host) (Device, error)
}

// Checker is Options that can be wrong by themselves.
type Checker interface {
	// Check does no I/O. An OptionError is reported with its file and line.
	Check() error
}

// NetworkChecker is Options that cannot serve every network.
type NetworkChecker interface {
	// CheckNetwork is like Check, and is called before a whole bench is opened.
	CheckNetwork(n Network) error
}

// Peeker is the Options of a laser that can be read without being switched off.
type Peeker interface {
	Peek(ctx context.Context, host *Host) (LaserStatus, error)
}

// HasBuiltInFiles is Options for which the bare name of a File can stand for a text.
type HasBuiltInFiles interface {
	// BuiltInFile returns the text, which the record then keeps as it does a file's.
	BuiltInFile(name string) (text string, ok bool)
}

// HasTraits is Options whose Traits are not all false.
type HasTraits interface {
	Traits() Traits
}

// Traits is what the rest of a bench must know of an instrument.
type Traits struct {
	// FixedPower is a laser whose power cannot be set, and may show only once it is lit.
	FixedPower bool `json:"fixed_power,omitempty"`
	// FixedFrequency is a laser that is never tuned.
	FixedFrequency bool `json:"fixed_frequency,omitempty"`
	// GateOnly is a laser that cannot be switched off, so that only its gate darkens it.
	GateOnly bool `json:"gate_only,omitempty"`
	// Fast is a switch whose Connect returns within microseconds, so that the
	// thread which keeps the deadlines may call it. Any other switch is slow.
	Fast bool `json:"fast,omitempty"`
	// Selectors is a switch with a 1xN selector on each input, so that inputs
	// can share an output. Any other switch is a matrix.
	Selectors bool `json:"selectors,omitempty"`
	// PinMapped is a switch that its keys selects and paths wholly describe, so
	// that a sequencer can move it without its driver.
	PinMapped bool `json:"pin_mapped,omitempty"`
	// DetectPins is a timestamper that reads the receivers' detect pins.
	DetectPins bool `json:"detect_pins,omitempty"`
	// SharedPort is a meter that shares its port with others, each on its own channel.
	SharedPort bool `json:"shared_port,omitempty"`
	// Slot, unless empty, names the part of a mainframe that the device is. Devices
	// of one driver with different slots may name one address, and get the same port.
	Slot string `json:"-"`
}

// TraitsOf returns the traits of o, which may be nil.
func TraitsOf(o Options) Traits {
	if t, ok := o.(HasTraits); ok {
		return t.Traits()
	}
	return Traits{}
}

var (
	registryMu sync.RWMutex
	registry   []Driver

	driverName = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)
)

// Register adds a driver. Call it from an init function. It panics if the
// driver is incomplete, or if its name is taken in that role.
func Register(d Driver) {
	if err := d.check(); err != nil {
		panic(fmt.Sprintf("drivers: cannot register %s %q: %v", d.Role, d.Name, err))
	}
	registryMu.Lock()
	defer registryMu.Unlock()
	i, taken := slices.BinarySearchFunc(registry, d, compareDrivers)
	if taken {
		panic(fmt.Sprintf("drivers: %s %q is registered twice", d.Role, d.Name))
	}
	registry = slices.Insert(registry, i, d)
}

func (d Driver) check() error {
	switch {
	case !driverName.MatchString(d.Name):
		return fmt.Errorf("a name must match %v", driverName)
	case !slices.Contains(Roles(), d.Role):
		return fmt.Errorf("the roles are %v", Roles())
	case d.New == nil:
		return fmt.Errorf("%T.New is nil", d)
	}
	t := reflect.TypeOf(d.New())
	if t == nil || t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct {
		return fmt.Errorf("its options are %v, not a pointer to a struct", t)
	}
	return nil
}

func compareDrivers(a, b Driver) int {
	return cmp.Or(slices.Index(Roles(), a.Role)-slices.Index(Roles(), b.Role), strings.Compare(a.Name, b.Name))
}

// All lists the registered drivers, in the order of Roles and then by name.
func All() []Driver {
	registryMu.RLock()
	defer registryMu.RUnlock()
	return slices.Clone(registry)
}

// Lookup finds a registered driver.
func Lookup(role Role, name string) (Driver, bool) {
	registryMu.RLock()
	defer registryMu.RUnlock()
	for _, d := range registry {
		if d.Role == role && d.Name == name {
			return d, true
		}
	}
	return Driver{}, false
}

// Names lists the drivers of a role.
func Names(role Role) []string {
	var names []string
	for _, d := range All() {
		if d.Role == role {
			names = append(names, d.Name)
		}
	}
	return names
}

// BuiltIn reports whether the driver is part of ponbench, and not of a program that extends it.
func (d Driver) BuiltIn() bool {
	home := reflect.TypeFor[Driver]().PkgPath()
	return strings.HasPrefix(reflect.TypeOf(d.New()).Elem().PkgPath(), home+"/")
}
