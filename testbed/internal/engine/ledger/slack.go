package ledger

import (
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
)

// slackTotals sums up by how much actions beat their deadlines.
type slackTotals struct {
	actions int64
	least   drivers.Time
	sum     float64
}

func (s *slackTotals) addBurst(slack *record.ActionSlack) {
	s.add(slack.Steer)
	s.add(slack.On)
	s.add(slack.Off)
	s.add(slack.Reset)
}

func (s *slackTotals) add(slack drivers.Time) {
	if slack != record.Absent {
		if s.actions == 0 || slack < s.least {
			s.least = slack
		}
		s.actions++
		s.sum += float64(slack)
	}
}

func (s *slackTotals) merge(other slackTotals) {
	if other.actions > 0 && (s.actions == 0 || other.least < s.least) {
		s.least = other.least
	}
	s.actions += other.actions
	s.sum += other.sum
}

func (s *slackTotals) mean() drivers.Time { return drivers.Time(s.sum / float64(max(s.actions, 1))) }
