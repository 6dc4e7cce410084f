package influx

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
)

var (
	// ErrRefused means that the server takes no points until the address, the
	// token or the bucket is put right.
	ErrRefused = errors.New("refused")
	// ErrRejected means that the server turned down some points, and may have
	// stored others. Sending them again would fare no better.
	ErrRejected = errors.New("rejected")
	// ErrUnavailable means that the server cannot be reached, is too slow, is
	// failing, or has asked for a pause.
	ErrUnavailable = errors.New("unavailable")
)

const (
	// maxQuote is how many bytes of the server's words an error repeats.
	maxQuote = 300
	// longestPause is the most that a Retry-After is granted.
	longestPause = 5 * time.Minute
)

// A fault is a write that failed. It keeps no cause, as that might hold the token.
type fault struct {
	kind       error
	text       string
	status     int
	retryAfter time.Duration
	// storedTheRest is true if the server rejected the bad points alone.
	storedTheRest bool
}

func (f *fault) Error() string { return f.text }
func (f *fault) Unwrap() error { return f.kind }

func (c *Client) diagnose(answer *ihttp.Error) *fault {
	f := &fault{status: answer.StatusCode}
	switch {
	case errors.Is(answer, errWebPage):
		f.kind = ErrRefused
		f.text = errWebPage.Error() + ", and so is not InfluxDB: check --influx-url"
	case answer.StatusCode == 0:
		f.kind = ErrUnavailable
		f.text = c.whyNoAnswer(answer)
	default:
		f.text, f.kind = c.interpret(answer)
		f.retryAfter = retryAfter(answer)
		f.storedTheRest = isPartialWrite(answer)
	}
	f.text = fmt.Sprintf("InfluxDB at %s %s", c.to.URL, f.text)
	return f
}

func isPartialWrite(answer *ihttp.Error) bool {
	return strings.Contains(answer.Message, "partial write")
}

func (c *Client) whyNoAnswer(err error) string {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		if failed.Timeout() {
			return "does not answer in time"
		}
		err = failed.Err
	}
	return "cannot be reached: " + c.quote(err.Error())
}

func (c *Client) interpret(answer *ihttp.Error) (text string, kind error) {
	status := answer.StatusCode
	words := cmp.Or(answer.Message, answer.Header.Get("Location"), http.StatusText(status))
	said := fmt.Sprintf("(%d: %s)", status, c.quote(words))
	switch {
	case status == http.StatusUnauthorized && c.token == "":
		return "needs a token " + said + ": set INFLUX_TOKEN, for 1.8 to user:password", ErrRefused
	case status == http.StatusUnauthorized:
		return "does not accept the token " + said + ": check INFLUX_TOKEN", ErrRefused
	case status == http.StatusForbidden:
		const cure = "set INFLUX_TOKEN to a token that may"
		return fmt.Sprintf("forbids writing to bucket %q %s: %s", c.to.Bucket, said, cure), ErrRefused
	// Version 1.8 reports the second half of database/policy as its own failure.
	case status == http.StatusNotFound, strings.Contains(words, "retention policy not found"):
		const cure = "create it, or check --influx-bucket and --influx-org"
		return fmt.Sprintf("has no bucket %q %s: %s", c.to.Bucket, said, cure), ErrRefused
	// Versions 2 and 3 give these two the status of a bad point.
	case strings.Contains(words, "provide either orgID or org"):
		return "needs an organisation " + said + ": give --influx-org", ErrRefused
	case strings.Contains(words, "error from wal"):
		return "is failing " + said, ErrUnavailable
	case status == http.StatusTooManyRequests:
		return "limits the rate of writes " + said, ErrUnavailable
	case status == http.StatusRequestTimeout, status >= http.StatusInternalServerError:
		return "is failing " + said, ErrUnavailable
	case status < http.StatusBadRequest:
		return "has moved " + said + ": give its new address as --influx-url", ErrRefused
	case isPartialWrite(answer):
		return "made a partial write " + said, ErrRejected
	}
	return "rejected points " + said, ErrRejected
}

// quote makes somebody else's words fit to print: one short line, with no secret.
func (c *Client) quote(words string) string {
	_, password, _ := strings.Cut(c.token, ":")
	for _, secret := range []string{c.token, url.QueryEscape(c.token), password} {
		if secret != "" {
			words = strings.ReplaceAll(words, secret, "***")
		}
	}
	return oneLine(strings.TrimSpace(words), maxQuote)
}

// retryAfter reads the header in both its forms: seconds, or a date.
func retryAfter(answer *ihttp.Error) time.Duration {
	pause := time.Duration(answer.RetryAfter) * time.Second
	if at, err := http.ParseTime(answer.Header.Get("Retry-After")); err == nil {
		pause = time.Until(at)
	}
	return min(max(pause, 0), longestPause)
}
