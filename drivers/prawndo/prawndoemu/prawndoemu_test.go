package prawndoemu_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/prawndo/prawndoemu"
)

func TestTheFirmwaresQuirks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := prawndoemu.New(prawndoemu.Opts{})
		check := func(lines ...string) {
			t.Helper()
			serialtest.Check(t, board, serialtest.Lines("\n", "\r\n", lines...)...)
		}
		check("version>Prawn Digital Output online\r\nVersion: 1.3.1", "xyz>Invalid command: xyz\n",
			"abt>Can only abort when status is 1 or 2", "man>invalid request", "get 0>Invalid address",
			"adm 0 7531>Invalid address and/or too many instructions (0 + 30001).")

		// Word 8001 for 1 ms, then word 2 for four cycles, which become a wait.
		check("adm 0 3>ready")
		serialtest.Check(t, board, serialtest.Hex(t, "0180a0860100020004000000>")...)
		check("sts>", "\n>Invalid number of reps in 1 instructions, most recent error at instruction 2. "+
			"Setting reps to zero for these instructions.")
		check("get 1>2 0", "len>Number of command lines: 6\r\nNumber of instructions: 3")

		check("swr>ok", "sts>run-status:0 clock-status:0")
		time.Sleep(time.Hour)
		check("sts>run-status:2 clock-status:0", "gto>Cannot execute command gto\n during buffered execution.",
			"abt>ok", "sts>run-status:5 clock-status:0", "gto>2")

		check("man 10000>ok")
		time.Sleep(time.Millisecond / 2)
		check("abt>ok", "gto>8001")

		check("adm 0 2>ready")
		serialtest.Check(t, board, serialtest.Step{"\x07" + strings.Repeat("\x00", 11), "ok\r\n"})
		check("swr>ok")
		time.Sleep(time.Millisecond)
		check("sts>run-status:0 clock-status:0", "gto>7")
	})
}
