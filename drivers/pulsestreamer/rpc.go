package pulsestreamer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/ponbench/ponbench/drivers/serialport"
)

const longestReply = 64 << 10

// A client makes JSON-RPC 2.0 calls, one at a time.
type client struct {
	url       string
	transport *http.Transport
	lastID    int
}

// newClient uses no proxy and follows no redirect: all goes through dial.
func newClient(host string, dial func(context.Context) (net.Conn, error)) *client {
	return &client{
		url: "http://" + host + "/json-rpc",
		transport: &http.Transport{
			DialContext:        func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx) },
			DisableCompression: true,
			// A request on a kept connection would fail if the instrument had just closed it.
			DisableKeepAlives: true,
		},
	}
}

type request struct {
	Version string `json:"jsonrpc"`
	ID      int    `json:"id"`
	Method  string `json:"method"`
	Params  []any  `json:"params,omitempty"`
}

// A refusalError is the instrument's answer to a call that it did not carry out.
type refusalError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *refusalError) Error() string {
	return fmt.Sprintf("the instrument refuses: %.200q (code %d)", e.Message, e.Code)
}

// Unwrap makes a refusal a bad reply, since a damaged request also earns it.
func (*refusalError) Unwrap() error { return serialport.ErrGarbled }

// call returns the result of a method.
func (c *client) call(ctx context.Context, timeout time.Duration, method string, params ...any) ([]byte, error) {
	c.lastID++
	body, err := json.Marshal(request{Version: "2.0", ID: c.lastID, Method: method, Params: params})
	if err != nil {
		return nil, err
	}
	silent := fmt.Errorf("%w: no reply within %v", serialport.ErrTimeout, timeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, silent)
	defer cancel()
	reply, err := c.post(ctx, body)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", method, err)
	}
	result, err := parseReply(reply, c.lastID)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", method, err)
	}
	return result, nil
}

func (c *client) post(ctx context.Context, body []byte) ([]byte, error) {
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	post.Header.Set("Content-Type", "application/json")
	response, err := c.transport.RoundTrip(post)
	if err != nil {
		return nil, linkError(err)
	}
	defer func() { _ = response.Body.Close() }()
	reply, err := io.ReadAll(io.LimitReader(response.Body, longestReply))
	if err != nil {
		return nil, linkError(err)
	}
	// A server may send a JSON-RPC error with any status.
	if response.StatusCode != http.StatusOK && !json.Valid(reply) {
		return nil, fmt.Errorf("%w: HTTP status %d", serialport.ErrGarbled, response.StatusCode)
	}
	return reply, nil
}

func linkError(err error) error {
	var socketErr net.Error
	if errors.As(err, &socketErr) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) {
		return fmt.Errorf("%w (%w)", serialport.ErrUnplugged, err)
	}
	return fmt.Errorf("%w: %w", serialport.ErrGarbled, err)
}

// parseReply returns the result in a reply to the call with this id.
func parseReply(data []byte, id int) ([]byte, error) {
	var reply struct {
		ID     *int            `json:"id"`
		Result json.RawMessage `json:"result"`
		Error  *refusalError   `json:"error"`
	}
	err := json.Unmarshal(data, &reply)
	if err == nil && reply.Error != nil {
		return nil, reply.Error
	}
	if err != nil || reply.ID == nil || *reply.ID != id || reply.Result == nil {
		return nil, fmt.Errorf("%w %.80q", serialport.ErrGarbled, data)
	}
	return reply.Result, nil
}

// parseFlag reads a number or a boolean.
func parseFlag(result []byte) (bool, error) {
	switch string(result) {
	case "true":
		return true, nil
	case "false":
		return false, nil
	}
	var number *int64
	if err := json.Unmarshal(result, &number); err != nil || number == nil {
		return false, fmt.Errorf("%w %.80q: want a flag", serialport.ErrGarbled, result)
	}
	return *number != 0, nil
}

// parseFirmware reads a version such as "1.5.0", which more text may follow.
func parseFirmware(result []byte) (version string, major int, err error) {
	var text string
	var minor int
	err = json.Unmarshal(result, &text)
	if err == nil {
		_, err = fmt.Sscanf(text, "%d.%d", &major, &minor)
	}
	if err != nil {
		return "", 0, fmt.Errorf("%w %.80q: want a version", serialport.ErrGarbled, result)
	}
	return text, major, nil
}
