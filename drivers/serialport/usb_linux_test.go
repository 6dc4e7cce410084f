package serialport

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFindByUSBSerialNumber(t *testing.T) {
	root := t.TempDir()
	for tty, serial := range map[string]string{"ttyUSB0": "A1", "ttyUSB1": "TWIN", "ttyUSB2": "TWIN", "ttyACM0": ""} {
		usb := filepath.Join(root, "hub", tty)
		class := filepath.Join(root, "class", tty)
		node := filepath.Join(usb, "interface", tty)
		if err := errors.Join(
			os.MkdirAll(node, 0o700), os.MkdirAll(class, 0o700), os.Symlink(node, filepath.Join(class, "device")),
			os.WriteFile(filepath.Join(usb, "idVendor"), nil, 0o600),
			os.WriteFile(filepath.Join(usb, "serial"), []byte(serial+"\n"), 0o600),
		); err != nil {
			t.Fatal(err)
		}
	}
	adapters, err := readSysfs(filepath.Join(root, "class"))
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"/dev/ttyUSB0": "usb:A1", "/dev/ttyUSB1": "/dev/ttyUSB1"} {
		if got := lastingAddress(adapters, path); got != want {
			t.Errorf("%s would be reopened as %s, want %s", path, got, want)
		}
	}
	for serial, want := range map[string]string{
		"a1":   "/dev/ttyUSB0 <nil>",
		"TWIN": "/dev/ttyUSB1 and /dev/ttyUSB2 share",
		"B2":   "connected are usb:A1 (/dev/ttyUSB0)",
	} {
		if got := fmt.Sprintln(findAdapter(adapters, serial)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", serial, got, want)
		}
	}
}
