package dicon_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/dicon"
	"github.com/ponbench/ponbench/drivers/dicon/diconemu"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

func Example() {
	ctx := context.Background()
	var bank dicon.Bank
	for range 2 {
		// On a bench: serialport.Open(ctx, "usb:A50285BI", serialport.Opts{Baud: dicon.Baud}).
		_, conn := emulator.ServePipe(diconemu.New(diconemu.Opts{Outputs: 4}), emulator.Faults{})
		module, err := dicon.New(ctx, serialport.New(conn, serialport.Opts{}), dicon.Opts{})
		if err != nil {
			log.Fatal(err)
		}
		bank = append(bank, module)
	}
	fmt.Println(bank.Size())
	fmt.Println(bank.Connect(ctx, 0, 3), bank.Connect(ctx, 1, 3))
	fmt.Println(bank.Paths(ctx))
	fmt.Println(bank.Halt())
	// Output:
	// 2 4
	// <nil> <nil>
	// [{0 3} {1 3}] <nil>
	// <nil>
}

func TestWire(t *testing.T) {
	port := serialtest.Script(t, serialtest.Lines("\r", "\r\n",
		"ID?>\nDiCon", "ID?>\nDiCon", "CF?>\n1,16", "CF?>\n1,16", "I1?>\n0", "I1?>\n0",
		"I1 5", "I1?>\n5", "PK", "I1 0", "I1?>\n0",
	)...)
	dev, err := dicon.New(t.Context(), port, dicon.Opts{})
	serialtest.OK(t, err)
	serialtest.OK(t, dev.Connect(t.Context(), 0, 4))
	serialtest.OK(t, dev.Connect(t.Context(), 0, 4))
	serialtest.Fails(t, dev.Connect(t.Context(), 0, 16), "dicon dut", "no output 16")
	serialtest.Fails(t, dicon.Bank{dev}.Connect(t.Context(), 1, 0), "dicon dut", "no input 1")
	serialtest.OK(t, dev.Halt())
}

func TestEmulatorWire(t *testing.T) {
	serialtest.Check(t, diconemu.New(diconemu.Opts{}), serialtest.Lines("\r", "\r\n",
		"CF?>\n1,16", "I1 5", "I1?>\n5", "I1 17", "I1?>\n5", "PK", "I1?>\n0",
	)...)
}

func open(t *testing.T, opts diconemu.Opts) (*dicon.Dev, *emulator.Server) {
	port, server := serialtest.Plug(t, diconemu.New(opts), emulator.Faults{})
	dev, err := dicon.New(t.Context(), port, dicon.Opts{})
	serialtest.OK(t, err)
	return dev, server
}

func TestFaults(t *testing.T) {
	for _, chatty := range []bool{false, true} {
		serialtest.SwitchSurvives(t, func(t *testing.T, paths *serialtest.Paths) (drivers.Switch, *emulator.Server) {
			first, server := open(t, diconemu.Opts{Fabric: paths, Prompt: chatty, Echo: chatty})
			second, _ := open(t, diconemu.Opts{Fabric: paths, Input: 1})
			return dicon.Bank{first, second}, server
		})
	}
}

func TestOneBadModuleStopsNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var paths serialtest.Paths
		stuck, server := open(t, diconemu.Opts{Fabric: &paths, Stuck: true})
		good, _ := open(t, diconemu.Opts{Fabric: &paths, Input: 1})
		bank := dicon.Bank{stuck, good}
		serialtest.Fails(t, bank.Connect(t.Context(), 0, 1), "selected channel 2, read back 0")
		serialtest.OK(t, bank.Connect(t.Context(), 1, 1))
		serialtest.OK(t, server.Close())
		serialtest.Fails(t, bank.Halt(), "unplugged")
		paths.Expect(t, nil)
	})
}

// No module answers every request alike, so whatever does must be turned down.
func FuzzOpen(f *testing.F) {
	for _, seed := range []string{"\n1,16\r\n", "\n5\r\n>", ">", "I1?\r"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, reply []byte) {
		synctest.Test(t, func(t *testing.T) {
			port, _ := serialtest.Plug(t, serialtest.Fixed(reply), emulator.Faults{})
			dev, err := dicon.New(t.Context(), port, dicon.Opts{})
			if err == nil {
				err = errors.Join(dev.Connect(t.Context(), 0, 0), dev.Halt())
			}
			serialtest.Fails(t, err, "dicon dut")
		})
	})
}
