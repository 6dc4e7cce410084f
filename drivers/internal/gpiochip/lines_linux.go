package gpiochip

import (
	"errors"
	"fmt"

	"sync"
	"time"
	"unsafe"

	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
)

// queueLen is the longest event queue that the kernel grants.
const queueLen = 16 * MaxLines

// Lines is an exclusive hold on some lines of a chip. It is safe for concurrent use.
type Lines struct {
	mu     sync.Mutex
	fd     int // -1 once closed, so that a reused descriptor is never touched
	mask   uapi.LineBitmap
	events []uapi.LineEvent
}

// Output requests one line as an output that has the given level from the start.
func Output(chip string, offset int, level gpio.Level) (*Lines, error) {
	config := uapi.LineConfig{Flags: uapi.LineFlagOutput}
	config.AddAttribute(uapi.LineConfigAttribute{Attr: uapi.OutputValues(bit(level)).Encode(), Mask: 1})
	return request(chip, []int{offset}, config)
}

// Inputs requests lines as inputs whose edges are stamped and queued.
func Inputs(chip string, offsets []int, pull gpio.Pull) (*Lines, error) {
	bias := map[gpio.Pull]uapi.LineFlag{
		gpio.Float:    uapi.LineFlagBiasDisabled,
		gpio.PullUp:   uapi.LineFlagBiasPullUp,
		gpio.PullDown: uapi.LineFlagBiasPullDown,
	}
	return request(chip, offsets, uapi.LineConfig{Flags: uapi.LineFlagInput | uapi.LineFlagEdgeBoth | bias[pull]})
}

func request(chip string, offsets []int, config uapi.LineConfig) (*Lines, error) {
	if len(offsets) == 0 || len(offsets) > MaxLines {
		return nil, fmt.Errorf("%d lines are asked for, outside 1 to %d", len(offsets), MaxLines)
	}
	file, err := open(chip)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // The request has a descriptor of its own.
	req := uapi.LineRequest{Config: config, Lines: uint32(len(offsets)), EventBufferSize: queueLen}
	copy(req.Consumer[:], "ponbench")
	for i, offset := range offsets {
		if offset < 0 || offset >= file.lines {
			return nil, fmt.Errorf("line %d is outside %s's 0 to %d", offset, file.label, file.lines-1)
		}
		req.Offsets[i] = uint32(offset)
	}
	if err := uapi.GetLine(file.Fd(), &req); errors.Is(err, unix.EBUSY) {
		return nil, fmt.Errorf("a line is listed twice or already held (gpioinfo shows by whom): %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("requesting lines, which needs Linux 5.10 or later: %w", err)
	}
	return adopt(int(req.Fd), len(offsets))
}

// adopt takes over the descriptor of a request for n lines.
func adopt(fd, n int) (*Lines, error) {
	if err := unix.SetNonblock(fd, true); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return &Lines{fd: fd, mask: uapi.NewLineBitMask(n)}, nil
}

func bit(level gpio.Level) uapi.LineBitmap {
	if level {
		return 1
	}
	return 0
}

// Set drives the line of an Output.
func (l *Lines) Set(level gpio.Level) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return uapi.SetLineValues(uintptr(l.fd), uapi.LineValues{Bits: bit(level), Mask: 1})
}

// Levels returns one bit per line, in the order requested.
func (l *Lines) Levels() (uint64, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	values := uapi.LineValues{Mask: l.mask}
	err := uapi.GetLineValues(uintptr(l.fd), &values)
	return uint64(values.Bits), err
}

// Drain hands every queued event to yield, without waiting or allocating.
func (l *Lines) Drain(yield func(Event)) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.events == nil {
		l.events = make([]uapi.LineEvent, queueLen)
	}
	// uapi.ReadLineEvent allocates, and costs a system call per event. One
	// read into a buffer as long as the queue empties it.
	const size = int(unsafe.Sizeof(uapi.LineEvent{}))
	n, err := unix.Read(l.fd, unsafe.Slice((*byte)(unsafe.Pointer(&l.events[0])), len(l.events)*size))
	if errors.Is(err, unix.EAGAIN) {
		return nil
	} else if err != nil {
		return err
	}
	for _, e := range l.events[:n/size] {
		yield(Event{
			Stamp:  time.Duration(e.Timestamp),
			Offset: int(e.Offset),
			High:   e.ID == uapi.LineEventRisingEdge,
			Seq:    e.LineSeqno,
		})
	}
	return nil
}

// Close releases the lines. A second call does nothing.
func (l *Lines) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	fd := l.fd
	l.fd = -1
	if fd < 0 {
		return nil
	}
	return unix.Close(fd)
}
