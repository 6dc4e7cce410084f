package term

import (
	"fmt"
	"io"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// SequencerState says which programs a sequencer can play.
type SequencerState struct {
	Lines        int          `json:"lines"`
	Steps        int          `json:"steps"`
	Grain        drivers.Time `json:"grain"`
	ShortestHold drivers.Time `json:"shortest_step"`
	LongestHold  drivers.Time `json:"longest_step"`
	// Played is the length of the program that the command played, if any.
	Played drivers.Time `json:"played,omitempty"`
}

// NewSequencerState returns the state of a sequencer with these limits.
func NewSequencerState(l drivers.SequencerLimits) *SequencerState {
	return &SequencerState{
		Lines: l.Lines, Steps: l.Steps, Grain: l.Grain, ShortestHold: l.ShortestHold, LongestHold: l.LongestHold,
	}
}

func (s *SequencerState) rows() [][]string {
	if s == nil {
		return nil
	}
	rows := [][]string{
		{"Outputs", fmt.Sprintf("0 to %d", s.Lines-1)},
		{"Program", fmt.Sprintf("up to %d steps", s.Steps)},
		{"Step", fmt.Sprintf("%v to %v, in units of %v", s.ShortestHold, s.LongestHold.Brief(), s.Grain)},
	}
	if s.Played > 0 {
		rows = append(rows, []string{"Played", s.Played.String()})
	}
	return rows
}

// AnalyserState says what a logic analyser can capture, and what it sees.
type AnalyserState struct {
	Channels int          `json:"channels"`
	Period   drivers.Time `json:"sample_period"`
	Longest  drivers.Time `json:"longest_capture"`
	// High lists the channels in use that are high.
	High []int `json:"high"`
}

func (s *AnalyserState) rows() [][]string {
	if s == nil {
		return nil
	}
	high := strings.Trim(fmt.Sprint(s.High), "[]")
	return [][]string{
		{"Channels", fmt.Sprintf("0 to %d", s.Channels-1)},
		{"Samples", fmt.Sprintf("every %v, for a program of up to %v", s.Period.Brief(), s.Longest)},
		{"High", either(high == "", "no channel in use", high)},
	}
}

// Level prints a change of an analyser's channel on one line.
func Level(w io.Writer, at drivers.Time, channel int, high, asJSON bool) {
	if asJSON {
		fmt.Fprintf(w, "{\"at_ps\": %d, \"channel\": %d, \"high\": %t}\n", int64(at), channel, high)
		return
	}
	fmt.Fprintf(w, "%14.9f s  channel %d  %s\n", at.Seconds(), channel, either(high, "high", "low"))
}
