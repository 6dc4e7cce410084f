package scheduler

// MaxClasses is the most traffic classes that an ONU has.
const MaxClasses = 8

// Demand is an ONU's whole report. Classes count from 0, the most urgent. With
// no classes configured, all traffic is in class 0.
type Demand struct {
	// Queued is the bytes that wait in each class, and Backlog their line time.
	Queued  [MaxClasses]Bytes
	Backlog [MaxClasses]Time
	// Shortest is the length of a burst that has no payload, only its report.
	Shortest Time
}

// Sizer is a Scheduler that sees each class's backlog, and chooses how long a burst is.
type Sizer interface {
	Scheduler
	// ScheduleSized is called in place of Schedule. The request's Length is what
	// the sizing rule would grant. The grant may have any length from Shortest on,
	// and the ONU fills it with as many whole packets as fit.
	ScheduleSized(Request, Demand) Grant
}

// External is a Scheduler that depends on something that can fail, such as another program.
type External interface {
	Scheduler
	// Err is called after each request. If it is not nil, the grant is ignored and the run stops.
	Err() error
	// Close is called once the scheduler is no longer needed.
	Close() error
}
