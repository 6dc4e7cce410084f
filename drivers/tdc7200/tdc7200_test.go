package tdc7200_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/physic"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/chiptest"
	"github.com/ponbench/ponbench/drivers/line"
	"github.com/ponbench/ponbench/drivers/tdc7200"
	"github.com/ponbench/ponbench/drivers/tdc7200/tdc7200emu"
	"github.com/ponbench/ponbench/drivers/wallclock"
)

const us = drivers.Microsecond

// rig is an emulated chip, and the stopwatch behind it.
type rig struct {
	*tdc7200emu.Chip
	clock       drivers.Clock
	start, stop drivers.Time
}

func newRig(opts tdc7200emu.Opts) *rig {
	r := &rig{clock: wallclock.NewPortable(), start: drivers.Never, stop: drivers.Never}
	opts.Clock = r.clock
	r.Chip = tdc7200emu.New(r, opts)
	return r
}

func (r *rig) Lap() (start, stop drivers.Time) {
	if r.stop > r.clock.Now() {
		return r.start, drivers.Never
	}
	return r.start, r.stop
}

func (r *rig) time(ctx context.Context, timer drivers.IntervalTimer, flight drivers.Time) (drivers.Time, error) {
	if err := timer.Arm(ctx); err != nil {
		return 0, err
	}
	r.fire(flight)
	return timer.Interval(ctx)
}

func (r *rig) fire(flight drivers.Time) {
	r.start = r.clock.Now()
	r.stop = r.start + flight
}

func Example() {
	ctx := context.Background()
	bench := newRig(tdc7200emu.Opts{})

	timer, err := tdc7200.New(bench.SPI, tdc7200.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	if err := timer.Arm(ctx); err != nil {
		log.Fatal(err)
	}
	bench.fire((20 * drivers.Kilometre).Delay())
	delay, err := timer.Interval(ctx)
	fmt.Println(delay.Brief(), err)
	// Output: 97.95us <nil>
}

func TestVectors(t *testing.T) {
	for _, tc := range []struct {
		opts                             tdc7200.Opts
		config                           string
		time1, count, time2, calibration string
		want                             drivers.Time
	}{
		// The datasheet's two examples, the second also with parity, and a TICC board's reading.
		{
			tdc7200.Opts{Mode: 1, NoParity: true},
			"01 40 00 07 00 D9 FF FF 00 00", "00104F", "000000", "000000", "00083E 005281", 247_061,
		},
		{
			tdc7200.Opts{NoParity: true},
			"03 40 00 07 FF FF 3E 81 00 00", "000863", "00013E", "0000C9", "00090B 005A5D", 39_855_161,
		},
		{tdc7200.Opts{}, "43 40 00 07 FF FF 3E 81 00 00", "800863", "00013E", "0000C9", "80090B 805A5D", 39_855_161},
		{
			tdc7200.Opts{
				Reference: 10 * physic.MegaHertz, CalibrationPeriods: 20, Range: 1279 * us / 10, NoParity: true,
			},
			"03 80 00 07 FF FF 05 00 00 00", "000350", "0003E8", "0004F7", "00072F 008FDE", 99_977_031,
		},
	} {
		var script []string
		read := func(command, reply string) {
			step := command + strings.Repeat(" 00", len(chiptest.Hex(reply))) + " > xx " + reply
			script = append(script, step, step)
		}
		config := strings.Fields(tc.config)
		for _, reg := range []int{1, 3, 4, 5, 6, 7, 8, 9} {
			script = append(script, fmt.Sprintf("4%d %s", reg, config[reg]))
		}
		read("80", "00"+tc.config[2:])
		script = append(script, "40 "+config[0])
		read("80", tc.config)
		read("02", "19")
		read("10", tc.time1)
		read("11", tc.count)
		read("12", tc.time2)
		read("9B", tc.calibration)

		timer := chiptest.Must(tdc7200.New(chiptest.PlaySPI(t, script...), tc.opts))
		chiptest.OK(t, timer.Arm(t.Context()))
		if got, err := timer.Interval(t.Context()); got != tc.want || err != nil {
			t.Errorf("got %v, %v; want %v", got, err, tc.want)
		}
	}
}

func TestEmulatorVectors(t *testing.T) {
	for arm, parity := range map[string]string{"03": "00", "43": "80"} {
		synctest.Test(t, func(t *testing.T) {
			// The datasheet's calibration counts are not quite proportional;
			// the emulator's are, so CALIBRATION1 is 2313 instead of 2315.
			r := newRig(tdc7200emu.Opts{StepsPerMicrosecond: 18506.4})
			chiptest.CheckSPI(t, r.SPI, "01 00 > xx 40", "03 00 > xx 07", "40 "+arm, "00 00 > xx "+arm)
			r.start = 125_000 - 116_014
			r.stop = r.start + 39_855_153
			time.Sleep(time.Millisecond)
			time1 := parity + " 08 63"
			calibration := "00 09 09 " + parity + " 5A 5D"
			chiptest.CheckSPI(t, r.SPI, "02 00 > xx 19", "00 00 > xx "+arm[:1]+"2",
				"10 00 00 00 > xx "+time1, "11 00 00 00 > xx 00 01 3E", "12 00 00 00 > xx 00 00 C9",
				"9B 000000 000000 > xx "+calibration,
				"90"+strings.Repeat("00", 39)+" > xx "+time1+"00013E 0000C9"+strings.Repeat("00", 24)+calibration,
				"42 1F", "02 00 > xx 00", "40 01", "00 00 00 > xx 01 xx",
				"41 80", "43 07", "46 05", "47 00", "40 83",
				"80"+strings.Repeat("00", 11)+" > xx 83 80 00 07 FF FF 05 00 00 00 xx")
		})
	}
}

func TestIntervalsAreRightToOneStep(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for mode, span := range map[int][2]drivers.Time{1: {13_000, 499_000}, 2: {300_000, 2000 * us}} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(tdc7200emu.Opts{StopFalling: true, StepsPerMicrosecond: 17543})
			opts := tdc7200.Opts{Mode: mode, StopFalling: true}
			timer := chiptest.Must(tdc7200.New(r, opts))
			for range 200 {
				time.Sleep(time.Duration(random.IntN(1000)))
				want := span[0] + drivers.Time(random.Int64N(int64(span[1]-span[0])))
				if got, err := r.time(t.Context(), timer, want); err != nil || max(got-want, want-got) > 70 {
					t.Errorf("mode %d: got %v, %v; want %v", mode, got, err, want)
				}
			}
		})
	}
}

