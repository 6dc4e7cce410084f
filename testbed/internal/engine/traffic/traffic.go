// Package traffic fills the ONUs' queues, from generators or from a trace.
//
// Arrivals do not depend on when they are asked for, so every scheduler sees
// the same ones.
package traffic

import "github.com/ponbench/ponbench/drivers"

// Source is the arrivals at all queues. An ONU has a queue for each class, and
// they are numbered as in ONUs.Queues.
type Source interface {
	// Admit offers q the packets that arrive at a queue up to a time.
	Admit(queue int, until drivers.Time, q *Queue)
	// Next returns the time of the first arrival not yet admitted, or Never.
	Next() drivers.Time
	// Err returns the fault that ended the arrivals early, if any.
	Err() error
	// Fork returns a source that gives the same arrivals from here on. It is
	// valid until the original is next used.
	Fork() Source
}
