package tdc7200

import (
	"testing"

	"github.com/ponbench/ponbench/drivers/internal/chiptest"
)

func TestDoubtfulResultsAreRefused(t *testing.T) {
	var opts Opts
	chiptest.OK(t, opts.complete())
	for want, raw := range map[string]string{
		"parity error":      "000863 00013E 0000C9 80090B 805A5D",
		"is CLOCK at 8MHz?": "800863 00013E 0000C9 000000 000000",
		"two clock periods": "808000 00013E 0000C9 80090B 805A5D",
		"outside mode 2's":  "800863 000000 0000C9 80090B 805A5D",
	} {
		_, err := opts.interval([resultLen]byte(chiptest.Hex(raw)))
		chiptest.WantError(t, err, want)
	}
}

func FuzzResult(f *testing.F) {
	f.Add(chiptest.Hex("800863 00013E 0000C9 80090B 805A5D"), false, false)
	f.Add(chiptest.Hex("00104F 000000 000000 00083E 005281"), true, true)
	f.Fuzz(func(t *testing.T, reply []byte, short, noParity bool) {
		opts := Opts{Mode: map[bool]int{true: 1}[short], NoParity: noParity}
		chiptest.OK(t, opts.complete())
		raw := [resultLen]byte(append(reply, make([]byte, resultLen)...))
		interval, err := opts.interval(raw)
		if err != nil {
			return
		}
		if interval < 12_000 || interval > 8_192_000_000 {
			t.Errorf("% X gives %v", raw, interval)
		}
		raw[len(reply)%resultLen] ^= 0x10
		if _, err := opts.interval(raw); err == nil && !noParity {
			t.Errorf("% X passes despite a flipped bit", raw)
		}
	})
}
