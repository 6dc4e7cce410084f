package report

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// A browser is headless Chromium with one tab. When the test ends, it fails it
// for any error in a script, and for any request but that for a page it was given.
type browser struct {
	testing.TB
	tab context.Context

	mu     sync.Mutex
	page   string
	faults []string
}

func findChromium(t testing.TB) string {
	if testing.Short() {
		t.Skip("-short leaves out the browser")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("chromium is not on PATH, and CI must test reports in it")
	}
	t.Skip("chromium is not on PATH: install it to test reports in a browser")
	return ""
}

func newBrowser(t testing.TB) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU, chromedp.StartTimeout(2*time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	b := &browser{TB: t}
	ctx, stopClock := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	tab, closeTab := chromedp.NewContext(ctx, chromedp.WithListener(b.watch))
	b.tab = tab
	t.Cleanup(func() {
		closeTab()
		stopProcess()
		stopClock()
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, fault := range b.faults {
			t.Error(fault)
		}
	})
	b.do(chromedp.EmulateViewport(1280, 1400))
	return b
}

func (b *browser) watch(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		b.faults = append(b.faults, fmt.Sprintf("script error: %+v", e.ExceptionDetails.Exception))
	case *cdplog.EventEntryAdded: // among them, all that the page's policy blocked
		if e.Entry.Level == "error" {
			b.faults = append(b.faults, "browser error: "+e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if address := e.Request.URL; address != b.page && !strings.HasPrefix(address, "data:") {
			b.faults = append(b.faults, "request for "+address)
		}
	}
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	check(b, chromedp.Do(b.tab, steps...))
}

// ask evaluates an expression once the page has painted what is pending.
func ask[T any](b *browser, expression string) T {
	b.Helper()
	const painted = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
	script := painted + ".then(() => " + expression + ")"
	value, err := chromedp.Run(b.tab, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	check(b, err)
	return value
}

// text returns what an element shows, or "" if it is hidden.
func (b *browser) text(selector string) string {
	b.Helper()
	return ask[string](b, fmt.Sprintf("(e => e.hidden ? '' : e.innerText)(document.querySelector(%q))", selector))
}

func (b *browser) expect(selector string, parts ...string) {
	b.Helper()
	text := b.text(selector)
	for _, part := range parts {
		if !strings.Contains(text, part) {
			b.Errorf("%s lacks %q in %.500q", selector, part, text)
		}
	}
}

func (b *browser) visit(r *Report) {
	b.Helper()
	path := filepath.Join(b.TempDir(), "report.html")
	check(b, r.Save(path))
	b.mu.Lock()
	b.page = (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
	b.mu.Unlock()
	b.load()
}

// load returns once every timeline is painted.
func (b *browser) load() {
	b.Helper()
	b.do(chromedp.Navigate(b.page))
	for ask[bool](b, `[...document.querySelectorAll(".view")].some(e => e.value === "Loading…")`) {
		b.mu.Lock()
		faults := len(b.faults)
		b.mu.Unlock()
		if faults > 0 {
			b.FailNow()
		}
	}
}

// photograph saves the page to be looked at, if PONBENCH_PICTURES names a folder.
func (b *browser) photograph(name string) {
	b.Helper()
	if dir := os.Getenv("PONBENCH_PICTURES"); dir != "" {
		png, err := chromedp.Run(b.tab, chromedp.FullScreenshot(100))
		check(b, err)
		check(b, os.WriteFile(filepath.Join(dir, name+".png"), png, 0o666))
	}
}
