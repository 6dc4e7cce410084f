package influx

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/trace"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits for something that another process brings about.
func eventually(happened func() bool) bool {
	for began := time.Now(); time.Since(began) < time.Minute; time.Sleep(20 * time.Millisecond) {
		if happened() {
			return true
		}
	}
	return false
}

// colliding is a small experiment that both delivers and loses bursts, with more settings.
func colliding(t testing.TB, more ...string) config.Config {
	t.Helper()
	var settings []config.Setting
	small := strings.Fields("scheduler=eft-vf groups=2 onus_per_group=4 receivers=2 duration=20ms window=1ms")
	for _, word := range append(small, more...) {
		key, value, _ := strings.Cut(word, "=")
		settings = append(settings, config.Setting{Key: key, Value: value})
	}
	c, err := config.Load("", settings...)
	must(t, err)
	return c
}

const twoClasses = "classes=[{name: voice, share: 0.2, traffic: poisson, delay_budget: 350us}, {name: data}]"

func recorded(t testing.TB, c config.Config) *record.Run {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	_, err := testbed.Run(t.Context(), c, testbed.Options{Out: dir})
	must(t, err)
	return open(t, dir)
}

func open(t testing.TB, dir string) *record.Run {
	t.Helper()
	r, err := record.Open(dir)
	must(t, err)
	return r
}

func connect(t testing.TB, to config.Influx, token string) *Client {
	t.Helper()
	c, err := NewClient(to, token)
	must(t, err)
	t.Cleanup(c.Close)
	return c
}

// A liveRun goes on, at a gentle pace, until it is told to end. However slow
// the machine, it has by then had enough packets to deliver some and lose others.
type liveRun struct {
	dir      string
	follower *Follower
	notices  chan error
	end      func()
}

func startRun(t *testing.T, c *Client) *liveRun {
	t.Helper()
	run := &liveRun{dir: filepath.Join(t.TempDir(), "run"), notices: make(chan error, 100)}
	traffic, stop := context.WithCancel(t.Context())
	started := make(chan struct{})
	ended := make(chan error, 1)
	var packets int
	o := testbed.Options{
		Out: run.dir,
		Started: func(record.Manifest) {
			run.follower = c.Follow(run.dir, func(err error) { run.notices <- err })
			close(started)
		},
		Arrivals: func() (trace.Packet, error) {
			if traffic.Err() != nil && packets >= 200 {
				return trace.Packet{}, io.EOF
			}
			time.Sleep(time.Millisecond)
			packets++
			at := drivers.Time(packets) * 50 * drivers.Microsecond
			return trace.Packet{At: at, ONU: packets % 8, Size: 1500}, nil
		},
	}
	experiment := colliding(t)
	experiment.Duration = 0
	experiment.Trace.File = "paced"
	go func() {
		_, err := testbed.Run(t.Context(), experiment, o)
		ended <- err
	}()
	select {
	case <-started:
	case err := <-ended:
		t.Fatal(err)
	}
	run.end = func() {
		stop()
		must(t, <-ended)
	}
	return run
}

func (r *liveRun) notice(t *testing.T) error {
	t.Helper()
	select {
	case err := <-r.notices:
		return err
	case <-time.After(time.Minute):
		t.Fatal("the follower has nothing to say")
		return nil
	}
}

func finishWithin(t *testing.T, f *Follower, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	_, err := f.Finish(ctx)
	return err
}

func rewrite(t *testing.T, path string, change func(string) string) {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, []byte(change(string(text))), 0o666))
}

// cutShort makes a whole record look like that of a run under way. Its last
// window has one receiver of two.
func cutShort(t *testing.T, dir string) {
	t.Helper()
	must(t, os.Remove(filepath.Join(dir, "summary.json")))
	rewrite(t, filepath.Join(dir, "manifest.json"), func(s string) string {
		return strings.Replace(s, `"complete"`, `"running"`, 1)
	})
	for _, table := range []string{"windows.csv", "bursts.csv"} {
		rewrite(t, filepath.Join(dir, table), func(s string) string { return s[:len(s)-9] + "\x00\x00" })
	}
}

// readWrite returns the lines of a write, and leaves the request to be read again.
func readWrite(r *http.Request) (string, error) {
	if r.Header.Get("Content-Encoding") != "gzip" {
		return "", errors.New("the write is not compressed")
	}
	body := r.Body
	if r.GetBody != nil {
		body, _ = r.GetBody() // it is in memory
	}
	z, err := gzip.NewReader(body)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(z)
	return string(text), err
}
