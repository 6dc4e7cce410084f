package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/config"
	"github.com/ponbench/ponbench/testbed/record"
)

func wantFault(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got %v, want it %v", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const token, json = "lab:s3cret", "application/json"
	for _, c := range []struct {
		status            int
		header, value     string
		body, explanation string
		kind              error
	}{
		{401, "Content-Type", json, `{"code":"unauthorized","message":"TOKEN"}`, "accept the token (401", ErrRefused},
		{403, "Content-Type", "text/plain", "word s3cret\n\x1b[2J", `forbids writing to bucket "b" (403`, ErrRefused},
		{404, "Content-Type", json, `{not json`, `has no bucket "b" (404`, ErrRefused},
		{302, "Location", "/login", "", "has moved (302: /login)", ErrRefused},
		{200, "Content-Type", "text/html", "<html>", "is not InfluxDB", ErrRefused},
		{400, "X-Influxdb-Error", "partial write: dropped=1", `{}`, "rejected points", ErrRejected},
		{422, "Content-Type", json, `{"message":"partial write: dropped=1"}`, "made a partial write", ErrRejected},
		{429, "Retry-After", "1", "", "limits the rate", ErrUnavailable},
		{500, "Content-Type", "text/plain", strings.Repeat("TOKEN", 1e5), "is failing (500", ErrUnavailable},
		{503, "Retry-After", "soon", "", "is failing (503", ErrUnavailable},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			const want = "/db/api/v2/write?bucket=b&org=o&precision=ns Token " + token
			if got := r.URL.String() + " " + r.Header.Get("Authorization"); got != want {
				t.Errorf("the request is %q, want %q", got, want)
			}
			w.Header().Set(c.header, c.value)
			w.WriteHeader(c.status)
			fmt.Fprint(w, strings.ReplaceAll(c.body, "TOKEN", r.Header.Get("Authorization")))
		}))
		err := connect(t, config.Influx{URL: server.URL + "/db", Org: "o", Bucket: "b"}, token+"\n").Check(t.Context())
		server.Close()
		wantFault(t, err, c.kind, server.URL, c.explanation)
		text := err.Error()
		if strings.Contains(text, "s3cret") || strings.ContainsAny(text, "\n\x1b") || len(text) > 500 {
			t.Errorf("%q is not fit to print", text)
		}
	}
}

func TestBadSettingsAreInvalid(t *testing.T) {
	for token, to := range map[string]config.Influx{
		"s3cret\nmore": {URL: "http://127.0.0.1:1", Bucket: "b"},
		"s3cret":       {URL: "http://127.0.0.1:1"},
		"":             {URL: "http://[s3cret", Bucket: "b"},
	} {
		_, err := NewClient(to, token)
		if !errors.Is(err, config.ErrInvalid) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%+v: %v", to, err)
		}
	}
}

// A script is a server in virtual time.
type script struct {
	// answer may write a status for the nth request. Left alone, it is a success.
	answer func(n int, w http.ResponseWriter, r *http.Request)
	began  time.Time
	// times holds when each request came, and stored the lines of those that succeeded.
	times  []time.Duration
	stored int64
}

