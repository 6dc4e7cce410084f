package serialport

import (
	"context"
	"fmt"
	"time"
)

const timeoutSteps = 20

// withSteppedTimeout returns a context that ends after limit, counted in short steps.
// A host that stands still, swapping or suspended, thus uses up one step at
// most, where a deadline would pass before the instrument had been asked.
func withSteppedTimeout(limit time.Duration, after func(time.Duration) <-chan time.Time) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		for range timeoutSteps {
			select {
			case <-after(limit / timeoutSteps):
			case <-ctx.Done():
				return
			}
		}
		cancel(fmt.Errorf("%w: gave up after %v", ErrTimeout, limit))
	}()
	return ctx, func() { cancel(nil) }
}
