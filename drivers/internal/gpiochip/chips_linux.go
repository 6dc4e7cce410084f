package gpiochip

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/warthog618/go-gpiocdev/uapi"
)

var numberedChip = regexp.MustCompile(`^gpiochip\d+$`)

// A chipFile is an open chip.
type chipFile struct {
	*os.File
	label string
	lines int
}

// Label returns the label of a chip, such as pinctrl-rp1.
func Label(chip string) (string, error) {
	file, err := open(chip)
	if err != nil {
		return "", err
	}
	return file.label, file.Close()
}

// open opens a chip by its path, its name in /dev, or its label.
func open(chip string) (*chipFile, error) {
	switch {
	case strings.Contains(chip, "/"):
		return openPath(chip)
	case numberedChip.MatchString(chip):
		file, err := openPath("/dev/" + chip)
		if errors.Is(err, os.ErrNotExist) {
			present, _ := listChips() // It only adds to an error.
			return nil, fmt.Errorf("%w: %s", err, describe(present))
		}
		return file, err
	}
	present, err := listChips()
	if err != nil {
		return nil, err
	}
	path, err := findLabel(present, chip)
	if err != nil {
		return nil, err
	}
	return openPath(path)
}

func openPath(path string) (*chipFile, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("%w: join the group that owns it, usually gpio", err)
	}
	if err != nil {
		return nil, err
	}
	info, err := uapi.GetChipInfo(file.Fd())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s is not a GPIO chip: %w", path, err), file.Close())
	}
	return &chipFile{File: file, label: uapi.BytesToString(info.Label[:]), lines: int(info.Lines)}, nil
}

// A listedChip is a chip that the host has.
type listedChip struct{ path, label string }

// listChips returns the chips that can be opened. It is an error if there are only others.
func listChips() ([]listedChip, error) {
	entries, err := os.ReadDir("/dev")
	var chips []listedChip
	for _, entry := range entries {
		// Raspberry Pi OS links a chip's former number to its present one.
		if !numberedChip.MatchString(entry.Name()) || entry.Type()&os.ModeSymlink != 0 {
			continue
		}
		path := filepath.Join("/dev", entry.Name())
		label, labelErr := Label(path)
		if labelErr != nil {
			err = labelErr
			continue
		}
		chips = append(chips, listedChip{path, label})
	}
	if len(chips) == 0 {
		return nil, err
	}
	return chips, nil
}

func findLabel(chips []listedChip, label string) (path string, err error) {
	var paths []string
	for _, c := range chips {
		if c.label == label {
			paths = append(paths, c.path)
		}
	}
	switch len(paths) {
	case 0:
		return "", fmt.Errorf("no GPIO chip has the label %q: %s", label, describe(chips))
	case 1:
		return paths[0], nil
	}
	return "", fmt.Errorf("%s share the label %q: name the chip by its number", strings.Join(paths, " and "), label)
}

func describe(chips []listedChip) string {
	if len(chips) == 0 {
		return "this host has no GPIO chip"
	}
	var names []string
	for _, c := range chips {
		names = append(names, fmt.Sprintf("%s (%s)", c.label, filepath.Base(c.path)))
	}
	return "this host has " + strings.Join(names, ", ")
}
