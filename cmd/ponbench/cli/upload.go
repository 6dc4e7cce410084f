package cli

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/influx"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/sweep"
)

const (
	tokenVariable = "INFLUX_TOKEN"
	// lastFlushLimit is how long a finished command waits for InfluxDB.
	lastFlushLimit = 4 * time.Second
)

// upload copies a command's results to InfluxDB. Once it is prepared, it only
// warns: the results are safe on disk. A nil upload copies nothing.
type upload struct {
	to       config.Influx
	client   *influx.Client
	messages *term.Live

	dir      string
	follower *influx.Follower
	// warned is true while the last word on the server was that it is unavailable.
	warned bool
}

// prepareUpload tries a write, so call it before the bench is lit. It returns
// nil if no InfluxDB is configured.
func prepareUpload(cmd *cobra.Command, c *config.Config) (*upload, error) {
	if c.Influx.URL == "" {
		return nil, nil
	}
	client, err := influx.NewClient(c.Influx, os.Getenv(tokenVariable))
	if err != nil {
		return nil, err
	}
	u := &upload{to: c.Influx, client: client, messages: term.NewLive(cmd.ErrOrStderr())}
	err = client.Check(cmd.Context())
	switch {
	case errors.Is(err, influx.ErrUnavailable):
		u.notify(err)
	case errors.Is(err, influx.ErrRefused), errors.Is(err, influx.ErrRejected):
		return nil, config.Invalid(err)
	case err != nil:
		return nil, err
	}
	return u, nil
}

// notify says when trouble with the server begins, and when it ends.
func (u *upload) notify(err error) {
	unavailable := errors.Is(err, influx.ErrUnavailable)
	switch {
	case err == nil:
		u.messages.Print("InfluxDB at %s takes points again", u.to.URL)
	case !unavailable || !u.warned:
		u.messages.Print("Warning: %v. Going on, as the results are kept on disk.", err)
	}
	u.warned = unavailable
}

// follow copies a run's folder as it is written, until finish.
func (u *upload) follow(dir string) {
	if u != nil {
		u.dir = dir
		u.follower = u.client.Follow(dir, u.notify)
	}
}

// finish sends the last points of a run, even of an interrupted one.
func (u *upload) finish() {
	if u == nil || u.follower == nil {
		return
	}
	defer u.client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), lastFlushLimit)
	defer cancel()
	stored, err := u.follower.Finish(ctx)
	if err != nil {
		u.adviseAPush(u.dir, err)
		return
	}
	u.messages.Print("Copied %s points to %v", term.Count(stored), u.client)
	if r, err := record.Open(u.dir); err == nil {
		noteFuture(u.messages, r)
	}
}

func (u *upload) adviseAPush(dir string, err error) {
	u.messages.Print("Warning: %v.\nThe record is safe. To complete the copy:\n  %s", err, pushCommand(dir, u.to))
}

// sweep sends the finished cells of the sweep in dir, even of an interrupted one.
func (u *upload) sweep(dir string, result *sweep.Result) {
	if u == nil {
		return
	}
	defer u.client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), lastFlushLimit)
	defer cancel()
	stored, err := u.client.PushSweep(ctx, result, influx.PushOptions{Patience: lastFlushLimit})
	if err != nil {
		u.adviseAPush(dir, err)
		return
	}
	u.messages.Print("Copied the finished cells, as %s, to %v", term.Counted(stored, "point"), u.client)
	if !result.Complete() {
		u.messages.Print("The other cells lack runs. Resume the sweep, or merge its shards and push their folder.")
	}
}

// calibration sends the figures of a calibration.
func (u *upload) calibration(figures *influx.Calibration) {
	if u == nil {
		return
	}
	defer u.client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), lastFlushLimit)
	defer cancel()
	if err := u.client.WriteCalibration(ctx, figures); err != nil {
		u.messages.Print("Warning: %v. The calibration was not copied.", err)
		return
	}
	u.messages.Print("Copied the calibration to %v", u.client)
}

// noteFuture points out the points that a query up to now() would miss.
func noteFuture(messages *term.Live, r *record.Run) {
	span := time.Duration(r.Summary.DurationS * float64(r.Summary.TimeScale) * float64(time.Second))
	ahead := time.Until(r.Started.Add(span)).Round(time.Second)
	if ahead > time.Second {
		messages.Print("The simulation outran the clock: its points reach %v into the future, "+
			"so let queries end after now", ahead)
	}
}