func (s *script) RoundTrip(r *http.Request) (*http.Response, error) {
	body, err := readWrite(r)
	if err != nil {
		return nil, err
	}
	s.times = append(s.times, time.Since(s.began))
	w := httptest.NewRecorder()
	s.answer(len(s.times)-1, w, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	w.WriteHeader(http.StatusNoContent)
	if w.Code == http.StatusNoContent {
		s.stored += int64(strings.Count(body, "\n"))
	}
	return w.Result(), nil
}

func (s *script) client(t testing.TB) *Client {
	s.began = time.Now()
	c, err := newClient(config.Influx{URL: "http://influx.test", Bucket: "b", Bursts: true}, "", s)
	must(t, err)
	return c
}

func failing(status, times int) *script {
	return &script{answer: func(n int, w http.ResponseWriter, _ *http.Request) {
		if n < times {
			w.WriteHeader(status)
		}
	}}
}

func hanging() *script {
	return &script{answer: func(_ int, _ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }}
}

func (s *script) wantTimes(t *testing.T, milliseconds ...int64) {
	t.Helper()
	same := func(at time.Duration, ms int64) bool { return at.Milliseconds() == ms }
	if !slices.EqualFunc(s.times, milliseconds, same) {
		t.Errorf("requests came at %v, want %v ms", s.times, milliseconds)
	}
}

func TestPushRetries(t *testing.T) {
	r := recorded(t, colliding(t))
	pushTo := func(t *testing.T, s *script, patience time.Duration) error {
		stored, err := s.client(t).Push(t.Context(), r, PushOptions{Patience: patience})
		if stored != s.stored || err == nil && stored == 0 {
			t.Errorf("Push counts %d points, and the server %d", stored, s.stored)
		}
		return err
	}
	inVirtualTime(t, map[string]func(*testing.T){
		"5xx backs off": func(t *testing.T) {
			s := failing(http.StatusBadGateway, 7)
			must(t, pushTo(t, s, time.Minute))
			s.wantTimes(t, 0, 250, 750, 1750, 3750, 7750, 15750, 23750)
		},
		"patience ends": func(t *testing.T) {
			s := failing(http.StatusInternalServerError, 100)
			wantFault(t, pushTo(t, s, time.Second), ErrUnavailable, "500")
			s.wantTimes(t, 0, 250, 750, 1000)
		},
		"Retry-After in seconds and as a date": func(t *testing.T) {
			s := &script{answer: func(n int, w http.ResponseWriter, _ *http.Request) {
				pauses := []string{"7", time.Now().Add(20 * time.Second).UTC().Format(http.TimeFormat), "4000000000"}
				if n < len(pauses) {
					w.Header().Set("Retry-After", pauses[n])
					w.WriteHeader(http.StatusTooManyRequests)
				}
			}}
			must(t, pushTo(t, s, time.Minute))
			s.wantTimes(t, 0, 7000, 27_000, 327_000)
		},
		"a refusal is not retried": func(t *testing.T) {
			s := failing(http.StatusUnauthorized, 1)
			wantFault(t, pushTo(t, s, time.Minute), ErrRefused, "needs a token")
			s.wantTimes(t, 0)
		},
		"a hanging request is given up": func(t *testing.T) {
			s := hanging()
			wantFault(t, pushTo(t, s, 30*time.Second), ErrUnavailable, "does not answer")
			s.wantTimes(t, 0, 20_250)
		},
		"too large a batch is split": func(t *testing.T) {
			s := &script{answer: func(_ int, w http.ResponseWriter, r *http.Request) {
				if r.ContentLength > 2000 {
					w.WriteHeader(http.StatusRequestEntityTooLarge)
				}
			}}
			whole := failing(0, 0)
			must(t, errors.Join(pushTo(t, s, 0), pushTo(t, whole, 0)))
			if len(s.times) < 3 || s.stored != whole.stored {
				t.Errorf("%d requests stored %d points of %d", len(s.times), s.stored, whole.stored)
			}
		},
		"an interruption is passed on": func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(time.Second, cancel)
			_, err := failing(http.StatusBadGateway, 100).client(t).Push(ctx, r, PushOptions{Patience: time.Hour})
			wantFault(t, err, context.Canceled)
		},
	})
}

func inVirtualTime(t *testing.T, tests map[string]func(*testing.T)) {
	for name, test := range tests {
		t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
	}
}

func TestAPartialWriteIsNotSentAgain(t *testing.T) {
	s := &script{answer: func(_ int, w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "partial write: dropped=1", http.StatusBadRequest)
	}}
	_, err := s.client(t).Push(t.Context(), recorded(t, colliding(t)), PushOptions{Patience: time.Hour})
	wantFault(t, err, ErrRejected)
	if len(s.times) != 1 {
		t.Errorf("%d requests were made", len(s.times))
	}
}

