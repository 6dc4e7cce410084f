package child

import "syscall"

// attributes keeps the child out of the terminal's process group. It is thus
// spared a Ctrl-C, and its driver can stop it in good order.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
