package cli

import (
	"strings"
	"testing"
)

func TestTheAdviceToDarkenNamesTheSameBench(t *testing.T) {
	for typed, want := range map[string]string{
		"run --bench pi.yaml --load 0.5":                   "safe --bench pi.yaml",
		"run lab.yaml --backend hardware --set a={b:1}":    `safe lab.yaml --backend hardware --set "a={b:1}"`,
		"device on --driver itla --port usb:A1 --for 1s":   "device off --driver itla --port usb:A1",
		"device tune --bench pi.yaml --name laser0 195THz": "safe --bench pi.yaml",
	} {
		cmd, args, err := newRootCommand().Find(strings.Fields(typed))
		if err == nil {
			err = cmd.ParseFlags(args)
		}
		if got := darkenCommand(cmd); err != nil || got != "ponbench "+want {
			t.Errorf("%s: got %q, %v; want %q", typed, got, err, want)
		}
	}
}