func TestFollowerAndItsServer(t *testing.T) {
	dir := recorded(t, colliding(t)).Dir
	// finish ends the run after a while, and allows four seconds more.
	finish := func(t *testing.T, s *script, after time.Duration) (notices []error, took time.Duration, err error) {
		f := s.client(t).Follow(dir, func(err error) { notices = append(notices, err) })
		time.Sleep(after)
		err = finishWithin(t, f, 4*time.Second)
		return notices, time.Since(s.began) - after, err
	}
	inVirtualTime(t, map[string]func(*testing.T){
		"a hanging server costs only the limit": func(t *testing.T) {
			s := hanging()
			wantFault(t, s.client(t).Check(t.Context()), ErrUnavailable, "does not answer")
			if took := time.Since(s.began); took != checkLimit {
				t.Errorf("Check took %v", took)
			}
			notices, took, err := finish(t, s, time.Hour)
			wantFault(t, err, ErrUnavailable, "does not answer")
			if len(notices) != 1 || took != 4*time.Second {
				t.Errorf("notices %v, and Finish took %v", notices, took)
			}
		},
		"the end cuts a back-off short": func(t *testing.T) {
			_, took, err := finish(t, failing(http.StatusBadGateway, 6), 9*time.Second)
			if err != nil || took != 0 {
				t.Errorf("Finish took %v: %v", took, err)
			}
		},
		"the end does not cut a Retry-After short": func(t *testing.T) {
			s := &script{answer: func(_ int, w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Retry-After", "60")
				w.WriteHeader(http.StatusTooManyRequests)
			}}
			_, _, err := finish(t, s, time.Second)
			wantFault(t, err, ErrUnavailable, "limits the rate")
			s.wantTimes(t, 0)
		},
		"a bucket may be created during the run": func(t *testing.T) {
			notices, _, err := finish(t, failing(http.StatusNotFound, 3), time.Minute)
			if err != nil || len(notices) != 2 || !errors.Is(notices[0], ErrRefused) || notices[1] != nil {
				t.Errorf("notices %v, and Finish = %v", notices, err)
			}
		},
		"a refusal ends the last flush": func(t *testing.T) {
			_, took, err := finish(t, failing(http.StatusForbidden, 100), 9*time.Second)
			wantFault(t, err, ErrRefused)
			if took != 0 {
				t.Errorf("Finish took %v", took)
			}
		},
		"a rejection is remembered": func(t *testing.T) {
			notices, _, err := finish(t, failing(http.StatusBadRequest, 3), time.Minute)
			wantFault(t, err, ErrRejected)
			if len(notices) != 1 {
				t.Errorf("notices %v", notices)
			}
		},
	})
}

func TestBurstsWithinANanosecondStayApart(t *testing.T) {
	s := newSchema(&record.Manifest{Started: time.Unix(1, 0), Config: colliding(t)})
	var got []int
	for _, b := range []record.Burst{
		{Start: 100}, {Start: 900}, {Start: 900, ONU: 1}, {Start: 1500}, {Start: 7 * drivers.Nanosecond},
	} {
		got = append(got, s.ofBurst(b).Time().Nanosecond())
	}
	if want := []int{0, 1, 0, 2, 7}; !slices.Equal(got, want) {
		t.Errorf("the points are at %v ns, want %v", got, want)
	}
}

// BenchmarkPush measures the cost of a point up to the network.
func BenchmarkPush(b *testing.B) {
	r := recorded(b, colliding(b, "duration=300ms"))
	s := failing(0, 0)
	c := s.client(b)
	for b.Loop() {
		_, err := c.Push(b.Context(), r, PushOptions{})
		must(b, err)
	}
	b.ReportMetric(float64(s.stored)/b.Elapsed().Seconds(), "points/s")
}
