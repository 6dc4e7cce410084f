package program

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"time"
)

const (
	// longestLine is many times the length of any answer.
	longestLine = 64 << 10
	// keptComplaints is how much of the end of its standard error is shown.
	keptComplaints = 4 << 10
	// timeToEnd is how long a program has to end once its input has.
	timeToEnd = time.Second
	// startTimeout is how long the first answer may take, since the program has to start.
	startTimeout = time.Minute
)

// answerTimeout is how long a program may think.
var answerTimeout = 10 * time.Second

var errSilent = errors.New("gave no answer in time")

// A process is a running program that answers each line with a line.
type process struct {
	ctx        context.Context
	kill       context.CancelCauseFunc
	cmd        *exec.Cmd
	stdin      io.WriteCloser
	stdout     *bufio.Reader
	complaints tail
	watchdog   *time.Timer
	timeout    time.Duration
	// unsent is written before the next request.
	unsent []byte
	// wait waits for the end of the process, and may be called again.
	wait func() error
}

// startProcess starts a program, whose first line of input is to be greeting.
func startProcess(ctx context.Context, words []string, greeting []byte) (*process, error) {
	p := &process{unsent: append(greeting, '\n'), timeout: startTimeout}
	p.ctx, p.kill = context.WithCancelCause(ctx)
	p.cmd = exec.CommandContext(p.ctx, words[0], words[1:]...)
	p.cmd.Stderr = &p.complaints
	p.cmd.WaitDelay = timeToEnd
	isolate(p.cmd)
	stdin, inErr := p.cmd.StdinPipe()
	stdout, outErr := p.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	p.stdin = stdin
	p.stdout = bufio.NewReaderSize(readEagerly(stdout), longestLine)
	p.wait = sync.OnceValue(p.cmd.Wait)
	p.watchdog = time.AfterFunc(answerTimeout, func() { p.kill(errSilent) })
	p.watchdog.Stop()
	// A child of the program may hold the pipes open after the program is gone.
	context.AfterFunc(p.ctx, func() {
		_ = stdin.Close()
		_ = stdout.Close()
	})
	return p, nil
}

// ask returns the answer to a line, which is valid until the next.
func (p *process) ask(line []byte) ([]byte, error) {
	p.watchdog.Reset(p.timeout)
	defer p.watchdog.Stop()
	p.unsent = append(append(p.unsent, line...), '\n')
	// A program that has ended cannot be written to, but may have left its last words.
	_, writeErr := p.stdin.Write(p.unsent)
	p.unsent = p.unsent[:0]
	answer, err := p.stdout.ReadSlice('\n')
	answer = bytes.TrimSpace(answer)
	cause := context.Cause(p.ctx)
	switch {
	case errors.Is(cause, errSilent):
		return answer, fmt.Errorf("gave no answer within %v; it must end each answer with a line end, and flush it",
			p.timeout)
	case cause != nil:
		return answer, cause
	case errors.Is(err, bufio.ErrBufferFull):
		return answer, fmt.Errorf("answered with a line of over %d bytes", longestLine)
	case err != nil || writeErr != nil:
		p.stop()
		return answer, fmt.Errorf("ended before the run did (%v)", p.cmd.ProcessState)
	}
	p.timeout = answerTimeout
	return answer, nil
}

// stop ends the program, by force if need be, and returns the end of its standard error.
func (p *process) stop() (complaints string) {
	_ = p.stdin.Close() // it may have ended already
	force := time.AfterFunc(timeToEnd, func() { p.kill(nil) })
	_ = p.wait() // how it ends changes no grant
	force.Stop()
	p.kill(nil)
	return strings.TrimSpace(strings.ToValidUTF8(string(p.complaints), ""))
}

// A tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	all := append(*t, data...)
	*t = all[max(len(all)-keptComplaints, 0):]
	return len(data), nil
}
