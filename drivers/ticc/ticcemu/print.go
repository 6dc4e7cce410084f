package ticcemu

import (
	"fmt"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// banner is laid out like that of the 2020 firmware, whatever the release.
func (c *Counter) banner() []byte {
	mode := "Timestamp"
	if c.opts.Interval {
		mode = "Time Interval"
	}
	rule := strings.Repeat("#", 21)
	return []byte(strings.Join([]string{
		"", "# TAPR TICC Timestamping Counter", "# (emulated by ponbench)", "",
		rule,
		"# TICC Configuration: ",
		"# Measurement Mode: " + mode,
		"# Poll Character: none",
		"# Software Version: " + string(c.opts.Firmware),
		"# Board Serial Number: " + c.opts.Serial,
		fmt.Sprintf("# Timestamp Wrap:  %d", c.opts.Wrap),
		"# Ch Names: A/B",
		rule,
		"", "# Type any character for config menu", "# " + strings.Repeat(".", 28),
	}, "\r\n"))
}

func (c *Counter) header() []byte {
	title := "# timestamp"
	unit := "seconds with 11 decimal places"
	if c.opts.Interval {
		title = "# time interval A->B"
	}
	if c.opts.Debug {
		return []byte("\r\n\r\n# time1 time2 clock1 cal1 cal2 PICstop tof timestamp\r\n")
	}
	if c.opts.Firmware < Firmware2020 {
		title = strings.Replace(title, "# time ", "#time ", 1)
		unit = "seconds"
	}
	return fmt.Appendf(nil, "\r\n\r\n%s (%s)\r\n", title, unit)
}

// timestamp returns the line for an edge, without its end.
func (c *Counter) timestamp(e event) string {
	line := fmt.Sprintf("%s ch%c", c.seconds(e.at, c.opts.Wrap), 'A'+e.channel)
	if c.opts.Debug {
		line = "000848 001271 001000 001839 036830 73240178 99976974 " + line
	}
	if c.opts.Firmware == Firmware2025 {
		return line[:min(len(line), longestLine)]
	}
	return line
}

// seconds prints t, with only wrap digits before the point if that is positive.
func (c *Counter) seconds(t drivers.Time, wrap int) string {
	sign := ""
	if t < 0 {
		sign = "-"
		t = -t
	}
	whole := fmt.Sprintf("%0*d", max(wrap, 1), int64(t/drivers.Second))
	fraction := fmt.Sprintf("%012d", int64(t%drivers.Second))
	if wrap > 0 {
		whole = whole[len(whole)-wrap:]
	}
	if c.opts.Firmware >= Firmware2020 {
		fraction = fraction[:11]
	}
	return sign + whole + "." + fraction
}
