package cli

import (
	"io"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"
)

type lamp struct{ halted atomic.Bool }

func (*lamp) String() string { return "lamp" }

func (l *lamp) Halt() error {
	l.halted.Store(true)
	return nil
}

func TestAStalledOutputDoesNotProlongTheLight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unread, stalled := io.Pipe()
		defer func() { _ = unread.Close() }()
		var cmd cobra.Command
		cmd.SetOut(stalled)
		cmd.SetErr(stalled)
		var l lamp
		go func() { _ = (&target{cmd: &cmd}).hold(t.Context(), time.Second, &l) }()
		for _, want := range []bool{false, true} {
			time.Sleep(900 * time.Millisecond)
			if l.halted.Load() != want {
				t.Errorf("halted is %v", !want)
			}
		}
	})
}
