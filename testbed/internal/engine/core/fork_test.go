package core_test

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/internal/engine/core"
	"github.com/ponbench/ponbench/testbed/internal/engine/plan"
	"github.com/ponbench/ponbench/testbed/internal/engine/schedulers"
	"github.com/ponbench/ponbench/testbed/internal/engine/traffic"
	"github.com/ponbench/ponbench/testbed/trace"
)

const onus = 6

// uncloneable hides a scheduler's Clone.
type uncloneable struct{ scheduler.Scheduler }

func init() {
	scheduler.Register("uncloneable", func(n scheduler.Network) scheduler.Scheduler {
		s, err := scheduler.New("cevf-route", n)
		if err != nil {
			panic(err)
		}
		return uncloneable{s}
	})
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// randomTrace gives a few thousand packets, at about the capacity of one receiver.
func randomTrace(seed uint64) func() (trace.Packet, error) {
	rng := rand.New(rand.NewPCG(seed, 1))
	var at drivers.Time
	return func() (trace.Packet, error) {
		at += drivers.Time(rng.Int64N(int64(8 * drivers.Microsecond)))
		if at > 15*drivers.Millisecond {
			return trace.Packet{}, io.EOF
		}
		size := drivers.Bytes(1 + rng.IntN(1000))
		return trace.Packet{At: at, ONU: rng.IntN(onus), Size: size, Class: rng.IntN(3)}, nil
	}
}

// newCore draws an experiment from a seed. The trace's packets are added to seen.
func newCore(t *testing.T, seed uint64, seen *[]trace.Packet) *core.Core {
	rng := rand.New(rand.NewPCG(seed, 2))
	c, err := config.Load("")
	check(t, err)
	names := scheduler.Names()
	c.Scheduler = names[seed%uint64(len(names))]
	c.Architecture = scheduler.Architectures()[rng.IntN(4)]
	c.Traffic = []config.Traffic{config.Pareto, config.Poisson}[rng.IntN(2)]
	c.Groups, c.ONUsPerGroup, c.Receivers = 3, onus/3, 2
	c.Seed = int64(seed)
	c.Load = 1.3 * rng.Float64()
	c.Buffer = 100_000
	c.MaxGrant = 8000
	c.Duration = 20 * drivers.Millisecond
	c.Timing.SwitchSettle = 20 * drivers.Microsecond
	if rng.IntN(2) == 0 {
		c.Classes = []config.Class{{Traffic: config.Poisson, PacketSize: 200}, {Buffer: 5000}, {}}
		c.BurstOverhead.Size = 24
		c.FEC = config.FEC{Codeword: 248, Data: 216}
	}
	// These polls are crowded, and the silences between the packets are long enough to skip.
	isSparse := seed%8 == 0
	if isSparse {
		c.Traffic = config.Poisson
		c.Load = 1e-5
		c.Timing.SwitchSettle = 100 * drivers.Microsecond
		c.Duration = 5 * drivers.Second
	}
	c.Timing.RTT = c.Model.RoundTrips(onus)
	terms, err := testbed.Resolve(&c, drivers.EdgeLimits{})
	check(t, err)

	s, err := schedulers.Open(&c, core.Network(&c, &terms), true)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	arrivals := traffic.Generate(&c)
	if rng.IntN(2) == 0 && !isSparse {
		arrivals = traffic.Stream(&c, randomTrace(seed), func(p trace.Packet) { *seen = append(*seen, p) })
	}
	return core.New(&c, core.NewPlanner(&c, &terms, s), arrivals, true)
}

// turn plays one turn, and describes all that came of it. The luck decides which bursts are lost.
func turn(t *testing.T, c *core.Core, luck uint64) (outcome string, over bool) {
	at, onu := c.Next()
	if at == drivers.Never {
		return "", true
	}
	var packets traffic.Payload
	if g := c.Sending(onu); g != nil {
		var err error
		packets, err = c.Receive(onu, rand.New(rand.NewPCG(luck, uint64(g.End))).IntN(20) > 0)
		check(t, err)
	}
	report, err := c.Answer(onu, core.Fibre{RTT: drivers.Time(50+10*onu) * drivers.Microsecond})
	check(t, err)
	var next plan.Grant
	if g := c.Sending(onu); g != nil {
		next = *g
	}
	asked, err := json.Marshal(report)
	check(t, err)
	outcome = fmt.Sprint(at, packets, string(asked), next)
	classes := len(c.Queues()) / onus
	for _, q := range c.Queues()[onu*classes:][:classes] {
		outcome += fmt.Sprint(q.Offered, q.Dropped)
	}
	return outcome, false
}

// play plays up to so many turns.
func play(t *testing.T, c *core.Core, luck uint64, turns int) (outcomes []string) {
	for range turns {
		outcome, over := turn(t, c, luck)
		if over {
			break
		}
		outcomes = append(outcomes, outcome)
	}
	return outcomes
}

func TestAForkNeverChangesTheRealRun(t *testing.T) {
	const trueLuck, wrongLuck = 1, 2
	for seed := range uint64(32) {
		var wantSeen, seen []trace.Packet
		want := play(t, newCore(t, seed, &wantSeen), trueLuck, 1e6)
		if len(want) < 100 {
			t.Fatalf("seed %d: only %d turns", seed, len(want))
		}

		c := newCore(t, seed, &seen)
		rng := rand.New(rand.NewPCG(seed, 3))
		for done := 0; done < len(want); {
			if rng.IntN(2) == 0 {
				play(t, c.Fork(), wrongLuck, rng.IntN(300))
			} else if ahead := play(t, c.Fork(), trueLuck, rng.IntN(300)); !startsWith(want[done:], ahead) {
				t.Fatalf("seed %d: a fork at turn %d does not do what the original will", seed, done)
			}
			c.OfferedBy(c.Now() + drivers.Millisecond) // looks ahead too
			got := play(t, c, trueLuck, 1+rng.IntN(100))
			if len(got) == 0 || !startsWith(want[done:], got) {
				t.Fatalf("seed %d: a fork at turn %d changed the run", seed, done)
			}
			done += len(got)
		}
		if !slices.Equal(seen, wantSeen) {
			t.Errorf("seed %d: forks changed the arrivals that are recorded", seed)
		}
	}
}

func startsWith(all, first []string) bool {
	return len(first) <= len(all) && slices.Equal(all[:len(first)], first)
}
