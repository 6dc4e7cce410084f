package term

import (
	"fmt"
	"io"
	"time"

	"golang.org/x/term"
)

// plainEvery is how often a Live line is printed to a pipe or a file.
const plainEvery = 5 * time.Second

// Live is a line of progress. On a terminal it is redrawn in place; elsewhere
// it is printed as a plain line now and then. It is for one goroutine at a time.
type Live struct {
	w io.Writer
	// width is zero unless w is a terminal.
	width   int
	printed time.Time
}

// NewLive returns an empty line on w.
func NewLive(w io.Writer) *Live {
	l := &Live{w: w, printed: time.Now()}
	if f, ok := w.(interface{ Fd() uintptr }); ok {
		l.width, _, _ = term.GetSize(int(f.Fd()))
	}
	return l
}

// Set replaces the line.
func (l *Live) Set(format string, args ...any) {
	switch text := fmt.Sprintf(format, args...); {
	case l.width > 0:
		fmt.Fprintf(l.w, "\r%.*s\x1b[K", l.width-1, text)
	case time.Since(l.printed) >= plainEvery:
		l.printed = time.Now()
		fmt.Fprintln(l.w, text)
	}
}

// Clear removes the line from a terminal.
func (l *Live) Clear() {
	if l.width > 0 {
		fmt.Fprint(l.w, "\r\x1b[K")
	}
}

// Print puts a line that stays in its place.
func (l *Live) Print(format string, args ...any) {
	l.Clear()
	fmt.Fprintf(l.w, format+"\n", args...)
}
