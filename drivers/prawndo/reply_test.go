package prawndo

import (
	"fmt"
	"testing"
)

// Whatever a parser accepts must be in range, and must survive being printed and read again.
func FuzzReplies(f *testing.F) {
	for _, line := range []string{
		"Version: 1.3.1", "Version: 1.-3.1", "board: pico2", "run-status:5 clock-status:1",
		"run-status:7 clock-status:0", "8001", "10000", "1 47e", "1 100000000", "Invalid command: xyz",
	} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if v, ok := parseVersion(line); ok {
			again, ok := parseVersion("Version: " + v.String())
			if !ok || again != v {
				t.Errorf("version %v reads back as %v", v, again)
			}
		}
		if b, ok := parseBoard(line); ok && (b.instructions <= stopInstructions || b.instructions > mostInstructions) {
			t.Errorf("board %v", b)
		}
		if state, ok := parseStatus(line); ok && (state < 0 || state > 6) {
			t.Errorf("status %d", state)
		}
		if word, ok := parseWord(line); ok && word > 0xFFFF {
			t.Errorf("word %#x", word)
		}
		if step, ok := parseInstruction(line); ok {
			again, ok := parseInstruction(fmt.Sprintf("%x %x", step.Word, uint32(step.Hold/cycle)))
			if !ok || again != step {
				t.Errorf("instruction %v reads back as %v", step, again)
			}
		}
	})
}

func TestVersionsCompareAsNumbers(t *testing.T) {
	tooOld := map[string]bool{"1.2.2": true, "1.3.0": true, "1.3.1": false, "1.10.0": false, "2.0.0": false}
	for text, want := range tooOld {
		v, ok := parseVersion("Version: " + text)
		if !ok || v.before(oldestFirmware) != want {
			t.Errorf("%s: read %v, too old %v", text, ok, !want)
		}
	}
}
