// Package scpi is the instrument's side of a text protocol, for emulators.
// No driver uses it.
package scpi

import (
	"bytes"
	"fmt"
	"strings"
)

const (
	maxRequest = 16 << 10
	maxErrors  = 16
)

// Input gathers bytes into requests.
type Input struct{ partial []byte }

// Feed calls handle for each request that data completes with the byte end,
// and returns the replies. Requests are trimmed of space, and empty ones skipped.
func (in *Input) Feed(data []byte, end byte, handle func(request string) string) (replies []byte) {
	for _, b := range data {
		if b != end {
			if len(in.partial) < maxRequest {
				in.partial = append(in.partial, b)
			}
			continue
		}
		request := bytes.TrimSpace(in.partial)
		if len(request) > 0 {
			replies = append(replies, handle(string(request))...)
		}
		in.partial = in.partial[:0]
	}
	return replies
}

// Command is one SCPI command or query.
type Command struct {
	header []string
	// Query says that the header ended in a question mark.
	Query bool
	// Argument is what follows the header.
	Argument string
}

// Parse splits a request at its semicolons. Every header is taken from the root.
func Parse(request string) []Command {
	var commands []Command
	for text := range strings.SplitSeq(request, ";") {
		header, argument, _ := strings.Cut(strings.TrimSpace(text), " ")
		if header == "" {
			continue
		}
		header, query := strings.CutSuffix(strings.TrimPrefix(header, ":"), "?")
		commands = append(commands, Command{strings.Split(header, ":"), query, strings.TrimSpace(argument)})
	}
	return commands
}

// Is reports whether the header fits a pattern such as "[SOURce]:POWer:STATe",
// where capitals are the short form and brackets mark what may be left out.
// The pattern of a query ends in a question mark.
func (c Command) Is(pattern string) bool {
	pattern, query := strings.CutSuffix(pattern, "?")
	header := c.header
	for node := range strings.SplitSeq(pattern, ":") {
		long := strings.Trim(node, "[]")
		short := strings.TrimRight(long, "abcdefghijklmnopqrstuvwxyz")
		if len(header) > 0 && (strings.EqualFold(header[0], long) || strings.EqualFold(header[0], short)) {
			header = header[1:]
		} else if long == node {
			return false
		}
	}
	return len(header) == 0 && query == c.Query
}

// Code is a SCPI error number.
type Code int

// The errors that emulators raise.
const (
	NoError         Code = 0
	Syntax          Code = -102
	MissingArgument Code = -109
	UndefinedHeader Code = -113
	Execution       Code = -200
	OutOfRange      Code = -222
)

var messages = map[Code]string{
	NoError: "No error", Syntax: "Syntax error", MissingArgument: "Missing parameter",
	UndefinedHeader: "Undefined header", Execution: "Execution error", OutOfRange: "Data out of range",
}

// Errors is an instrument's error queue.
type Errors []Code

// Push queues an error, unless it is NoError or the queue is full.
func (q *Errors) Push(c Code) {
	if c != NoError && len(*q) < maxErrors {
		*q = append(*q, c)
	}
}

// Pop takes the oldest error, as the reply to a query.
func (q *Errors) Pop() string {
	c := NoError
	if len(*q) > 0 {
		c = (*q)[0]
		*q = (*q)[1:]
	}
	return fmt.Sprintf("%d,%q", c, messages[c])
}

// Run executes each command of a request, queues the errors, and returns the
// replies as one line that closes with end.
func (q *Errors) Run(request, end string, execute func(Command) (string, Code)) string {
	var replies []string
	for _, c := range Parse(request) {
		reply, code := execute(c)
		q.Push(code)
		if reply != "" {
			replies = append(replies, reply)
		}
	}
	if len(replies) == 0 {
		return ""
	}
	return strings.Join(replies, ";") + end
}

// Bit formats a boolean reply.
func Bit(b bool) string {
	if b {
		return "1"
	}
	return "0"
}
