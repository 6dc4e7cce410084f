package prawndo

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// A version is the firmware's major, minor and patch numbers.
type version [3]int

func (v version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

func (v version) before(other version) bool { return slices.Compare(v[:], other[:]) < 0 }

// parseVersion reads "Version: 1.3.1", whatever debris precedes it on its line.
func parseVersion(line string) (v version, ok bool) {
	_, numbers, _ := strings.Cut(line, "Version: ")
	_, err := fmt.Sscanf(numbers, "%d.%d.%d", &v[0], &v[1], &v[2])
	return v, err == nil && slices.Min(v[:]) >= 0
}

// isChatter reports a line that answers no request: one that the board says
// unprompted, or one left over from a resync.
func isChatter(line string) bool {
	switch line {
	case "", "Prawn Digital Output online", "System Clock Resus'd", "Invalid command:":
		return true
	}
	return strings.HasPrefix(line, "Version: ")
}

// A board is a kind of Pico.
type board struct {
	name         string
	instructions int
}

const mostInstructions = 60_000

func parseBoard(line string) (board, bool) {
	switch line {
	case "board: pico1":
		return board{"pico1", 30_000}, true
	case "board: pico2":
		return board{"pico2", mostInstructions}, true
	}
	return board{}, false
}

// A status is the state of the player. Those not named here are not idle.
type status int

const (
	stopped    status = 0
	aborted    status = 5
	lastStatus status = 6
)

// parseStatus reads "run-status:0 clock-status:0".
func parseStatus(line string) (status, bool) {
	var state status
	var clock int
	_, err := fmt.Sscanf(line, "run-status:%d clock-status:%d", &state, &clock)
	return state, err == nil && state >= stopped && state <= lastStatus
}

func parseWord(line string) (drivers.Word, bool) {
	word, err := strconv.ParseUint(line, 16, lines)
	return drivers.Word(word), err == nil
}

// parseInstruction reads a word and its cycles, such as "1 47e".
func parseInstruction(line string) (drivers.Step, bool) {
	first, second, _ := strings.Cut(line, " ")
	word, ok := parseWord(first)
	cycles, err := strconv.ParseUint(second, 16, 32)
	return drivers.Step{Word: word, Hold: drivers.Time(cycles) * cycle}, ok && err == nil
}

func parseOK(line string) (struct{}, bool) { return struct{}{}, line == "ok" }

func parseReady(line string) (struct{}, bool) { return struct{}{}, line == "ready" }

// parseAbort also accepts the refusal of a board that is idle.
func parseAbort(line string) (struct{}, bool) {
	return struct{}{}, line == "ok" || strings.HasPrefix(line, "Can only abort")
}
