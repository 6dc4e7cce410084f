package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
)

// interruption is the cause of a context that a signal cancelled.
type interruption struct{ signal os.Signal }

func (i interruption) Error() string { return fmt.Sprintf("stopped by a signal (%v)", i.signal) }
func (interruption) Unwrap() error   { return context.Canceled }

// catchSignals turns everything that would end the process on the spot into a
// cancelled context, so that the lasers are halted on the way out.
func catchSignals() (ctx context.Context, stdout, stderr *output) {
	ctx, cancel := context.WithCancelCause(context.Background())
	stdout, stderr = &output{file: os.Stdout, stop: cancel}, &output{file: os.Stderr, stop: cancel}
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		cancel(interruption{<-signals})
		for range signals {
			fmt.Fprintln(stderr, "ponbench: already stopping; the lasers are halted first")
		}
	}()
	return ctx, stdout, stderr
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
