package agenda_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/internal/engine/agenda"
)

func TestFirstMatchesALinearSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, slots := range []int{1, 2, 3, 64, 100} {
		a := agenda.New(slots)
		times := slices.Repeat([]drivers.Time{drivers.Never}, slots)
		for range 5000 {
			changed := rng.IntN(slots)
			// Times an hour apart cannot share a base.
			times[changed] = drivers.Time(rng.IntN(20)) + drivers.Time(rng.IntN(3)*rng.IntN(4))*3600*drivers.Second
			if rng.IntN(3) == 0 {
				times[changed] = drivers.Never
			}
			a.Set(changed, times[changed])
			want := slices.Min(times)
			at, slot := a.First()
			if at != want || at != drivers.Never && slot != slices.Index(times, want) {
				t.Fatalf("first of %v is slot %d at %d", times, slot, at)
			}
		}
	}
}
