package described

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described/internal/pattern"
	"github.com/ponbench/ponbench/drivers/internal/secret"
	"github.com/ponbench/ponbench/drivers/internal/textlink"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// PasswordVariable is the environment variable that gives {password}. A
// description cannot name another.
const PasswordVariable = "PONBENCH_PASSWORD"

const (
	defaultTimeout     = time.Second
	defaultBusyTimeout = 30 * time.Second
	// maxQueuedErrors is more than the 30 that a Keysight instrument keeps.
	maxQueuedErrors = 40
	maxShownErrors  = 3
	maxShownBytes   = 200
)

// Opts configures a device. The zero value follows the description.
type Opts struct {
	// Name stands for the device in errors. The default is the port's name.
	Name string
	// Timeout bounds the wait for a reply that has no timeout of its own. The
	// default is the description's, or else 1 s.
	Timeout time.Duration
	// BusyTimeout bounds an operation for which the description gives no
	// bound. The default is 30 s.
	BusyTimeout time.Duration
	// Password fills in {password}. Errors and the wire log show it masked.
	Password string
}

// A retryable counts as a bad reply, because a damaged request has the same effect.
type retryable string

func (e retryable) Error() string { return string(e) }

func (e retryable) Is(target error) bool { return target == serialport.ErrGarbled }

const (
	errRefused  retryable = "the instrument reports"
	errNotTaken retryable = "the setting was not taken"
)

// A session is the conversation with one instrument.
//
// Replies have no checksum, and do not say which request they answer. So after
// any failure the session asks for the identity, and drops all that comes
// before it.
type session struct {
	d        *Description
	port     *serialport.Port
	opts     Opts
	identity drivers.Identity
	// busyUntil is when a slow operation must have ended, in Unix nanoseconds.
	busyUntil atomic.Int64
	// halts goes up as each of this device's halts begins, and as it ends.
	halts atomic.Int64

	// The rest is guarded by the port's turn.
	wire          wire
	identityReply string
	outOfStep     bool
	// failures is the port's count when this device last had it.
	failures int
	// reported is the error replies that have come since a setting was sent.
	reported []string
}

func newSession(port *serialport.Port, d *Description, kind Kind, opts Opts) (*session, error) {
	opts.Timeout = cmp.Or(opts.Timeout, d.link.framing.timeout, defaultTimeout)
	opts.BusyTimeout = cmp.Or(opts.BusyTimeout, defaultBusyTimeout)
	s := &session{d: d, port: port, opts: opts, wire: wire{link: d.link}}
	if d.Kind != kind {
		return nil, fmt.Errorf("%v: %s has kind: %s, where kind: %s is needed", s, d.Name, d.Kind, kind)
	}
	if !printable.MatchString(opts.Password) {
		return nil, fmt.Errorf("%v: the password has a line end or another character that is not printable ASCII", s)
	}
	if d.needsPassword && opts.Password != "" {
		port.Conceal(opts.Password)
	} else {
		s.opts.Password = ""
	}
	return s, nil
}

// String names the device.
func (s *session) String() string { return "described " + cmp.Or(s.opts.Name, s.port.String()) }

// Identity returns what the instrument said of itself when it was opened.
func (s *session) Identity() drivers.Identity { return s.identity }

// fail names the device and the action in an error, if there is one.
func (s *session) fail(action string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%v: %s: %w", s, action, err)
}

// quote shows bytes from the wire in an error.
func (s *session) quote(text string) string {
	text = secret.Hide(text, s.opts.Password)
	if len(text) > maxShownBytes {
		return fmt.Sprintf("%+q and %d more bytes", text[:maxShownBytes], len(text)-maxShownBytes)
	}
	if strings.Contains(text, `"`) && printable.MatchString(text) {
		return "`" + text + "`"
	}
	return fmt.Sprintf("%+q", text)
}

