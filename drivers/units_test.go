package drivers_test

import (
	"encoding"
	"fmt"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
)

type quantity interface {
	encoding.TextUnmarshaler
	fmt.Stringer
}

func TestQuantitiesReadAsPeopleTypeThem(t *testing.T) {
	for _, tc := range []struct {
		into       quantity
		text, want string
	}{
		{new(drivers.Time), "25us", "25us"},
		{new(drivers.Time), " 25 µs ", "25us"},
		{new(drivers.Time), "25\u00a0US", "25us"},
		{new(drivers.Time), "1,5ms", "1.5ms"},
		{new(drivers.Time), "0,125 s", "125ms"},
		{new(drivers.Time), "1e-6s", "1us"},
		{new(drivers.Time), "010us", "10us"},
		{new(drivers.Time), "0", "0s"},
		{new(drivers.Time), "-100ns", "-100ns"},
		{new(drivers.Time), "7324.017700023026s", "7324.017700023026s"},
		{new(drivers.Frequency), "195.3THz", "195.3THz"},
		{new(drivers.Frequency), "1550 nm", "193.414489THz"},
		{new(drivers.Power), "−4.69 dbm", "-4.69dBm"},
		{new(drivers.Power), "2mW", "3.01dBm"},
		{new(drivers.Power), "500 µW", "-3.01dBm"},
		{new(drivers.Power), "0.01W", "10dBm"},
		{new(drivers.Length), "20km", "20km"},
		{new(drivers.Bytes), "1Gb", "125000000B"},
		{new(drivers.Bytes), "1GB", "1000000000B"},
		{new(drivers.Bytes), "1500 bytes", "1500B"},
		{new(drivers.Rate), "62.5 Mb/s", "62.5Mbps"},
		{new(drivers.Rate), "1GBPS", "1Gbps"},
	} {
		if err := tc.into.UnmarshalText([]byte(tc.text)); err != nil || tc.into.String() != tc.want {
			t.Errorf("%q reads as %v, %v; want %s", tc.text, tc.into, err, tc.want)
		}
	}
}

func TestDoubtfulQuantitiesAreRefused(t *testing.T) {
	for _, tc := range []struct {
		into       quantity
		text, want string
	}{
		{new(drivers.Time), "25", "no unit"},
		{new(drivers.Time), "25km", "unknown unit"},
		{new(drivers.Time), "soon", "not a time"},
		{new(drivers.Time), "1,500us", "thousands or decimals"},
		{new(drivers.Time), "1e9s", "too large"},
		{new(drivers.Power), "0", "no unit"},
		{new(drivers.Power), "1e9dBm", "too large"},
		{new(drivers.Power), "-3mW", "not positive"},
		{new(drivers.Power), "1kW", "unknown unit"},
		{new(drivers.Frequency), "0nm", "not positive"},
		{new(drivers.Bytes), "1500b", "bits or bytes"},
		{new(drivers.Rate), "1GBps", "bytes per second"},
	} {
		if err := tc.into.UnmarshalText([]byte(tc.text)); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%q: got %v, want an error with %q", tc.text, err, tc.want)
		}
	}
}

func TestConversions(t *testing.T) {
	for _, tc := range [][2]string{
		{drivers.Gbps.Time(1500).String(), "12us"},
		{drivers.Gbps.Bytes(250 * drivers.Microsecond).String(), "31250B"},
		{drivers.Rate(1).Time(1e12).String(), drivers.Never.String()},
		{(20 * drivers.Kilometre).Delay().String(), "97.948us"},
		{drivers.FibreLength(97948 * drivers.Nanosecond).String(), "20km"},
		{drivers.FromMilliwatts(0.3397).String(), "-4.69dBm"},
		{drivers.FromMilliwatts(0).String(), drivers.Dark.String()},
		{drivers.Time(123_456_789).Brief(), "123.5us"},
		{drivers.Time(-123_446_789).Brief(), "-123.4us"},
	} {
		if tc[0] != tc[1] {
			t.Errorf("got %s, want %s", tc[0], tc[1])
		}
	}
}

func FuzzTime(f *testing.F) {
	for _, seed := range []string{"25us", "1,5 ms", "-.5e3ps", "0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var first, second drivers.Time
		if first.UnmarshalText([]byte(text)) != nil {
			return
		}
		if err := second.UnmarshalText([]byte(first.String())); err != nil || first != second {
			t.Errorf("%q reads as %v, which reads as %v, %v", text, first, second, err)
		}
	})
}
