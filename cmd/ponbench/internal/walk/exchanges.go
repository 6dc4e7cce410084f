package walk

import (
	"encoding/hex"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// Exchange is a request and all that was read before the next, each as quoted text.
type Exchange struct {
	Sent string `json:"sent,omitempty"`
	Read string `json:"read,omitempty"`
	// Times is how often it happened in a row.
	Times int `json:"times"`
}

// A transfer is an exchange as it stands in the wire log.
type transfer struct {
	at         time.Time
	sent, read string
}

// sort gives each step the exchanges that began during it.
func (w *Walk) sort(wireLog []byte) {
	step := 0
	for _, t := range transfers(string(wireLog)) {
		// The log counts whole microseconds.
		for step+1 < len(w.Steps) && !t.at.Before(w.Steps[step+1].start.Truncate(time.Microsecond)) {
			step++
		}
		w.Steps[step].add(Exchange{Sent: quote(t.sent), Read: quote(t.read), Times: 1})
	}
}

func (s *Step) add(e Exchange) {
	last := len(s.Exchanges) - 1
	if last >= 0 && s.Exchanges[last].Sent == e.Sent && s.Exchanges[last].Read == e.Read {
		s.Exchanges[last].Times++
		return
	}
	s.Exchanges = append(s.Exchanges, e)
}

func quote(data string) string {
	if data == "" {
		return ""
	}
	return strconv.QuoteToASCII(data)
}

// transfers reads the lines that a serialport.Log writes, and joins the pieces of each reply.
func transfers(wireLog string) (all []transfer) {
	for line := range strings.Lines(wireLog) {
		at, isWrite, data, ok := parseLine(strings.TrimSpace(line))
		switch {
		case !ok:
		case isWrite:
			all = append(all, transfer{at: at, sent: data})
		case len(all) == 0:
			all = append(all, transfer{at: at, read: data})
		default:
			all[len(all)-1].read += data
		}
	}
	return all
}

func parseLine(line string) (at time.Time, isWrite bool, data string, ok bool) {
	stamp, rest, _ := strings.Cut(line, " ")
	at, err := time.Parse(time.RFC3339Nano, stamp)
	direction := strings.IndexAny(rest, "<>")
	if err != nil || direction < 0 {
		return at, false, "", false
	}
	isWrite = rest[direction] == '>'
	written := strings.TrimSpace(rest[direction+1:])
	if text, err := strconv.Unquote(written); err == nil {
		return at, isWrite, text, true
	}
	bytes, err := hex.DecodeString(strings.ReplaceAll(written, " ", ""))
	return at, isWrite, string(bytes), err == nil
}

// Print shows each step with its exchanges.
func (w *Walk) Print(out io.Writer) {
	for _, s := range w.Steps {
		fmt.Fprintf(out, "\n%s\n", s.Name)
		width := 0
		for _, e := range s.Exchanges {
			width = max(width, len(e.Sent))
		}
		for _, e := range s.Exchanges {
			line := fmt.Sprintf("  sent %-*s", width, e.Sent)
			if e.Read != "" {
				line += "  read " + e.Read
			}
			if e.Times > 1 {
				line += fmt.Sprintf("  (%d times)", e.Times)
			}
			fmt.Fprintln(out, strings.TrimRight(line, " "))
		}
		fmt.Fprintf(out, "  %s\n", s.outcome())
	}
}

func (s Step) outcome() string {
	switch {
	case s.Error != "":
		return "FAILED"
	case s.Skipped != "":
		return "skipped: " + s.Skipped
	case s.Result != "":
		return "ok: " + s.Result
	}
	return "ok"
}