// identify logs in, and checks that the instrument is the one described.
func (s *session) identify(t *serialport.Turn) error {
	if err := s.try(t, func() error { return s.run(t, s.d.login, nil) }); err != nil || s.d.identity == nil {
		return err
	}
	var reply string
	err := s.try(t, func() (err error) {
		// Two replies in a row should agree, unless they hold something like a clock.
		for range 3 {
			earlier := reply
			reply, _, err = s.askFor(t, s.d.identity, nil)
			if err != nil || reply == earlier {
				break
			}
		}
		return err
	})
	if errors.Is(err, serialport.ErrTimeout) {
		return fmt.Errorf("%w; then check the keys under link in %s", err, s.d.Name)
	}
	if errors.Is(err, serialport.ErrGarbled) {
		return fmt.Errorf("%w: check that this is the port of the instrument described", err)
	}
	s.identityReply = reply
	shown := strings.Join(strings.Fields(strings.ToValidUTF8(secret.Hide(reply, s.opts.Password), "?")), " ")
	identity, ok := textlink.ParseIdentity(shown)
	if !ok {
		identity.Model = shown[:min(len(shown), maxShownBytes)]
	}
	s.identity = identity
	return err
}

// try is Turn.Retry, with the conversation back in step before each call of f.
// A query may fail in silence, so after a timeout the error queue is asked why.
func (s *session) try(t *serialport.Turn, f func() error) error {
	var failure error // of f in the last try, if that got so far
	err := t.Retry(func() error {
		failure = nil
		if err := s.resync(t); err != nil {
			return err
		}
		failure = f()
		s.outOfStep = failure != nil
		return failure
	})
	if errors.Is(failure, serialport.ErrTimeout) && s.identityReply != "" && s.d.errors.queue != nil {
		if why := s.readErrors(t); errors.Is(why, errRefused) {
			return fmt.Errorf("%w; %s", failure, why.Error())
		}
	}
	return err
}

func (s *session) resync(t *serialport.Turn) error {
	if !s.outOfStep {
		return nil
	}
	// Without an identity to wait for, only a long quiet shows that no reply is on its way.
	quiet := s.opts.Timeout / 2
	if s.identityReply != "" {
		quiet = s.opts.Timeout / 10
		if _, err := s.exchange(t, s.d.identity, nil, s.d.identity.reply.Matches); err != nil {
			return err
		}
	}
	err := t.Drain(quiet)
	s.wire.partial = nil
	return err
}

// write sends a request, and returns it without its terminator.
func (s *session) write(t *serialport.Turn, q *query, values pattern.Values) (string, error) {
	if q.request.HasPassword() && s.opts.Password == "" {
		return "", fmt.Errorf("the instrument needs its password (%s): put it in the environment variable %s",
			q.place, PasswordVariable)
	}
	request, _, err := q.request.Fill(values, s.opts.Password)
	if err != nil {
		return "", fmt.Errorf("%s: %w", q.place, err)
	}
	if err := t.Sleep(s.d.link.pause); err != nil {
		return "", err
	}
	if stale := s.wire.dropStale(t); s.isError(stale) {
		s.note(stale)
	}
	return request, t.Write([]byte(request + s.d.link.requestEnd))
}

func (s *session) isError(reply string) bool { return reply != "" && s.d.errors.replies.Matches(reply) }

// note keeps an error report for readErrors.
func (s *session) note(report string) {
	report = s.quote(report)
	if !slices.Contains(s.reported, report) {
		s.reported = append(s.reported, report)
	}
	// The latest are kept, because the oldest may be from before this session.
	s.reported = s.reported[max(0, len(s.reported)-maxShownErrors):]
}

