package wallclock_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/wallclock"
)

func Example() {
	clock := wallclock.New()
	thread := wallclock.LockThread()
	defer thread.Unlock()

	deadline := clock.Now() + drivers.Millisecond
	clock.SleepUntil(deadline)
	fmt.Println("early:", clock.Now() < deadline)
	// Output: early: false
}

func TestPortableClockKeepsVirtualTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock := wallclock.NewPortable()
		for _, step := range [][2]drivers.Time{{1, 1000}, {5000, 5000}, {-1, 5000}, {3600e12, 3600e12}} {
			clock.SleepUntil(step[0])
			if clock.Now() != step[1] {
				t.Errorf("slept until %v, woke at %v, want %v", step[0], clock.Now(), step[1])
			}
		}
	})
}

func TestSleepIsNeverEarlyAndDoesNotAllocate(t *testing.T) {
	clock := wallclock.New()
	var wait drivers.Time
	allocs := testing.AllocsPerRun(30, func() {
		wait += 17*drivers.Microsecond + 1
		deadline := clock.Now() + wait
		clock.SleepUntil(deadline)
		if clock.Now() < deadline {
			t.Errorf("woke early from a wait of %v", wait)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations per sleep", allocs)
	}
}

// BenchmarkLateness reports how late each clock wakes for deadlines 1 ms apart.
func BenchmarkLateness(b *testing.B) {
	b.Run("time.Sleep", func(b *testing.B) { reportLateness(b, wallclock.NewPortable()) })
	b.Run("precise", func(b *testing.B) { reportLateness(b, wallclock.New()) })
	b.Run("locked", func(b *testing.B) {
		thread := wallclock.LockThread()
		defer thread.Unlock()
		b.Log(thread)
		reportLateness(b, wallclock.New())
	})
}

func reportLateness(b *testing.B, clock drivers.Clock) {
	b.ReportAllocs()
	late := make([]drivers.Time, 0, 1<<16)
	for b.Loop() {
		deadline := clock.Now() + drivers.FromDuration(time.Millisecond)
		clock.SleepUntil(deadline)
		late = append(late, clock.Now()-deadline)
	}
	slices.Sort(late)
	for unit, permille := range map[string]int{"p50-us": 500, "p99-us": 990, "p99.9-us": 999} {
		b.ReportMetric(late[len(late)*permille/1000].Microseconds(), unit)
	}
}
