package serialport_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

func ping(t *serialport.Turn) error {
	if err := t.Write([]byte("ping\n")); err != nil {
		return err
	}
	line, _, err := t.ReadLine(5 * time.Second)
	if err == nil && string(line) != "pong" {
		return serialport.ErrGarbled
	}
	return err
}

func doNothing(*serialport.Turn) error { return nil }

var pong = serialtest.Fixed("\npong\r\n")

func TestEveryWaitEnds(t *testing.T) {
	type rig struct {
		port   *serialport.Port
		server *emulator.Server
		cancel context.CancelFunc
	}
	cancelCall := func(r rig) error {
		r.cancel()
		return nil
	}
	for _, tc := range []struct {
		meddle func(rig) error // after one second
		want   error
		after  time.Duration
	}{
		{func(rig) error { return nil }, serialport.ErrTimeout, 20030 * time.Millisecond},
		{cancelCall, context.Canceled, time.Second},
		{func(r rig) error { return r.server.Close() }, serialport.ErrUnplugged, time.Second},
		{func(r rig) error { return r.port.Close() }, serialport.ErrClosed, time.Second},
		{func(r rig) error { return r.port.Preempt(time.Second, doNothing) }, serialport.ErrHalted, time.Second},
	} {
		serialtest.Run(t, tc.want.Error(), func(t *testing.T) {
			port, server := serialtest.Plug(t, pong, emulator.Faults{Silence: 1})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			meddled := make(chan error)
			start := time.Now()
			time.AfterFunc(time.Second, func() { meddled <- tc.meddle(rig{port, server, cancel}) })
			err := port.Do(ctx, func(turn *serialport.Turn) error {
				return turn.Retry(func() error { return ping(turn) })
			})
			if took := time.Since(start); !errors.Is(err, tc.want) || took != tc.after {
				t.Errorf("got %v after %v, want %v after %v", err, took, tc.want, tc.after)
			}
			serialtest.OK(t, <-meddled)
		})
	}
}

func TestAStuckWriteTimesOut(t *testing.T) {
	for name, wrap := range map[string]func(net.Conn) io.ReadWriteCloser{
		"with deadlines":    func(c net.Conn) io.ReadWriteCloser { return c },
		"without deadlines": func(c net.Conn) io.ReadWriteCloser { return struct{ io.ReadWriteCloser }{c} },
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			conn, _ := net.Pipe()
			port := serialport.New(wrap(conn), serialport.Opts{})
			for range 2 {
				serialtest.Fails(t, port.Do(t.Context(), ping), "timed out", "takes no data")
			}
			serialtest.OK(t, port.Close())
		})
	}
}

func TestLogTimesEachExchange(t *testing.T) {
	serialtest.Run(t, "two ports", func(t *testing.T) {
		var text strings.Builder
		log := serialport.NewLog(&text)
		for _, name := range []string{"a", "b"} {
			server, conn := emulator.ServePipe(serialtest.Fixed("pong\n\x00"), emulator.Faults{Delay: time.Millisecond})
			port := serialport.New(conn, serialport.Opts{Name: name, Log: log})
			serialtest.OK(t, errors.Join(port.Do(t.Context(), ping), port.Close(), server.Close()))
		}
		serialtest.OK(t, log.Flush())
		const want = `2000-01-01T00:00:00.000000Z a > "ping\n"
2000-01-01T00:00:00.001000Z a < 70 6F 6E 67 0A 00
2000-01-01T00:00:00.001000Z b > "ping\n"
2000-01-01T00:00:00.002000Z b < 70 6F 6E 67 0A 00
`
		if text.String() != want {
			t.Errorf("got\n%s", &text)
		}
	})
	serialtest.Run(t, "a stalled log holds nothing up", func(t *testing.T) {
		reader, writer := io.Pipe()
		log := serialport.NewLog(writer)
		_, conn := emulator.ServePipe(pong, emulator.Faults{})
		port := serialport.New(conn, serialport.Opts{Log: log})
		serialtest.OK(t, errors.Join(port.Preempt(time.Second, ping), port.Close()))
		serialtest.Fails(t, log.Flush(), "stalled")
		serialtest.OK(t, reader.Close())
		serialtest.Fails(t, log.Flush(), "closed pipe")
	})
}

func TestBadAddresses(t *testing.T) {
	for address, want := range map[string]string{
		"": "write it like", "usb:": "write it like", "serial://x": "write it like", "tcp://": "missing address",
	} {
		_, err := serialport.Open(t.Context(), address, serialport.Opts{Baud: 9600})
		serialtest.Fails(t, err, want)
	}
}
