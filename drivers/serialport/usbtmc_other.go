//go:build !linux

package serialport

import (
	"errors"
	"io"
)

func openUSBTMC(string) (io.ReadWriteCloser, error) {
	return nil, errors.New("USBTMC works on Linux only: use the instrument's serial or LAN port")
}
