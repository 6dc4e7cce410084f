package logic

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/testbed/internal/formats/input"
	"github.com/ponbench/ponbench/testbed/internal/formats/table"
)

var (
	ratePattern    = regexp.MustCompile(`(?i)^ *(\d+(?:[.,]\d+)?) *([kMG]?)`)
	sigrokRate     = regexp.MustCompile(`(?i)^"?(?:;|META) *samplerate:(.*)`)
	sigrokChannels = regexp.MustCompile(`(?i)^"?; *Channels \(\d+/\d+\): *(.+)`)
)

// sigrokLogic is what sigrok gives as the unit of a logic channel.
const sigrokLogic = "logic"

// parseRate reads a sample rate such as "24 MHz". It returns 0 for what is none.
func parseRate(text string) (hertz float64) {
	match := ratePattern.FindStringSubmatch(text)
	if match == nil {
		return 0
	}
	rate, _ := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1), 64) // the pattern admits only numbers
	rate *= map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[strings.ToLower(match[2])]
	return math.Round(min(rate, 1e12))
}

func rateChoice(hertz float64) input.Choice {
	value := "samples at " + strconv.FormatFloat(hertz/1e6, 'f', -1, 64) + " MHz"
	return input.Choice{What: "time_unit", Value: value, Why: input.FromHeader}
}

// sigrokComments is what sigrok writes above its tables. It is zero for any other table.
type sigrokComments struct {
	hertz float64
	names []string
}

func readSigrokComments(head [][]byte) (s sigrokComments) {
	for _, line := range head[:min(len(head), 10)] {
		if match := sigrokChannels.FindSubmatch(line); match != nil {
			s.names = strings.Split(strings.Trim(string(match[1]), "\",;\t "), ", ")
		}
		if match := sigrokRate.FindSubmatch(line); match != nil {
			s.hertz = parseRate(string(match[1]))
		}
	}
	return s
}

// retitle gives the channels' names to their columns, which sigrok titles by their units or not at all.
func (s sigrokComments) retitle(t *table.Table) {
	if len(s.names) == 0 {
		return
	}
	if !t.Headed && len(t.Columns) == len(s.names)+1 {
		t.Columns[0].Name = "time"
	}
	var unnamed []*table.Column
	for i, c := range t.Columns {
		if c.Name == "" || c.Name == sigrokLogic || table.IsVoltUnit(c.Name) {
			unnamed = append(unnamed, &t.Columns[i])
		}
	}
	if len(unnamed) == len(s.names) {
		for i, c := range unnamed {
			c.Title = s.names[i]
		}
	}
}

// wholeStep returns what a column of times grows by with each sample, if it counts samples, and otherwise 0.
//
// libsigrok 0.5 takes the first of s, ms, us and ns in which a sample lasts 1 or more, cuts its length to a whole
// number, and adds that up. At 24 MHz it adds 41 ns for 41.67 ns, so its times run 1.6 % slow.
func (s sigrokComments) wholeStep(t *table.Table, column int) int64 {
	if s.hertz == 0 {
		return 0
	}
	perSecond := 1.0
	for perSecond < s.hertz {
		perSecond *= 1000
	}
	step := int64(perSecond / s.hertz)
	offStep := func(row table.Row) bool {
		n, err := t.Whole(row.Cell(column))
		return err != nil || n == 0 || n%step != 0
	}
	if slices.ContainsFunc(t.Sample, offStep) {
		return 0
	}
	return step
}
