package program

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/ponbench/ponbench/scheduler"
)

// network is the first line that a program reads.
type network struct {
	Architecture scheduler.Architecture `json:"architecture"`
	Receivers    int                    `json:"receivers"`
	Groups       []int                  `json:"groups"`
	Homes        []int                  `json:"homes"`
	// Gap is the sum of the three times that follow, so that it allows for any route.
	Gap        scheduler.Time `json:"gap_ps"`
	Guard      scheduler.Time `json:"guard_ps"`
	SwitchTime scheduler.Time `json:"switch_time_ps"`
	TuningTime scheduler.Time `json:"tuning_time_ps"`
}

func describe(n *scheduler.Network) network {
	d := network{
		Architecture: n.Architecture, Receivers: n.Receivers, Groups: n.Groups,
		Gap: n.Guard + n.SwitchTime + n.TuningTime, Guard: n.Guard, SwitchTime: n.SwitchTime, TuningTime: n.TuningTime,
	}
	for onu := range n.Groups {
		d.Homes = append(d.Homes, n.Home(onu))
	}
	return d
}

// request is each further line.
type request struct {
	ONU      int                                   `json:"onu"`
	Now      scheduler.Time                        `json:"now_ps"`
	RTT      scheduler.Time                        `json:"rtt_ps"`
	Earliest scheduler.Time                        `json:"earliest_ps"`
	Length   scheduler.Time                        `json:"length_ps"`
	Shortest scheduler.Time                        `json:"shortest_ps"`
	Queued   [scheduler.MaxClasses]scheduler.Bytes `json:"queued_bytes"`
	Backlog  [scheduler.MaxClasses]scheduler.Time  `json:"backlog_ps"`
}

func newRequest(n *scheduler.Network, r *scheduler.Request, d *scheduler.Demand) request {
	return request{
		ONU: r.ONU, Now: r.Now, RTT: r.RTT, Earliest: n.Earliest(*r), Length: r.Length,
		Shortest: d.Shortest, Queued: d.Queued, Backlog: d.Backlog,
	}
}

// answer is a line from the program. A key that it leaves out is nil.
type answer struct {
	Receiver   *whole `json:"receiver"`
	Start      *whole `json:"start_ps"`
	Length     *whole `json:"length_ps"`
	SwitchTime *whole `json:"switch_time_ps"`
}

// largest keeps the sum of any two times from overflowing.
const largest = math.MaxInt64 / 4

// whole is a whole number. It may be written as 5.0 or 5e3, as some languages do.
type whole int64

func (w *whole) UnmarshalJSON(text []byte) error {
	number := json.Number(text)
	n, err := number.Int64()
	if err != nil {
		f, notFloat := number.Float64()
		if notFloat == nil && f == math.Trunc(f) && math.Abs(f) <= largest {
			n, err = int64(f), nil
		}
	}
	if err != nil || n < 0 || n > largest {
		return fmt.Errorf("%.40s is not a whole number from 0 to %d", text, int64(largest))
	}
	*w = whole(n)
	return nil
}

func (w *whole) or(otherwise scheduler.Time) scheduler.Time {
	if w == nil {
		return otherwise
	}
	return scheduler.Time(*w)
}

// parseAnswer returns a legal grant, or an error that continues "the program".
func parseAnswer(line []byte, n *scheduler.Network, r *request) (scheduler.Grant, error) {
	var a answer
	err := json.Unmarshal(line, &a)
	if _, malformed := errors.AsType[*json.SyntaxError](err); malformed || err != nil && line[0] != '{' {
		return scheduler.Grant{}, errors.New("answered with no JSON object; anything else must go to standard error")
	}
	if err != nil {
		return scheduler.Grant{}, fmt.Errorf("gave an answer in which %w", err)
	}
	if a.Receiver == nil || a.Start == nil {
		return scheduler.Grant{}, errors.New("gave an answer that lacks receiver or start_ps")
	}
	start := scheduler.Time(*a.Start)
	g := scheduler.Grant{
		Receiver:   int(min(*a.Receiver, math.MaxInt32)),
		Start:      start,
		End:        start + a.Length.or(r.Length),
		SwitchTime: a.SwitchTime.or(n.SwitchTime),
	}
	switch {
	case g.Receiver >= n.Receivers:
		err = fmt.Errorf("chose receiver %d, but they count from 0 to %d", *a.Receiver, n.Receivers-1)
	case n.Architecture == scheduler.Routed && g.Receiver != n.Home(r.ONU):
		err = fmt.Errorf("chose receiver %d, but this ONU is wired to receiver %d", g.Receiver, n.Home(r.ONU))
	case g.Start < r.Earliest:
		err = errors.New("chose a start_ps before earliest_ps")
	case g.End-g.Start < r.Shortest:
		err = errors.New("chose a length_ps below shortest_ps")
	case g.SwitchTime > g.Start:
		err = errors.New("chose a start_ps that leaves no time for the switch")
	}
	return g, err
}
