package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ponbench/ponbench/testbed/rig"
)

// How long a command gets to end by itself after a repeated signal: to close
// its record, and before that to retry a halt that failed.
const (
	graceDark = 2 * time.Second
	graceLit  = 10 * time.Second
	// lastMessage is the time left for the last line to reach standard error.
	lastMessage = 50 * time.Millisecond
)

// interruption is the cause of a context that a signal cancelled.
type interruption struct{ signal os.Signal }

func (i interruption) Error() string { return fmt.Sprintf("stopped by a signal (%v)", i.signal) }
func (interruption) Unwrap() error   { return context.Canceled }

// catchSignals turns everything that would end the process on the spot into a
// cancelled context, so that the lasers are halted on the way out.
func catchSignals() (ctx context.Context, stdout, stderr *output) {
	ctx, cancel := context.WithCancelCause(context.Background())
	stdout = &output{file: os.Stdout, stop: cancel}
	stderr = &output{file: os.Stderr, stop: cancel}
	signal.Ignore(syscall.SIGPIPE)
	endings := make(chan os.Signal, 2)
	signal.Notify(endings, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGABRT)
	go func() {
		cancel(interruption{<-endings})
		forceExit(interruption{<-endings}, stderr)
	}()
	catchSuspension(cancel)
	return ctx, stdout, stderr
}

// forceExit ends a process that has not stopped by itself, once its bench is dark.
func forceExit(cause error, stderr io.Writer) {
	// A stalled standard error must not hold this up.
	say := func(what string) { go fmt.Fprintln(stderr, "ponbench:", what) }
	status := exitInterrupted
	grace := graceDark
	if _, err := rig.Abort(cause); err != nil {
		say(err.Error())
		status = exitFailed
		grace = graceLit
	}
	time.Sleep(grace)
	say(cause.Error() + ", without finishing")
	time.Sleep(lastMessage)
	os.Exit(status)
}

// output is a standard stream that stops the command once nobody reads it.
type output struct {
	file   *os.File
	stop   context.CancelCauseFunc
	failed atomic.Pointer[error]
}

var _ io.Writer = (*output)(nil)

func (o *output) Write(p []byte) (int, error) {
	n, err := o.file.Write(p)
	if err != nil {
		o.failed.Store(&err)
		o.stop(err)
	}
	return n, err
}

// Fd lets the terminal be detected.
func (o *output) Fd() uintptr { return o.file.Fd() }

func (o *output) err() error {
	if err := o.failed.Load(); err != nil {
		return *err
	}
	return nil
}
