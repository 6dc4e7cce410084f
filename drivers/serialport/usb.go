package serialport

import (
	"fmt"
	"strings"
)

// An adapter is a serial port on USB.
type adapter struct{ path, serial string }

func findAdapter(adapters []adapter, serial string) (path string, err error) {
	var matches, others []string
	for _, a := range adapters {
		if strings.EqualFold(a.serial, serial) {
			matches = append(matches, a.path)
		} else {
			others = append(others, fmt.Sprintf("usb:%s (%s)", a.serial, a.path))
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return "", fmt.Errorf("%s share this serial number: name the port by its path", strings.Join(matches, " and "))
	case len(others) == 0:
		return "", fmt.Errorf("%w: no USB serial adapter with a serial number is connected", ErrUnplugged)
	}
	return "", fmt.Errorf("%w: the adapters connected are %s", ErrUnplugged, strings.Join(others, ", "))
}