func TestMissingEdgesAreToldApart(t *testing.T) {
	for _, tc := range []struct {
		emu    tdc7200emu.Opts
		flight drivers.Time
		want   string
	}{
		{tdc7200emu.Opts{}, 2001 * us, "no stop edge within 2ms"},
		{tdc7200emu.Opts{OverflowCompletes: true}, drivers.Second, "no stop edge"},
		{tdc7200emu.Opts{StopFalling: true}, us, "no stop edge"},
		{tdc7200emu.Opts{StartFalling: true}, us, "no start edge within 100ms"},
		{tdc7200emu.Opts{Reference: 4 * physic.MegaHertz}, us, "is CLOCK at 8MHz?"},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(tc.emu)
			_, err := r.time(t.Context(), chiptest.Must(tdc7200.New(r, tdc7200.Opts{Name: "tdc"})), tc.flight)
			chiptest.WantError(t, err, "tdc: ", tc.want)
			wantNoStop := strings.HasPrefix(tc.want, "no stop")
			if errors.Is(err, drivers.ErrNoStop) != wantNoStop || r.clock.Now() > 105_000*us {
				t.Errorf("got %v after %v", err, r.clock.Now())
			}
		})
	}
}

func TestHaltEndsTheWaitAndArmRecoversFromAReset(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(tdc7200emu.Opts{HasEnable: true})
		enable := chiptest.Must(line.NewPin(r.Enable, line.Opts{}))
		timer := chiptest.Must(tdc7200.New(r, tdc7200.Opts{Enable: enable}))
		chiptest.OK(t, timer.Arm(t.Context()))
		time.AfterFunc(time.Millisecond, func() { _ = errors.Join(timer.Halt(), enable.Halt()) })
		_, err := timer.Interval(t.Context())
		chiptest.WantError(t, err, "halted")
		if got, err := r.time(t.Context(), timer, 50*us); err != nil || got.Brief() != "50us" {
			t.Errorf("got %v, %v", got, err)
		}
	})
}

func TestBadSettingsAreRefused(t *testing.T) {
	for want, opts := range map[string]tdc7200.Opts{
		"mode is 3":                  {Mode: 3},
		"outside 250ns to 8.19175ms": {Range: 9000 * us},
		"choose one of":              {CalibrationPeriods: 5},
		"reference is 20MHz":         {Reference: 20 * physic.MegaHertz},
	} {
		_, err := tdc7200.New(chiptest.PlaySPI(t), opts)
		chiptest.WantError(t, err, want)
	}
}

func TestFaults(t *testing.T) {
	chiptest.Faults(t, "tdc", 36, 50*time.Millisecond, func(t *testing.T, faults emulator.BusFaults) error {
		r := newRig(tdc7200emu.Opts{})
		r.Inject(faults)
		timer, err := tdc7200.New(r, tdc7200.Opts{Name: "tdc"})
		for want := 100 * us; err == nil && want <= 200*us; want += 100 * us {
			var got drivers.Time
			got, err = r.time(t.Context(), timer, want)
			if err == nil && max(got-want, want-got) > 70 {
				t.Errorf("got %v, want %v", got, want)
			}
		}
		return err
	})
}
