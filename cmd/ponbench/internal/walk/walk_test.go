package walk

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

// attenuator goes up to 30 dB, and keeps what it is set to.
type attenuator struct {
	drivers.Device
	losses []drivers.Decibels
	err    error
}

func (a *attenuator) Range() (least, greatest drivers.Decibels) { return 0, 30 * drivers.DB }

func (a *attenuator) Attenuation(context.Context) (drivers.Decibels, error) { return a.losses[0], nil }

func (a *attenuator) SetAttenuation(_ context.Context, loss drivers.Decibels) error {
	a.losses = append(a.losses, loss)
	return a.err
}

func TestAnAttenuatorGetsMoreLossIfItCanAndIsPutBack(t *testing.T) {
	for _, want := range [][]drivers.Decibels{{1000, 1250, 1000}, {2900, 2650, 2900}} {
		a := &attenuator{losses: []drivers.Decibels{want[0]}}
		if err := Begin().Through(t.Context(), a, Options{}); err != nil || !slices.Equal(a.losses, want) {
			t.Errorf("it went through %v, with %v; want %v", a.losses, err, want)
		}
	}
}

func TestTheLogIsSortedByStepAndEndsAtTheFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := Begin()
		time.Sleep(time.Second)
		err := w.Through(t.Context(), &attenuator{losses: []drivers.Decibels{0}, err: errors.New("stuck")}, Options{})
		w.Steps[2].start = w.Steps[2].start.Add(time.Second)
		w.Steps[3].start = w.Steps[3].start.Add(time.Minute)
		_, _ = w.Write([]byte(`2000-01-01T00:00:00.000000Z a@port > "ID?\n"
2000-01-01T00:00:00.100000Z a@port < "AC"
2000-01-01T00:00:01.100000Z a@port < 4D 45 00
2000-01-01T00:00:02.000000Z a@port > "A>2.5\n"
2000-01-01T00:00:02.500000Z a@port > "A>2.5\n"
`))
		w.End(err)
		var got strings.Builder
		w.Print(&got)
		const want = `
Open
  sent "ID?\n"  read "ACME\x00"
  ok

Read the attenuation
  ok: 0dB

Set the attenuation to 2.5dB
  sent "A>2.5\n"  (2 times)
  FAILED

Close
  ok
`
		if got.String() != want {
			t.Errorf("got%swant%s", &got, want)
		}
	})
}
