package scheduler

// Bytes is an amount of payload.
type Bytes int64

// Sizing is a rule for how much of a reported queue is granted.
type Sizing string

// The grant sizing rules.
const (
	// Limited grants what was reported, up to a limit.
	Limited Sizing = "limited"
	// Gated grants all that was reported.
	Gated Sizing = "gated"
	// Fixed grants the limit, whatever was reported.
	Fixed Sizing = "fixed"
)

// Sizings lists every Sizing.
func Sizings() []Sizing { return []Sizing{Limited, Gated, Fixed} }

// Report is an ONU's account of its queue.
type Report struct {
	// Queued is all that waits.
	Queued Bytes
	// Fitting is the longest run of whole packets, from the head of the
	// queue, that stays within the limit. A head packet beyond the limit
	// counts alone, so that it never blocks the queue.
	Fitting Bytes
}

// Size returns the payload to make room for.
func (s Sizing) Size(r Report, limit Bytes) Bytes {
	switch s {
	case Gated:
		return r.Queued
	case Fixed:
		return max(limit, r.Fitting)
	default:
		return r.Fitting
	}
}
