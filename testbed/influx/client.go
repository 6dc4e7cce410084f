// Package influx copies run records and calibrations to InfluxDB.
//
// The run's folder is the record, and InfluxDB only a copy: every point is
// read from the folder and has a fixed time, so a copy that was cut short is
// completed by making it again. docs/influxdb.md describes the points.
package influx

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/influxdata/influxdb-client-go/v2/api"
	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/influxdata/influxdb-client-go/v2/api/write"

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
	to     config.Influx
	token  string
	http   *http.Client
	writer api.WriteAPIBlocking
}

// NewClient returns a client for the address of a valid configuration, without
// calling the server. The token may be empty; it appears in no error.
func NewClient(to config.Influx, token string) (*Client, error) {
	return newClient(to, token, &http.Transport{Proxy: http.ProxyFromEnvironment})
}

func newClient(to config.Influx, token string, transport http.RoundTripper) (*Client, error) {
	token = strings.TrimSpace(token)
	if strings.ContainsFunc(token, unicode.IsControl) {
		return nil, config.Invalid(errors.New("INFLUX_TOKEN holds a line break or another control character: set it to the token alone"))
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
	service := ihttp.NewService(base, authorization, ihttp.DefaultOptions().SetApplicationName("ponbench").SetHTTPDoer(wary{c.http}))
	c.writer = api.NewWriteAPIBlocking(to.Org, to.Bucket, service, write.DefaultOptions())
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
	if f := c.write(limited, []*write.Point{p.Point}); f != nil {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return f
	}
	return nil
}

// write makes one attempt.
func (c *Client) write(ctx context.Context, points []*write.Point) *fault {
	if err := c.writer.WritePoint(ctx, points...); err != nil {
		return c.diagnose(err)
	}
	return nil
}

// errWebPage is success from something that is not InfluxDB, such as a login page.
var errWebPage = errors.New("answers with a web page")

// wary makes requests of a server that may not be what it should.
type wary struct{ client *http.Client }

func (w wary) Do(req *http.Request) (*http.Response, error) {
	resp, err := w.client.Do(req)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusOK && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/html") {
		return nil, errors.Join(errWebPage, resp.Body.Close())
	}
	resp.Body = struct {
		io.Reader
		io.Closer
	}{io.LimitReader(resp.Body, maxAnswer), resp.Body}
	return resp, nil
}
