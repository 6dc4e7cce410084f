// Package gpiochip makes the system calls of Linux's GPIO character device.
package gpiochip

import "time"

// MaxLines is the most lines that one request can hold.
const MaxLines = 64

// Event is an edge as the kernel reports it.
type Event struct {
	// Stamp is on CLOCK_MONOTONIC.
	Stamp  time.Duration
	Offset int
	High   bool
	// Seq counts the line's events from 1.
	Seq uint32
}
