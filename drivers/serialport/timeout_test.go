package serialport

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestAStalledHostLeavesAHaltItsTime(t *testing.T) {
	const limit = 2 * time.Second
	for _, stall := range []time.Duration{0, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			overslept := stall
			ctx, stop := withSteppedTimeout(limit, func(d time.Duration) <-chan time.Time {
				d += overslept
				overslept = 0
				return time.After(d)
			})
			defer stop()
			<-ctx.Done()
			got := time.Since(start)
			err := context.Cause(ctx)
			if got != stall+limit || !errors.Is(err, ErrTimeout) {
				t.Errorf("with a stall of %v, ended after %v with %v", stall, got, err)
			}
		})
	}
}
