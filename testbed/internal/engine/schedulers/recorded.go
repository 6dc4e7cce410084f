package schedulers

import (
	"errors"
	"iter"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/record"
)

// ErrNotSent is a Recorded scheduler's answer to a request that led to no burst.
var ErrNotSent = errors.New("the record has no burst for this request")

// recorded stands in for a scheduler that this program does not have.
type recorded struct {
	run     *record.Run
	network scheduler.Network
	next    func() (record.Burst, error, bool)
	stop    func()
	// ahead holds, by ONU, the grants that have been read and not yet asked for.
	ahead [][]answer
	// switchTimes holds each port's latest switch time.
	switchTimes map[int]drivers.Time
}

type answer struct {
	requested scheduler.Time
	grant     scheduler.Grant
}

// Recorded returns a scheduler that answers a run's own reports with the grants
// in its record. It cannot be forked.
func Recorded(run *record.Run) Scheduler {
	s := &recorded{
		run:         run,
		network:     run.Config.Network(),
		ahead:       make([][]answer, run.Config.ONUs()),
		switchTimes: map[int]drivers.Time{},
	}
	s.next, s.stop = iter.Pull2(run.Bursts())
	return s
}

// Sizes is true, since the scheduler that made the record may have.
func (*recorded) Sizes() bool { return true }

func (s *recorded) Schedule(r scheduler.Request, _ *scheduler.Demand) (scheduler.Grant, error) {
	for len(s.ahead[r.ONU]) == 0 {
		b, err, ok := s.next()
		if !ok {
			err = ErrNotSent
		}
		if err != nil {
			return scheduler.Grant{}, err
		}
		s.ahead[b.ONU] = append(s.ahead[b.ONU], answer{scheduler.Time(b.Requested), s.grantOf(&b)})
	}
	first := s.ahead[r.ONU][0]
	if first.requested > r.Now {
		return scheduler.Grant{}, ErrNotSent
	}
	s.ahead[r.ONU] = s.ahead[r.ONU][1:]
	return first.grant, nil
}

// grantOf works the switch time out from when the route was commanded. Where the
// route stood, the record does not tell, and the port's latest one is taken.
func (s *recorded) grantOf(b *record.Burst) scheduler.Grant {
	c := &s.run.Config
	port := s.network.Port(b.ONU)
	if b.Steered != record.Absent && c.Architecture.HasSwitch() {
		s.switchTimes[port] = b.Start - c.Guard/2 - b.Steered
	}
	return scheduler.Grant{
		Receiver:   b.Receiver,
		Start:      scheduler.Time(b.Start),
		End:        scheduler.Time(b.End),
		SwitchTime: scheduler.Time(s.switchTimes[port]),
	}
}

func (*recorded) Fork() core.Scheduler { panic("schedulers: a recorded scheduler cannot be forked") }

func (s *recorded) Close() error {
	s.stop()
	return nil
}
