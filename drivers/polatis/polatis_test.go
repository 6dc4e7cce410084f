package polatis_test

import (
	"context"
	"fmt"
	"log"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/polatis"
	"github.com/ponbench/ponbench/drivers/polatis/polatisemu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

func Example() {
	server, err := emulator.ServeTCP(polatisemu.New(polatisemu.Opts{}), emulator.Faults{})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	port, err := serialport.Open(ctx, server.Address(), serialport.Opts{Baud: polatis.Baud})
	if err != nil {
		log.Fatal(err)
	}
	matrix, err := polatis.New(ctx, port, polatis.Opts{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(matrix.Connect(ctx, 0, 3), matrix.Connect(ctx, 1, 3))
	fmt.Println(matrix.Paths(ctx))
	fmt.Println(matrix.Halt(), port.Close(), server.Close())
	// Output:
	// <nil> <nil>
	// [{1 3}] <nil>
	// <nil> <nil> <nil>
}

func TestWire(t *testing.T) {
	const state = ":oxc:swit:conn:stat?>"
	port := serialtest.Script(t, serialtest.Lines("\r\n", "\r\n",
		"*idn?>Polatis,N-VST-16x16-LU1,1,6", "*idn?>Polatis,N-VST-16x16-LU1,1,6",
		":oxc:swit:size?>16,16", ":oxc:swit:size?>16,16",
		state+"(@1,2,3),(@17,18,19)", state+"(@1,2,3),(@17,18,19)",
		":oxc:swit:conn:sub (@1),(@17)", state+"(@2,3),(@18,19)",
		":oxc:swit:conn:add (@1),(@17)", state+"(@1, 2, 3), (@17, 18, 19)",
		":oxc:swit:conn:sub (@1,2),(@17,18);:oxc:swit:conn:add (@1),(@18)", state+"(@1,3),(@18,19)",
		":oxc:swit:disc:all", state+"(@),(@)", state+"(@),(@)",
	)...)
	dev, err := polatis.New(t.Context(), port, polatis.Opts{})
	serialtest.OK(t, err)
	serialtest.OK(t, dev.Disconnect(t.Context(), 0))
	for _, path := range [][2]int{{0, 0}, {0, 0}, {2, 2}, {0, 1}} {
		serialtest.OK(t, dev.Connect(t.Context(), path[0], path[1]))
	}
	serialtest.Fails(t, dev.Connect(t.Context(), 0, 16), "polatis dut", "no output 16")
	serialtest.OK(t, dev.Halt())
}

func open(t *testing.T, emu *polatisemu.Switch, opts polatis.Opts) (*polatis.Dev, *emulator.Server) {
	port, server := serialtest.Plug(t, emu, emulator.Faults{})
	dev, err := polatis.New(t.Context(), port, opts)
	serialtest.OK(t, err)
	return dev, server
}

func TestFaults(t *testing.T) {
	for _, strict := range []bool{false, true} {
		serialtest.SwitchSurvives(t, func(t *testing.T, paths *serialtest.Paths) (drivers.Switch, *emulator.Server) {
			return open(t, polatisemu.New(polatisemu.Opts{Fabric: paths, Strict: strict}), polatis.Opts{})
		})
	}
}

func TestOtherPathsAndFailedPorts(t *testing.T) {
	serialtest.Run(t, "shared", func(t *testing.T) {
		var paths serialtest.Paths
		emu := polatisemu.New(polatisemu.Opts{Fabric: &paths, Failed: []int{20}})
		emu.Receive([]byte(":oxc:swit:conn:add (@9),(@25)\n"))
		dev, _ := open(t, emu, polatis.Opts{Shared: true})
		serialtest.Fails(t, dev.Connect(t.Context(), 0, 8), "in use by input 8")
		serialtest.Fails(t, dev.Connect(t.Context(), 0, 3), "did not carry out")
		serialtest.OK(t, dev.Connect(t.Context(), 1, 1))
		paths.Expect(t, map[int]int{1: 1, 8: 8})
		serialtest.OK(t, dev.Halt())
		paths.Expect(t, map[int]int{8: 8})
	})
}
