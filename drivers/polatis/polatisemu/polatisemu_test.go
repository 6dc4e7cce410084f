package polatisemu_test

import (
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/polatis/polatisemu"
)

func TestWireVectors(t *testing.T) {
	serialtest.Run(t, "16x16", func(t *testing.T) {
		var paths serialtest.Paths
		emu := polatisemu.New(polatisemu.Opts{Fabric: &paths})
		play := func(steps ...string) {
			t.Helper()
			serialtest.Check(t, emu, serialtest.Lines("\n", "\r\n", steps...)...)
		}
		play(":oxc:swit:conn:add (@1,2,3),(@17,18,19)", `:oxc:swit:conn:port? 2>"18"`)
		play(":oxc:swit:conn:stat?>(@1,2,3),(@17,18,19)", "*opc?>0")
		time.Sleep(20 * time.Millisecond)
		play(":oxc:swit:conn:sub (@1),(@17);*opc?>1", `:oxc:swit:conn:port? 1>""`, "OXC:SWITCH:SIZE?>16,16")
		paths.Expect(t, map[int]int{1: 1, 2: 2})
		play(":oxc:swit:conn:only (@4, 5), (@32, 18)", ":oxc:swit:conn:sub (@5),(@)", ":oxc:swit:conn:add (@1),(@2)")
		paths.Expect(t, map[int]int{3: 15})
		play(`:syst:err:all?>-222,"Data out of range"`, "*RST", ":oxc:swit:conn:stat?>(@),(@)")
	})
}
