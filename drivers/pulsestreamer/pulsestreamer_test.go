package pulsestreamer_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/pulsestreamer"
	"github.com/ponbench/ponbench/drivers/pulsestreamer/pulsestreameremu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// dark has two active-low gates.
const dark drivers.Word = 0x14

// A bench is an emulated instrument, the wires behind it, and all that it was sent.
type bench struct {
	*pulsestreameremu.PulseStreamer
	wires  emulator.Jumpers
	sent   bytes.Buffer
	server *emulator.Server
	dial   func(context.Context) (net.Conn, error)
}

func (b *bench) Receive(data []byte) []byte {
	b.sent.Write(data)
	return b.PulseStreamer.Receive(data)
}

func plug(t *testing.T, faults emulator.Faults) *bench {
	b := new(bench)
	b.PulseStreamer = pulsestreameremu.New(pulsestreameremu.Opts{Outputs: &b.wires})
	b.server, b.dial = emulator.ServeDial(b, faults)
	t.Cleanup(func() { serialtest.OK(t, b.server.Close()) })
	return b
}

func (b *bench) open(t *testing.T) (*pulsestreamer.Dev, error) {
	return pulsestreamer.New(t.Context(), b.dial, pulsestreamer.Opts{Name: serialtest.PortName, Dark: dark})
}

// wantPlayed allows for the padding, which must be dark.
func (b *bench) wantPlayed(t *testing.T, steps []drivers.Step) {
	t.Helper()
	played, last := b.wires.Take(nil)
	n := len(steps)
	if len(played) != n+1 || !slices.Equal(played[:n], steps) || played[n].Word != dark || last != dark {
		t.Fatalf("played %v and then %#x, want %v", played, last, steps)
	}
}

func (b *bench) wantDark(t *testing.T) {
	t.Helper()
	if _, last := b.wires.Take(nil); last != dark {
		t.Fatalf("the outputs are %#x", last)
	}
}

var program = []drivers.Step{
	{Word: 0x81, Hold: 1000 * drivers.Nanosecond},
	{Word: 1, Hold: 11500 * drivers.Nanosecond},
	{Word: 0, Hold: 1000 * drivers.Nanosecond},
	{Word: 2, Hold: 500 * drivers.Nanosecond},
}

func TestTheCallsOnTheWire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		dev, err := b.open(t)
		serialtest.OK(t, err)
		serialtest.OK(t, dev.Load(t.Context(), program, dark))
		for range 2 {
			serialtest.OK(t, dev.Play(t.Context()))
			b.wantPlayed(t, program)
		}
		for _, want := range []string{
			"POST /json-rpc HTTP/1.1",
			`{"jsonrpc":"2.0","id":3,"method":"constant","params":[[0,20,0,0]]}`,
			`"method":"setTrigger","params":[1,1]}`,
			`"method":"stream","params":["AAAD6IEAAAAAAAAs7AEAAAAAAAAD6AAAAAAAAAAB9AIAAAAAAAAAEBQAAAAA",1,[0,20,0,0]]}`,
			`"method":"startNow"}`,
		} {
			if !strings.Contains(b.sent.String(), want) {
				t.Errorf("never sent %s", want)
			}
		}

		// The instrument would stretch this step to 8 ns.
		short := []drivers.Step{{Word: 1, Hold: 3 * drivers.Nanosecond}}
		serialtest.OK(t, dev.Load(t.Context(), short, dark))
		serialtest.OK(t, dev.Play(t.Context()))
		b.wantPlayed(t, short)
		serialtest.Fails(t, dev.Load(t.Context(), nil, 1<<8), "lines 0 to 7")
	})
}

func TestOpeningStopsAnEndlessProgram(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		call := `{"id":1,"method":"stream","params":["AAAD6IEAAAAA",-1,[0,255,0,0]]}`
		b.Receive(fmt.Appendf(nil, "POST /json-rpc HTTP/1.1\r\nContent-Length: %d\r\n\r\n%s", len(call), call))
		time.Sleep(time.Second)
		_, err := b.open(t)
		serialtest.OK(t, err)
		played, last := b.wires.Take(nil)
		if len(played) == 0 || last != dark {
			t.Errorf("played %v and then %#x", played, last)
		}
	})
}

func TestInstrumentFaultsAreNamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := plug(t, emulator.Faults{})
		b.Inject(emulator.InstrumentFaults{OldFirmware: true})
		if _, err := b.open(t); !errors.Is(err, drivers.ErrOldFirmware) {
			t.Fatal(err)
		}
		b.Inject(emulator.InstrumentFaults{CutUpload: 1, Limit: 1})
		dev, err := b.open(t)
		serialtest.OK(t, err)
		serialtest.Fails(t, dev.Load(t.Context(), program, dark), "the upload failed")
		serialtest.Fails(t, dev.Play(t.Context()), "no program is loaded")
		serialtest.OK(t, dev.Load(t.Context(), program, dark))
		serialtest.OK(t, dev.Play(t.Context()))
		b.wantPlayed(t, program)
	})
}

func TestEveryEndOfAProgramIsDark(t *testing.T) {
	for _, want := range []error{serialport.ErrHalted, context.Canceled, serialport.ErrUnplugged} {
		serialtest.Run(t, want.Error(), func(t *testing.T) {
			b := plug(t, emulator.Faults{})
			dev, err := b.open(t)
			serialtest.OK(t, err)
			serialtest.OK(t, dev.Set(t.Context(), 0xEB))
			serialtest.OK(t, dev.Load(t.Context(), []drivers.Step{{Word: 0xEB, Hold: drivers.Second}}, dark))
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			time.AfterFunc(time.Millisecond, map[error]func(){
				serialport.ErrHalted:    func() { _ = dev.Halt() },
				serialport.ErrUnplugged: func() { _ = b.server.Close() },
				context.Canceled:        cancel,
			}[want])
			start := time.Now()
			if err := dev.Play(ctx); !errors.Is(err, want) {
				t.Errorf("got %v", err)
			}
			if errors.Is(want, serialport.ErrUnplugged) {
				time.Sleep(time.Millisecond)
			} else if time.Since(start) > 2*time.Millisecond {
				t.Errorf("took %v", time.Since(start))
			}
			b.wantDark(t)
		})
	}
}

func TestLinkFaultsEndDarkOrSaySo(t *testing.T) {
	serialtest.EachFault(t, func(t *testing.T, faults emulator.Faults, recoverable bool) {
		// TCP delivers no flipped bit, and nothing could be read back to find one.
		if faults.Garble > 0 {
			return
		}
		b := plug(t, faults)
		var dev *pulsestreamer.Dev
		err := serialtest.Call(t, recoverable, func() (err error) {
			dev, err = b.open(t)
			return err
		})
		if err != nil {
			return
		}
		err = serialtest.Call(t, false, func() error { return dev.Load(t.Context(), program, dark) })
		if err == nil {
			err = serialtest.Call(t, false, func() error { return dev.Play(t.Context()) })
		}
		switch {
		case err == nil:
			b.wantPlayed(t, program)
		case recoverable || !strings.Contains(err.Error(), "MAY BE LIT"):
			b.wantDark(t)
		}
	})
}
