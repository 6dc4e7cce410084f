package ticc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// Timer is a TICC that measures from an edge on channel A to the next on B.
// It is safe for concurrent use.
type Timer struct {
	counter
	opened time.Time

	// The rest is guarded by the port's turn.
	alignment alignment
	armed     time.Time
}

var (
	_ drivers.IntervalTimer = (*Timer)(nil)
	_ drivers.Identified    = (*Timer)(nil)
)

// NewTimer waits for the TICC to start, in Timestamp, Interval or Debug mode.
// The caller keeps port, and closes it.
func NewTimer(ctx context.Context, port *serialport.Port, opts Opts) (*Timer, error) {
	d := &Timer{opened: time.Now()}
	if err := d.start(ctx, port, opts); err != nil {
		return nil, err
	}
	if d.paired {
		return nil, fmt.Errorf("%v: firmware %s holds timestamps back: choose Interval mode in its menu",
			d, d.identity.Firmware)
	}
	return d, nil
}

// Resolution returns the TICC's single-shot resolution, or the step of its
// lines if it is set to print fewer digits than that needs.
func (d *Timer) Resolution() drivers.Time { return max(60*drivers.Picosecond, d.declared) }

// Arm drops what the TICC prints within Opts.Latency, which is all that it has
// to say about earlier edges. By then it has re-armed itself.
func (d *Timer) Arm(ctx context.Context) error {
	err := d.port.Do(ctx, func(t *serialport.Turn) error {
		for d.armed = time.Now().Add(d.opts.Latency); ; {
			_, arrived, err := d.fresh(t, d.armed)
			switch {
			case errors.Is(err, serialport.ErrTimeout), arrived.After(d.armed):
				return nil
			case err != nil && !errors.Is(err, serialport.ErrGarbled):
				return err
			}
		}
	})
	if err != nil {
		return fmt.Errorf("%v: arm: %w", d, err)
	}
	return nil
}

// fresh is next, without the timestamps from before Arm that came too late for
// it to drop. A line in Interval mode does not show its age.
func (d *Timer) fresh(t *serialport.Turn, deadline time.Time) (Reading, time.Time, error) {
	latency := drivers.FromDuration(d.opts.Latency)
	armed := d.armed.Sub(d.opened)
	for {
		r, arrived, err := d.next(t, deadline)
		if errors.Is(err, errRestarted) {
			d.alignment = alignment{}
		}
		if err != nil || r.Kind != Timestamp {
			return r, arrived, err
		}
		now := drivers.FromDuration(arrived.Sub(d.opened))
		at, _, err := d.alignment.place(r, now, latency)
		if err != nil || now-at <= latency || at.Duration() >= armed || arrived.After(deadline) {
			return r, arrived, err
		}
	}
}

// Interval waits up to Opts.Timeout for the measurement, and then returns
// drivers.ErrNoStop. Its text says if not even a start was seen.
func (d *Timer) Interval(ctx context.Context) (interval drivers.Time, err error) {
	err = d.port.Do(ctx, func(t *serialport.Turn) (err error) {
		interval, err = d.measure(t)
		return err
	})
	if err != nil {
		return 0, fmt.Errorf("%v: measure: %w", d, err)
	}
	return interval, nil
}

func (d *Timer) measure(t *serialport.Turn) (drivers.Time, error) {
	var start *Reading
	var stops []Reading // B's line can come before A's
	for deadline := time.Now().Add(d.opts.Timeout); ; {
		r, arrived, err := d.fresh(t, deadline)
		timedOut := errors.Is(err, serialport.ErrTimeout) || arrived.After(deadline)
		switch {
		case timedOut && start == nil:
			return 0, fmt.Errorf("%w, and no start was reported within %v", drivers.ErrNoStop, d.opts.Timeout)
		case timedOut:
			return 0, fmt.Errorf("%w within %v", drivers.ErrNoStop, d.opts.Timeout)
		case err != nil:
			return 0, err
		case r.Kind == Interval:
			return d.plausible(Reading{}, r)
		case r.Channel == channels[0] && start == nil:
			start = &r
		case r.Channel == channels[1]:
			stops = append(stops, r)
		}
		for _, stop := range stops {
			if start != nil && !stop.before(*start) {
				return d.plausible(*start, stop)
			}
		}
	}
}

func (d *Timer) plausible(start, stop Reading) (drivers.Time, error) {
	if stop.before(start) {
		return 0, fmt.Errorf("%w: B fired before A: on firmware before 2025, choose Timestamp mode", drivers.ErrNoStop)
	}
	limit := drivers.FromDuration(d.opts.Timeout)
	if stop.Seconds-start.Seconds > int64(limit/drivers.Second)+1 || stop.Sub(start) > limit {
		return 0, fmt.Errorf("%w: an interval longer than the wait for it", serialport.ErrGarbled)
	}
	return stop.Sub(start), nil
}
