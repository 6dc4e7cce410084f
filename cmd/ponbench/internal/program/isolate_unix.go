//go:build unix

package program

import (
	"os/exec"
	"syscall"
)

// isolate gives a program a process group of its own. Ctrl-C then reaches only
// ponbench, which stops the run, and a kill reaches the program's children too.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
