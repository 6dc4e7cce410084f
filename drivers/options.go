package drivers

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// SerialLink is the keys of an instrument on a serial port or a TCP socket.
// Embed it in a driver's Options.
type SerialLink struct {
	Port string `yaml:"port"`
	// Baud is zero for the factory's rate.
	Baud int `yaml:"baud"`
	// Timeout is the wait for one reply, or zero for the driver's default.
	Timeout Time `yaml:"timeout"`
}

// File is an option that is a bare name, or the path of a text file. A path
// has a dot or a slash in it, and starts from the bench file's folder. The file
// is read with the bench file, and the record keeps the copy.
type File struct {
	// Name is the bare name, or the path that was read.
	Name string `json:"name"`
	// Text is the file's content in UTF-8. For a bare name it is that of HasBuiltInFiles, or empty.
	Text string `json:"text,omitempty"`
}

// OptionError blames one key of a driver's Options.
type OptionError struct {
	// Key is a dotted path within the options, such as paths.0.select.
	Key string
	Err error
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

// BadOption returns an OptionError.
func BadOption(key, format string, args ...any) error {
	return &OptionError{Key: key, Err: fmt.Errorf(format, args...)}
}

// CheckRange returns an OptionError unless value is from low to high.
func CheckRange[T cmp.Ordered](key string, value, low, high T) error {
	if value >= low && value <= high {
		return nil
	}
	return BadOption(key, "%v is out of range: give from %v to %v", value, low, high)
}

// CheckWord returns an OptionError unless value is empty or allowed.
func CheckWord(key, value string, allowed ...string) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return BadOption(key, "%q is not one of %s", value, strings.Join(allowed, ", "))
}

// Pin is a logic line, written "gpiochip0:17" or "gpiochip0:17 active-low".
// The zero value, written "none", is no line.
type Pin struct {
	// Chip is a GPIO chip, by its name or its label, or another device of the bench that has pins.
	Chip      string
	Offset    int
	ActiveLow bool
}

// IsZero reports whether p is no line.
func (p Pin) IsZero() bool { return p.Chip == "" }

// String returns the pin as files spell it.
func (p Pin) String() string {
	switch {
	case p.IsZero():
		return "none"
	case p.ActiveLow:
		return fmt.Sprintf("%s:%d active-low", p.Chip, p.Offset)
	}
	return fmt.Sprintf("%s:%d", p.Chip, p.Offset)
}

// MarshalText is String.
func (p Pin) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what String writes.
func (p *Pin) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "none") {
		*p = Pin{}
		return nil
	}
	place, polarity, _ := strings.Cut(string(text), " ")
	polarity = strings.ToLower(strings.TrimSpace(polarity))
	polarity = strings.NewReplacer("_", "-", " ", "-").Replace(polarity)
	// A chip's label may hold a colon too, as INT34BB:00 does.
	colon := strings.LastIndexByte(place, ':')
	chip := place[:max(colon, 0)]
	number := place[colon+1:]
	offset, err := strconv.ParseUint(number, 10, 16)
	if err != nil || chip == "" || !slices.Contains([]string{"", "active-low", "active-high"}, polarity) {
		return fmt.Errorf("%q is not a pin: write it like gpiochip0:17, or gpiochip0:17 active-low", text)
	}
	*p = Pin{Chip: strings.TrimPrefix(chip, "/dev/"), Offset: int(offset), ActiveLow: polarity == "active-low"}
	return nil
}
