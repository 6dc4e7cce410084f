// Package influx copies run records, sweeps and calibrations to InfluxDB.
//
// The run's folder is the record, and InfluxDB only a copy: every point is
// read from the folder and has a fixed time, so a copy that was cut short is
// completed by making it again. docs/influxdb.md describes the points.
package influx

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"

	"github.com/ponbench/ponbench/testbed/config"
)

const (
	checkLimit   = 2 * time.Second
	requestLimit = 20 * time.Second
	// maxAnswer is how many bytes of an answer are read.
	maxAnswer = 64 << 10
)

// Client writes to one bucket. It is safe for concurrent use.
type Client struct {
	to       config.Influx
	token    string
	http     *http.Client
	service  ihttp.Service
	writeURL string
}

// NewClient returns a client for the address of a valid configuration, without
// calling the server. The token may be empty; it appears in no error.
func NewClient(to config.Influx, token string) (*Client, error) {
	return newClient(to, token, &http.Transport{Proxy: http.ProxyFromEnvironment})
}

func newClient(to config.Influx, token string, transport http.RoundTripper) (*Client, error) {
	token = strings.TrimSpace(token)
	if strings.ContainsFunc(token, unicode.IsControl) {
		return nil, config.Invalid(errors.New(
			"INFLUX_TOKEN holds a line break or another control character: set it to the token alone"))
	}
	if to.Bucket == "" {
		return nil, config.Invalid(errors.New("the InfluxDB bucket has no name: give --influx-bucket"))
	}
	base := strings.TrimSuffix(to.URL, "/") + "/"
	// The library would panic on an address that it cannot parse.
	if _, err := http.NewRequest(http.MethodPost, base, nil); err != nil {
		return nil, config.Invalid(errors.New("the InfluxDB address is not one like http://localhost:8086"))
	}
	c := &Client{to: to, token: token, http: &http.Client{
		Transport: transport, Timeout: requestLimit,
		// A redirect would turn the write into a GET, which may succeed and store nothing.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	var authorization string
	if token != "" {
		authorization = "Token " + token
	}
	options := ihttp.DefaultOptions().SetApplicationName("ponbench").SetHTTPDoer(answerChecker{c.http})
	c.service = ihttp.NewService(base, authorization, options)
	query := url.Values{"org": {to.Org}, "bucket": {to.Bucket}, "precision": {"ns"}}
	c.writeURL = c.service.ServerAPIURL() + "write?" + query.Encode()
	return c, nil
}

// String names the bucket and the server.
func (c *Client) String() string { return fmt.Sprintf("bucket %q at %s", c.to.Bucket, c.to.URL) }

// Close drops the connections that are kept open between writes.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Check tries once, for two seconds at most, to write a point of the
// measurement ponbench_check. An ErrRefused will not pass by itself; any other
// error may.
func (c *Client) Check(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, checkLimit)
	defer cancel()
	p := newPoint("ponbench_check", nil, time.Now()).flag("ok", true)
	f := c.write(limited, compress([]line{p.encode()}))
	switch {
	case f == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return f
}

// write makes one attempt, with a body from compress.
func (c *Client) write(ctx context.Context, body []byte) *fault {
	markCompressed := func(req *http.Request) { req.Header.Set("Content-Encoding", "gzip") }
	discard := func(resp *http.Response) error { return resp.Body.Close() }
	answer := c.service.DoPostRequest(ctx, c.writeURL, bytes.NewReader(body), markCompressed, discard)
	if answer != nil {
		return c.diagnose(answer)
	}
	return nil
}

// errWebPage is success from something that is not InfluxDB, such as a login page.
var errWebPage = errors.New("answers with a web page")

// An answerChecker stands between the library and a server that may not be what it should.
type answerChecker struct{ client *http.Client }

func (a answerChecker) Do(req *http.Request) (*http.Response, error) {
	resp, err := a.client.Do(req)
	if err != nil {
		return nil, err
	}
	// The status has said what became of the points, even if the rest is cut off.
	body, _ := io.ReadAll(io.LimitReader(resp.Body, maxAnswer))
	_ = resp.Body.Close() // only read
	resp.Body = io.NopCloser(bytes.NewReader(body))
	if resp.StatusCode == http.StatusOK && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/html") {
		return nil, errWebPage
	}
	// The library reads only the "message" of a JSON answer, and InfluxDB 3 may
	// give its reason another name. As plain text the whole answer is kept.
	if resp.Header.Get("X-Influxdb-Error") == "" && !bytes.Contains(body, []byte(`"message"`)) {
		resp.Header.Del("Content-Type")
	}
	return resp, nil
}
