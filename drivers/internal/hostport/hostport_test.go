package hostport_test

import (
	"testing"

	"github.com/ponbench/ponbench/drivers/internal/hostport"
)

func TestParse(t *testing.T) {
	for address, want := range map[string]string{
		"tcp://127.0.0.1:99": "127.0.0.1:99", "tcp://bone": "bone:5555", "bone:7": "bone:7",
		"tcp://[::1]":  "[::1]:5555",
		"/dev/ttyACM0": "", "http://bone:80": "", "tcp://bone:0": "", "tcp://bone:65536": "", "tcp://": "",
		"tcp://me@bone": "", "tcp://bone/path": "", "usb:A1": "",
	} {
		got, err := hostport.Parse(address, "5555")
		if got != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q and %v, want %q", address, got, err, want)
		}
	}
}
