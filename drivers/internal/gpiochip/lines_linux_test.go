package gpiochip

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
)

// A pipe stands in for the request, and carries struct gpio_v2_line_event.
func TestDrainDecodesKernelEvents(t *testing.T) {
	var pipe [2]int
	if err := unix.Pipe(pipe[:]); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(pipe[1]) }()
	lines, err := adopt(pipe[0], 1)
	if err != nil {
		t.Fatal(err)
	}
	var wire []byte
	for _, words := range [][10]uint32{{1, 17, 9, 4}, {2, 27, 10, 6}} {
		wire = binary.NativeEndian.AppendUint64(wire, 5e9)
		wire, _ = binary.Append(wire, binary.NativeEndian, words)
	}
	var got []Event
	allocs := testing.AllocsPerRun(5, func() {
		got = got[:0]
		_, _ = unix.Write(pipe[1], wire)
		for range 2 { // The second finds the queue empty.
			if err := lines.Drain(func(e Event) { got = append(got, e) }); err != nil {
				t.Error(err)
			}
		}
	})
	if want := []Event{{5e9, 17, true, 4}, {5e9, 27, false, 6}}; !slices.Equal(got, want) || allocs != 0 {
		t.Errorf("got %v with %v allocations, want %v", got, allocs, want)
	}
	if first := lines.Close(); first != nil || lines.Close() != nil || lines.Drain(nil) == nil {
		t.Error("Close must be repeatable, and end reading")
	}
}

func TestAFileIsNotAChip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "gpiochip0")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Output(path, 0, gpio.Low); err == nil || !strings.Contains(err.Error(), "not a GPIO chip") {
		t.Errorf("got %v", err)
	}
}

func TestChipsAreFoundByLabel(t *testing.T) {
	chips := []listedChip{{"/dev/gpiochip4", "pinctrl-rp1"}, {"/dev/gpiochip5", "twin"}, {"/dev/gpiochip6", "twin"}}
	for label, want := range map[string]string{
		"pinctrl-rp1":     "/dev/gpiochip4 <nil>",
		"twin":            "/dev/gpiochip5 and /dev/gpiochip6 share",
		"pinctrl-bcm2711": "this host has pinctrl-rp1 (gpiochip4), twin",
	} {
		if got := fmt.Sprintln(findLabel(chips, label)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", label, got, want)
		}
	}
}
