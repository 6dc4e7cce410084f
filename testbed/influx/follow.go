package influx

import (
	"context"
	"errors"
	"time"

	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/rig"
)

// followEvery matches the pace at which a run writes its rows.
const followEvery = 500 * time.Millisecond

// Follower copies a run's folder while the run writes it. It shares nothing with
// the run but the files, so no server can delay the run, and however far it
// falls behind it holds one batch of points.
type Follower struct {
	dir    string
	sender sender
	notify func(error)
	// trouble is the kind of fault that notify last heard of.
	trouble error

	ended  chan struct{}
	cancel context.CancelCauseFunc
	done   chan error
}

// Follow begins to copy the record in dir, whose bench must have been ranged,
// and returns at once. It keeps trying through any outage, until Finish.
//
// If notify is not nil, it is called from another goroutine when trouble
// begins, and with nil when it is over.
func (c *Client) Follow(dir string, notify func(error)) *Follower {
	ctx, cancel := context.WithCancelCause(context.Background())
	f := &Follower{dir: dir, notify: notify, ended: make(chan struct{}), cancel: cancel, done: make(chan error, 1)}
	f.sender = sender{client: c, patience: endless, persist: f.persist, answered: f.report, hurry: f.ended}
	go func() {
		defer rig.Rescue()
		f.done <- f.follow(ctx)
	}()
	return f
}

// Finish sends what remains, for as long as ctx lasts. Call it once, when the
// run has ended. After an error, Push completes the copy.
func (f *Follower) Finish(ctx context.Context) (stored int64, err error) {
	defer f.cancel(nil)
	stopWatching := context.AfterFunc(ctx, func() { f.cancel(context.Cause(ctx)) })
	defer stopWatching()
	close(f.ended)
	err = <-f.done
	return f.sender.stored, err
}

func (f *Follower) follow(ctx context.Context) error {
	r, err := record.Open(f.dir)
	if err != nil {
		return err
	}
	run := &runCopy{
		sender: &f.sender, schema: newSchema(&r.Manifest), windows: r.FollowWindows(), bursts: r.FollowBursts(),
	}
	if err := f.sender.add(ctx, run.schema.opening()...); err != nil {
		return err
	}
	for !f.hasEnded() {
		behind, err := run.advance(ctx)
		if err == nil && !behind {
			err = f.flushAndWait(ctx)
		}
		if err != nil {
			return err
		}
	}
	ended, err := record.Open(f.dir)
	if err != nil {
		return err
	}
	return run.complete(ctx, ended)
}

// flushAndWait sends what is gathered, and waits for the run to write more.
func (f *Follower) flushAndWait(ctx context.Context) error {
	if err := f.sender.flush(ctx); err != nil {
		return err
	}
	select {
	case <-time.After(followEvery):
	case <-f.ended:
	}
	return nil
}

func (f *Follower) hasEnded() bool {
	select {
	case <-f.ended:
		return true
	default:
		return false
	}
}

// persist outlasts even a refusal while the run goes on: somebody may yet create the bucket.
func (f *Follower) persist(failed *fault) bool {
	if f.hasEnded() {
		return mayPass(failed)
	}
	f.report(failed)
	return true
}

// report passes on a change in the server's health. Once the run has ended, Finish reports instead.
func (f *Follower) report(failed *fault) {
	switch {
	case f.notify == nil || f.hasEnded():
	case failed != nil && !errors.Is(failed, f.trouble):
		f.trouble = failed.kind
		f.notify(failed)
	// Rejected points stay rejected, whatever becomes of later ones.
	case failed == nil && f.trouble != nil && !errors.Is(f.trouble, ErrRejected):
		f.trouble = nil
		f.notify(nil)
	}
}