// exchange sends a request once, and returns the first reply that is wanted. A
// request that gets no reply returns "".
func (s *session) exchange(
	t *serialport.Turn, q *query, values pattern.Values, wanted func(string) bool,
) (reply string, err error) {
	request, err := s.write(t, q, values)
	if err != nil {
		return "", err
	}
	timeout := cmp.Or(q.framing.timeout, s.opts.Timeout)
	r := &receipt{wire: &s.wire, turn: t, deadline: time.Now().Add(timeout)}
	if q.framing.timeout > 0 {
		s.busyUntil.Store(r.deadline.UnixNano())
	}
	awaited := "echo of"
	if s.d.link.echo {
		err = r.skipEcho(request)
	}
	if err == nil && q.reply != nil {
		awaited = "reply to"
		reply, err = s.receive(r, q, wanted)
	}
	if err == nil {
		s.busyUntil.Store(0)
		return reply, nil
	}
	if !errors.Is(err, serialport.ErrTimeout) && !errors.Is(err, errTooLong) {
		return "", err
	}
	// An error report may lack the usual end of a reply.
	if unfinished := s.wire.clean(s.wire.partial); s.isError(unfinished) && wanted(unfinished) {
		s.wire.partial = nil
		return unfinished, nil
	}
	err = fmt.Errorf("%w: no %s %s within %v (%s)", err, awaited, s.quote(request), timeout, q.place)
	if s.wire.clean(r.seen) != "" {
		err = fmt.Errorf("%w, only %s", err, s.quote(string(r.seen)))
	}
	return "", q.advise(err)
}

// receive reads a reply, which may have several lines.
func (s *session) receive(r *receipt, q *query, wanted func(string) bool) (string, error) {
	var lines []string
	for {
		text, err := r.next(q.framing)
		if err != nil {
			return "", err
		}
		// An empty reply counts only where a terminator alone acknowledges.
		isBlank := text == "" && (q.framing.ends == nil || !q.reply.Matches(""))
		if isBlank || s.d.link.ignore.Matches(text) && !q.reply.Matches(text) {
			continue
		}
		lines = append(lines, text)
		if len(lines) < q.framing.lines && !s.isError(text) {
			continue
		}
		if reply := strings.Join(lines, "\n"); wanted(reply) {
			return reply, nil
		}
		lines = lines[1:]
	}
}

func (q *query) advise(err error) error {
	if q.hint == "" {
		return err
	}
	return fmt.Errorf("%w; %s", err, q.hint)
}

// ask sends a request once, and returns whatever reply it gets, short of an error report.
func (s *session) ask(t *serialport.Turn, q *query, values pattern.Values) (string, error) {
	// An identity that was asked for twice, to get back in step, may come twice.
	isFresh := func(reply string) bool { return reply != s.identityReply || q.reply.Matches(reply) }
	reply, err := s.exchange(t, q, values, isFresh)
	if err == nil && s.isError(reply) {
		s.note(reply)
		err = q.advise(fmt.Errorf("%w %s after %s (%s)", errRefused, s.quote(reply), s.show(q, values), q.place))
	}
	return reply, err
}

// askFor is ask for the reply that the query describes, and the values in it.
func (s *session) askFor(t *serialport.Turn, q *query, values pattern.Values) (string, pattern.Values, error) {
	reply, err := s.ask(t, q, values)
	if err != nil || q.reply == nil {
		return "", nil, err
	}
	found, ok := q.reply.Match(reply)
	if !ok {
		return "", nil, s.unexpected(q, values, reply)
	}
	return reply, found, nil
}

// show returns a request as an error quotes it.
func (s *session) show(q *query, values pattern.Values) string {
	request, _, _ := q.request.Fill(values, secret.Mask) // it has been sent, so it can be filled in
	return s.quote(request)
}

func (s *session) unexpected(q *query, values pattern.Values, reply string) error {
	request := s.show(q, values)
	err := fmt.Errorf("%w %s to %s: %s expects %v", serialport.ErrGarbled, s.quote(reply), request, q.place, q.reply)
	if s.quote(reply) == request {
		return fmt.Errorf("%w; that is an echo, so set echo: true under link", err)
	}
	return q.advise(err)
}

// readErrors empties the error queue, and returns errRefused if anything has been reported.
func (s *session) readErrors(t *serialport.Turn) error {
	queue := s.d.errors.queue
	for i := 0; queue != nil && i < maxQueuedErrors; i++ {
		reply, err := s.ask(t, queue, nil)
		if err != nil {
			return err
		}
		if queue.reply.Matches(reply) {
			break
		}
		s.note(reply)
		if err := s.run(t, s.d.errors.clear, nil); err != nil {
			return err
		}
	}
	if len(s.reported) == 0 {
		return nil
	}
	err := fmt.Errorf("%w %s", errRefused, strings.Join(s.reported, ", "))
	s.reported = nil
	return err
}
