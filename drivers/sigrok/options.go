package sigrok

import (
	"context"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ponbench/ponbench/drivers"
)

// RunFunc runs a program, as child.Run does.
type RunFunc func(ctx context.Context, program string, args []string, stdin io.Reader, stdout, stderr io.Writer) error

// Opts configures a Dev.
type Opts struct {
	// Name stands for the analyser in errors.
	Name string
	// Device is the name of sigrok's driver, such as fx2lafw.
	Device string
	// Conn says which analyser it is, if sigrok needs to be told.
	Conn string
	// Rate must be one that the analyser offers.
	Rate drivers.SampleRate
	// Settings holds sigrok's options continuous and voltage_threshold, if needed.
	Settings map[string]string
	// Channels has a bit for each channel to read, in the order in which sigrok
	// lists them. The default is channels 0 to 7.
	Channels drivers.Word
	// Timeout bounds the wait for more samples. The default is 3 s. Starting the
	// program may take three times as long, since it may load firmware.
	Timeout time.Duration
	// Run defaults to child.Run.
	Run RunFunc
}

// sigrok-cli parts its arguments at colons, commas and equals signs, and some of
// its options name files. So each value must have one of a few known shapes.
var (
	deviceShape = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)
	connShape   = regexp.MustCompile(`^(` + strings.Join([]string{
		`[0-9a-fA-F]{1,4}\.[0-9a-fA-F]{1,4}`, // a USB bus and address, or vendor and product
		`tcp-raw/[0-9A-Za-z][0-9A-Za-z.-]*/[0-9]{1,5}`,
		`/dev/(tty|cu\.)[0-9A-Za-z._-]+`,
		`COM[0-9]+`,
	}, "|") + `)$`)
	settingShapes = map[string]struct {
		*regexp.Regexp
		example string
	}{
		"continuous":        {regexp.MustCompile(`^(on|off|true|false)$`), "on"},
		"voltage_threshold": {regexp.MustCompile(`^[0-9]+(\.[0-9]+)?-[0-9]+(\.[0-9]+)?$`), "1.5-1.5"},
	}
)

const highestRate = 10_000 * drivers.Megasamples

func (o Opts) check() error {
	switch {
	case !deviceShape.MatchString(o.Device):
		return drivers.BadOption("device",
			"%q is not the name of a sigrok driver, such as fx2lafw: sigrok-cli -L lists them", o.Device)
	case o.Conn != "" && !connShape.MatchString(o.Conn):
		return drivers.BadOption("conn",
			"%q is not a connection: write it like 1.4 (USB bus and address), tcp-raw/HOST/PORT or /dev/ttyACM0",
			o.Conn)
	case o.Rate <= 0 || o.Rate > highestRate:
		return drivers.BadOption("rate", "give a sample rate that the analyser offers, such as 24MHz")
	}
	for _, key := range slices.Sorted(maps.Keys(o.Settings)) {
		shape, known := settingShapes[key]
		if !known {
			return drivers.BadOption("settings", "%q is not one of continuous, voltage_threshold", key)
		}
		value := o.Settings[key]
		if !shape.MatchString(value) {
			return drivers.BadOption("settings."+key, "%q will not do: write it like %s", value, shape.example)
		}
	}
	return nil
}

func (o Opts) driverArgument() string {
	if o.Conn == "" {
		return "--driver=" + o.Device
	}
	return "--driver=" + o.Device + ":conn=" + o.Conn
}

func (o Opts) configArgument() string {
	config := fmt.Sprintf("--config=samplerate=%d", int64(o.Rate))
	for _, key := range slices.Sorted(maps.Keys(o.Settings)) {
		config += ":" + key + "=" + o.Settings[key]
	}
	return config
}
