package sigrok

import (
	"strings"
	"testing"
)

// Nothing that the program prints can add an argument, or give samples no size.
func FuzzOutput(f *testing.F) {
	f.Add("The following devices were found:\r\ndemo - Demo device with 3 channels: D0 D1 A0\r\n")
	f.Add("fx2lafw:conn=1.4 - Logic [S/N: 1] with 2 channels: D0=x,D1 D2\n")
	f.Add("cli: Received SR_DF_LOGIC (4096 bytes, unitsize = 0).")
	f.Add("cli: Received SR_DF_LOGIC (4096 bytes, unitsize = 2).")
	f.Fuzz(func(t *testing.T, output string) {
		_, channels, _ := parseScan(output)
		for _, name := range channels {
			if name == "" || strings.ContainsAny(name, ",=:-/ \r\n") {
				t.Errorf("accepted the channel %q", name)
			}
		}
		width, err := parseWidth(output)
		if err == nil && (width < 1 || width > 8) {
			t.Errorf("accepted samples of %d bytes", width)
		}
	})
}
