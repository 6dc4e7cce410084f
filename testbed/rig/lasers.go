package rig

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
)

// confirmLimit bounds the reading that confirms a halt.
const confirmLimit = 2 * time.Second

// startLaser opens the laser at that place in the list, with darkLaser or safeLaser.
func (b *builder) startLaser(index int, open opener) pending {
	i, _ := b.config.Devices.Instrument(numbered("laser", index))
	return b.startInstrument(i, open)
}

// darkLaser opens a laser's driver, which switches it off.
func (b *builder) darkLaser(options drivers.Options, host *drivers.Host) (drivers.Device, error) {
	d, err := b.asRole(drivers.RoleLaser)(options, host)
	if err != nil {
		return nil, err
	}
	return confirmedLaser{d.(drivers.LaserReader)}, nil
}

// safeLaser opens a laser under the power ceiling, and has it watched.
func (b *builder) safeLaser(options drivers.Options, host *drivers.Host) (drivers.Device, error) {
	d, err := b.darkLaser(options, host)
	if err != nil {
		return nil, err
	}
	laser := d.(drivers.LaserReader)
	status, err := darkStatus(b.ctx, laser)
	if err != nil {
		return nil, err
	}
	l := &safeLaser{
		LaserReader: laser,
		shutdown:    b.rig.shutdown,
		ceiling:     b.config.Safety.MaxPower,
		opened:      status,
		traits:      drivers.TraitsOf(options),
	}
	if err := l.allow("its lowest power", status.Limits.MinPower); err != nil {
		return nil, err
	}
	l.awaitCheck = b.rig.shutdown.watch(host.Name, healthEvery, l.check)
	return l, nil
}

// darkStatus reads a laser that has just been opened. It halts the laser unless that says that it is off.
func darkStatus(ctx context.Context, laser drivers.LaserReader) (status drivers.LaserStatus, err error) {
	err = contain(laser.String(), func() (err error) {
		status, err = laser.Status(ctx)
		return err
	})
	if err == nil && !status.On {
		return status, nil
	}
	haltErr := halt(laser)
	if haltErr != nil && status.On {
		haltErr = fmt.Errorf("%w: %w", ErrLit, haltErr)
	}
	return status, errors.Join(err, haltErr)
}

// confirmedLaser does not take its driver's word for a halt.
type confirmedLaser struct {
	drivers.LaserReader
}

func (l confirmedLaser) Identity() drivers.Identity {
	if d, ok := l.LaserReader.(drivers.Identified); ok {
		return d.Identity()
	}
	return drivers.Identity{}
}

// Halt tries Enable as well, if the driver's Halt panics or leaves the laser on.
func (l confirmedLaser) Halt() error {
	returned := false
	err := contain(l.String(), func() error {
		err := l.LaserReader.Halt()
		returned = true
		return err
	})
	if returned && (err != nil || !l.saysOn()) {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), confirmLimit)
	defer cancel()
	if offErr := l.Enable(ctx, false); offErr != nil {
		return errors.Join(err, offErr)
	}
	if l.saysOn() {
		return errors.Join(err, fmt.Errorf("%v: it still says that it is on", l))
	}
	return nil
}

// saysOn is false if the laser cannot be read, since its driver has reported it off.
func (l confirmedLaser) saysOn() bool {
	ctx, cancel := context.WithTimeout(context.Background(), confirmLimit)
	defer cancel()
	status, err := l.Status(ctx)
	return err == nil && status.On
}

// peek reads the laser of that name, and leaves it as it is if its driver can.
func (b *builder) peek(name string) (status drivers.LaserStatus) {
	i, ok := b.config.Devices.Instrument(name)
	if !ok || i.Role != drivers.RoleLaser {
		b.fail(config.Invalid(fmt.Errorf("bench %s has no laser %q", b.config.Name, name)))
		return status
	}
	options, err := i.Options()
	if peeker, ok := options.(drivers.Peeker); ok {
		host, _ := b.host(i) // a pin that fails is a Part of its own
		status, err = peeker.Peek(b.ctx, host)
	} else if laser, ok := b.startInstrument(i, b.darkLaser).await().(drivers.LaserReader); ok {
		status, err = laser.Status(b.ctx)
	}
	b.fail(err)
	return status
}
