// Package verdict judges bursts by the light that was seen. The same Judge
// serves every backend, and captures from a logic analyser.
package verdict

import (
	"fmt"
	"slices"
)

// Verdict is what became of a burst.
type Verdict uint8

// The verdicts. Only Delivered keeps a burst's bytes and report.
const (
	// Delivered: light covered the burst's window, apart from its neighbours.
	Delivered Verdict = iota
	// GroupCollision: the plan overlapped two bursts on one switch port.
	GroupCollision
	// ReceiverCollision: the plan overlapped two bursts on one receiver.
	ReceiverCollision
	// Clipped: light did not cover the window, or ran into a neighbour's.
	Clipped
	// Missing: there was no light in the window.
	Missing
	// Late: the host missed a deadline. The scheduler is not to blame.
	Late
)

var names = [...]string{"delivered", "group_collision", "receiver_collision", "clipped", "missing", "late"}

// All lists the verdicts in order.
func All() []Verdict {
	return []Verdict{Delivered, GroupCollision, ReceiverCollision, Clipped, Missing, Late}
}

// String returns the name that records use.
func (v Verdict) String() string { return names[v] }

// MarshalText is String.
func (v Verdict) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads a name.
func (v *Verdict) UnmarshalText(text []byte) error {
	i := slices.Index(names[:], string(text))
	if i < 0 {
		return fmt.Errorf("%q is not a verdict", text)
	}
	*v = Verdict(i)
	return nil
}

// Counts holds the number of bursts with each verdict.
type Counts struct {
	// Granted is the sum of the six verdicts.
	Granted           int64 `json:"granted"`
	Delivered         int64 `json:"delivered"`
	GroupCollision    int64 `json:"group_collision"`
	ReceiverCollision int64 `json:"receiver_collision"`
	Clipped           int64 `json:"clipped"`
	Missing           int64 `json:"missing"`
	Late              int64 `json:"late"`
	// Stray counts pulses of light that no grant explains.
	Stray int64 `json:"stray"`
}

// Add counts n more bursts with verdict v.
func (c *Counts) Add(v Verdict, n int64) {
	c.Granted += n
	*c.field(v) += n
}

// Of returns the number of bursts with verdict v.
func (c *Counts) Of(v Verdict) int64 { return *c.field(v) }

// Merge adds other to c.
func (c *Counts) Merge(other Counts) {
	for _, v := range All() {
		c.Add(v, other.Of(v))
	}
	c.Stray += other.Stray
}

// Damaged returns the number of bursts that were neither delivered nor late.
func (c *Counts) Damaged() int64 { return c.Granted - c.Delivered - c.Late }

func (c *Counts) field(v Verdict) *int64 {
	switch v {
	case Delivered:
		return &c.Delivered
	case GroupCollision:
		return &c.GroupCollision
	case ReceiverCollision:
		return &c.ReceiverCollision
	case Clipped:
		return &c.Clipped
	case Missing:
		return &c.Missing
	default:
		return &c.Late
	}
}
