// Package child runs an instrument's own program, so that it does not outlive this one.
package child

import (
	"context"
	"io"
	"os/exec"
	"runtime"
	"time"
)

// pipeGrace bounds the wait for pipes that a child's own children hold open.
const pipeGrace = time.Second

// Run runs a program from the PATH to its end, and kills it when ctx ends. On
// Linux it also dies with this process. The error wraps exec.ErrNotFound if
// there is no such program.
func Run(ctx context.Context, program string, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin = stdin
	cmd.Stdout = stdout
	cmd.Stderr = stderr
	cmd.WaitDelay = pipeGrace
	cmd.SysProcAttr = attributes()
	// Linux kills the child when the thread that started it ends, so that must live on.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return cmd.Run()
}
