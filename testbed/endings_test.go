package testbed_test

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/scheduler"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
	"github.com/ponbench/ponbench/testbed/trace"
)

type schedulerFunc func(scheduler.Request) scheduler.Grant

func (f schedulerFunc) Schedule(r scheduler.Request) scheduler.Grant { return f(r) }

// registerFaulty registers a scheduler that sends everything to receiver 0 at
// once, and after a millisecond also spoils its grants.
func registerFaulty(name string, spoil func(*scheduler.Grant)) {
	scheduler.Register(name, func(n scheduler.Network) scheduler.Scheduler {
		return schedulerFunc(func(r scheduler.Request) scheduler.Grant {
			g := n.GrantAt(r, 0, n.Earliest(r))
			if r.Now > scheduler.Millisecond {
				spoil(&g)
			}
			return g
		})
	})
}

// registerHasty registers a scheduler that allows for the guard, but not for
// the switch time that it asks for. It moves ONU 0 with every burst, if told to.
func registerHasty(name string, moves bool) {
	scheduler.Register(name, func(n scheduler.Network) scheduler.Scheduler {
		receiver := 0
		return schedulerFunc(func(r scheduler.Request) scheduler.Grant {
			if r.Now == 0 {
				return n.GrantAt(r, receiver, n.Earliest(r))
			}
			if moves {
				receiver = 1 - receiver
			}
			start := n.Earliest(r) + n.Guard
			return scheduler.Grant{Receiver: receiver, Start: start, End: start + r.Length, SwitchTime: n.SwitchTime}
		})
	})
}

const hastyBench = "groups=1 onus_per_group=1 receivers=2 switch_time=500us duration=5ms "

func TestARouteCannotBeCommandedBeforeItsReport(t *testing.T) {
	for _, backend := range []string{"sim", "ideal"} {
		words := hastyBench + "backend=" + backend
		_, err := testbed.Run(t.Context(), configure(t, words+" scheduler=test-hasty"), testbed.Options{})
		if err == nil || !strings.Contains(err.Error(), "the report could not be acted on until") {
			t.Errorf("%s: got %v, want an error that names the route", backend, err)
		}
		staying := run(t, words+" scheduler=test-staying")
		wantAllDelivered(t, "a route that stands", &staying)
	}
}

func init() {
	registerHasty("test-hasty", true)
	registerHasty("test-staying", false)
	registerFaulty("test-aloha", func(*scheduler.Grant) {})
	registerFaulty("test-astray", func(g *scheduler.Grant) { g.Receiver = 99 })
	registerFaulty("test-panic", func(*scheduler.Grant) { panic("a bug") })
}

func TestReceiverCollisionsAreSeen(t *testing.T) {
	b := run(t, "scheduler=test-aloha architecture=switched duration=20ms").Bursts
	if b.ReceiverCollision == 0 || b.GroupCollision != 0 {
		t.Errorf("%+v, want receiver collisions", b)
	}
}

// lit counts the lasers of a simulated rig that shine once their gates open.
func lit(t *testing.T, r *rig.Rig) (n int) {
	for onu := range r.ONUs {
		if err := r.Settle(t.Context(), onu, 0); err == nil {
			n++
		}
	}
	return n
}

// endingOf returns the text of the error or panic that ends a run.
func endingOf(t *testing.T, c *config.Config, o testbed.Options, interrupt bool) (text string) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if interrupt {
		o.Started = func(record.Manifest) { cancel() }
	}
	defer func() {
		if p := recover(); p != nil {
			text = p.(string)
		}
	}()
	if _, err := testbed.Run(ctx, *c, o); err != nil {
		return err.Error()
	}
	return ""
}

func TestEveryEndingLeavesTheLasersDark(t *testing.T) {
	for _, tc := range []struct {
		words, want string
		state       record.State
	}{
		{"", "", record.Complete},
		{"duration=1h", "context canceled", record.Interrupted},
		{"scheduler=test-astray", "scheduler test-astray answered", record.Failed},
		{"scheduler=test-panic", "a bug", record.Running},
		{"model.faults.swapped_receivers=[0,1]", "receiver 1 sees it instead", record.Failed},
		{"model.faults.after=2ms model.faults.dark_onus=[3]", "no light from ONU 3", record.Failed},
		{"model.faults.after=2ms model.faults.dead_receivers=[1]", "on receiver 1", record.Failed},
		{"model.faults.after=2ms model.faults.stuck_receivers=[1] duration=1h",
			"receiver 1 shows light with every gate closed", record.Failed},
	} {
		t.Run(tc.words, func(t *testing.T) {
			c := configure(t, "groups=2 onus_per_group=2 receivers=2 duration=10ms record=summary "+tc.words)
			r, err := rig.Simulate(&c)
			if err != nil {
				t.Fatal(err)
			}
			o := testbed.Options{Rig: r, Out: filepath.Join(t.TempDir(), "run")}
			got := endingOf(t, &c, o, tc.state == record.Interrupted)
			if !strings.Contains(got, tc.want) || (got == "") != (tc.want == "") {
				t.Errorf("ended with %q, want %q", got, tc.want)
			}
			if run, err := record.Open(o.Out); err != nil || run.Ending.State != tc.state {
				t.Errorf("the record opens as %+v, %v; want it %s", run, err, tc.state)
			}
			if n := lit(t, r); n != 0 {
				t.Errorf("%d lasers are still on", n)
			}
			if err := r.Prepare(t.Context()); tc.words == "" && (err != nil || lit(t, r) != 4) {
				t.Errorf("the check for light sees none on a prepared bench (%v)", err)
			}
		})
	}
}

// packets returns arrivals that end in err.
func packets(err error, list ...trace.Packet) func() (trace.Packet, error) {
	return func() (trace.Packet, error) {
		if len(list) == 0 {
			return trace.Packet{}, err
		}
		p := list[0]
		list = list[1:]
		return p, nil
	}
}

func TestAStreamRunLastsUntilDelivery(t *testing.T) {
	arrivals := []trace.Packet{{ONU: 5, Size: 100}, {At: 3 * drivers.Second, ONU: 63, Size: 90_000}}
	s := runWith(t, "", testbed.Options{Arrivals: packets(io.EOF, arrivals...)})
	if s.Bytes.Delivered != 90_100 || s.DurationS < 3 || s.DurationS > 3.002 {
		t.Errorf("%+v in %v s; the frame beyond the grant limit must go alone", s.Bytes, s.DurationS)
	}

	s = runWith(t, "model.receiver_reset=900us receivers=1", testbed.Options{Arrivals: packets(io.EOF, arrivals[0])})
	if s.Bytes.Queued+s.Bytes.Lost != 100 {
		t.Errorf("%+v with notes %q; a bench that delivers nothing must not hang the run", s.Bytes, s.Notes)
	}

	broken := errors.New("broken capture")
	_, err := testbed.Run(t.Context(), configure(t, ""), testbed.Options{Arrivals: packets(broken, arrivals...)})
	if !errors.Is(err, broken) {
		t.Errorf("got %v, want the reader's error", err)
	}
}
