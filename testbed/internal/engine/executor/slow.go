package executor

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/rig"
)

const (
	// queueDepth is how many commands may wait for one slow device.
	queueDepth = 16
	lockPoll   = time.Millisecond
)

// A commandID counts from 1.
type commandID uint64

// A command leads a port, or tunes an ONU, to a receiver.
type command struct {
	id             commandID
	port, receiver int
	// done is when the device had taken it.
	done drivers.Time
	err  error
}

// slowDevices gives each device on a serial port or I2C a goroutine, so that
// none holds up a gate. The switch has one, which keeps its commands in order.
type slowDevices struct {
	rig     *rig.Rig
	bench   *config.Bench
	queues  []chan command // the switch's, or one for each ONU's laser
	locks   []lockWait     // by ONU
	results chan command
	last    commandID
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func startSlowDevices(r *rig.Rig, bench *config.Bench) *slowDevices {
	s := &slowDevices{rig: r, bench: bench, queues: make([]chan command, 1)}
	execute := s.connect
	if bench.Architecture == scheduler.Splitter {
		execute = s.tune
		s.queues = make([]chan command, len(r.ONUs))
		s.locks = make([]lockWait, len(r.ONUs))
	}
	s.results = make(chan command, (queueDepth+2)*len(s.queues))
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel = cancel
	for i := range s.queues {
		s.queues[i] = make(chan command, queueDepth)
		s.running.Go(func() { s.serve(ctx, s.queues[i], execute) })
	}
	return s
}

func (s *slowDevices) stop() {
	if s != nil {
		s.cancel()
		s.running.Wait()
	}
}

// submit returns 0 if the device's queue is full.
func (s *slowDevices) submit(port, receiver int) commandID {
	s.last++
	select {
	case s.queues[port%len(s.queues)] <- command{id: s.last, port: port, receiver: receiver}:
		return s.last
	default:
		return 0
	}
}

func (s *slowDevices) finished() (c command, ok bool) {
	select {
	case c = <-s.results:
		return c, true
	default:
		return c, false
	}
}

func (s *slowDevices) serve(ctx context.Context, queue <-chan command, execute func(context.Context, command) error) {
	// A panic here would end the process before the lasers were halted.
	defer func() {
		if p := recover(); p != nil {
			s.report(ctx, command{err: fmt.Errorf("panic in a driver: %v", p)})
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return
		case c := <-queue:
			c.err = execute(ctx, c)
			if c.err != nil {
				s.report(ctx, c)
				return
			}
		}
	}
}

func (s *slowDevices) report(ctx context.Context, c command) {
	c.done = s.rig.Clock.Now()
	select {
	case s.results <- c:
	case <-ctx.Done():
	}
}

func (s *slowDevices) connect(ctx context.Context, c command) error {
	if err := s.rig.Switch.Connect(ctx, c.port, c.receiver); err != nil {
		return err
	}
	s.report(ctx, c)
	return nil
}

// tune goes on to wait for the lock, as some lasers light only once asked.
func (s *slowDevices) tune(ctx context.Context, c command) error {
	laser := s.rig.ONUs[c.port].Laser
	if err := laser.Tune(ctx, s.bench.Channel(c.receiver)); err != nil {
		return err
	}
	wait := &s.locks[c.port]
	now := s.rig.Clock.Now()
	wait.longest.Store(0)
	wait.since.Store(int64(now))
	defer wait.since.Store(0)
	s.report(ctx, c)
	for limit := now + s.bench.Timing.LockLimit; now < limit; time.Sleep(lockPoll) {
		locked, err := laser.Locked(ctx)
		now = s.rig.Clock.Now()
		wait.longest.Store(int64(s.lockDelay(c.port)))
		wait.since.Store(int64(now))
		if locked || err != nil || ctx.Err() != nil {
			return err
		}
	}
	return fmt.Errorf("%v: no lock within %v (timing.lock_limit)", laser, s.bench.Timing.LockLimit)
}

// A lockWait times the rounds of asking a laser for its lock, in physical time.
type lockWait struct {
	// since is when the present round began, or zero.
	since, longest atomic.Int64
}

// lockDelay returns the longest round since an ONU was last tuned.
func (s *slowDevices) lockDelay(onu int) drivers.Time {
	wait := &s.locks[onu]
	var present drivers.Time
	if since := drivers.Time(wait.since.Load()); since != 0 {
		present = s.rig.Clock.Now() - since
	}
	return max(present, drivers.Time(wait.longest.Load()))
}
