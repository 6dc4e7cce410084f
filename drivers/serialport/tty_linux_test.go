package serialport_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

func TestPseudoTerminal(t *testing.T) {
	server, err := emulator.ServePTY(pong, emulator.Faults{})
	serialtest.OK(t, err)
	alias := filepath.Join(t.TempDir(), "alias")
	serialtest.OK(t, os.Symlink(server.Address(), alias))
	opts := serialport.Opts{Baud: 9600}
	for _, last := range []bool{false, false, true} {
		port, err := serialport.Open(t.Context(), server.Address(), opts)
		serialtest.OK(t, err)
		if _, err := serialport.Open(t.Context(), alias, opts); !errors.Is(err, serialport.ErrBusy) {
			t.Errorf("a second open gives %v", err)
		}
		serialtest.OK(t, port.Do(t.Context(), ping))
		if last {
			serialtest.OK(t, server.Close())
			if err := port.Do(t.Context(), ping); !errors.Is(err, serialport.ErrUnplugged) {
				t.Errorf("after unplugging: %v", err)
			}
		}
		serialtest.OK(t, port.Close())
		if err := port.Do(t.Context(), ping); err == nil {
			t.Error("a closed port still works")
		}
	}
}

// The link stands for one in /dev/serial/by-id, which follows its adapter.
func TestAHaltFindsAPortThatCameBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "adapter")
	plugIn := func() *emulator.Server {
		server, err := emulator.ServePTY(pong, emulator.Faults{})
		serialtest.OK(t, err)
		serialtest.OK(t, os.Symlink(server.Address(), path))
		return server
	}
	first := plugIn()
	port, err := serialport.Open(t.Context(), path, serialport.Opts{Baud: 9600})
	serialtest.OK(t, err)
	serialtest.OK(t, errors.Join(os.Remove(path), first.Close()))
	serialtest.Fails(t, port.Do(t.Context(), ping), "unplugged")
	second := plugIn()
	serialtest.OK(t, port.Preempt(time.Minute, ping))
	serialtest.OK(t, errors.Join(port.Close(), second.Close()))
}

func TestFilesThatAreNoPorts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bench.yaml")
	_, err := serialport.Open(t.Context(), path, serialport.Opts{Baud: 9600})
	serialtest.Fails(t, err, path, "check the path")
	serialtest.OK(t, os.WriteFile(path, nil, 0o600))
	_, err = serialport.Open(t.Context(), path, serialport.Opts{Baud: 9600})
	serialtest.Fails(t, err, path, "Invalid serial port")
}
