package report

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/ponbench/ponbench/cmd/ponbench/internal/term"
	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/testbed/record"
	"github.com/ponbench/ponbench/testbed/verdict"
)

// The layout of assets/paint.js, for two receivers and two groups on a wide page.
const (
	namesWidth = 84
	firstLane  = 22 + lanePitch/2
	lanePitch  = 36
)

// times returns the times that an element mentions.
func (b *browser) times(selector string) (times []drivers.Time) {
	b.Helper()
	for _, text := range regexp.MustCompile(`[\d.]+ [nµm]?s\b`).FindAllString(b.text(selector), -1) {
		var t drivers.Time
		check(b, t.UnmarshalText([]byte(strings.Replace(text, "µ", "u", 1))))
		times = append(times, t)
	}
	return times
}

// view returns the span that the first timeline says it shows.
func (b *browser) view() (from, length drivers.Time) {
	b.Helper()
	times := b.times(".view")
	return times[1], times[0]
}

// locate returns the point of the window at which the first timeline has a time, in a receiver's lane.
func (b *browser) locate(at drivers.Time, receiver int) (x, y float64) {
	b.Helper()
	const bounds = `document.querySelector(".lanes").getBoundingClientRect().toJSON()`
	box := ask[struct {
		Left  float64 `json:"left"`
		Top   float64 `json:"top"`
		Width float64 `json:"width"`
	}](b, bounds)
	from, length := b.view()
	x = box.Left + namesWidth + (box.Width-namesWidth)*float64(at-from)/float64(length)
	y = box.Top + firstLane + lanePitch*float64(receiver)
	return x, y
}

func (b *browser) hover(at drivers.Time, receiver int) {
	b.Helper()
	x, y := b.locate(at, receiver)
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
}

// vermilion counts the pixels of the first timeline's lanes that mark a collision.
func (b *browser) vermilion() int {
	return ask[int](b, `(c => new Uint32Array(c.getContext("2d").getImageData(0, 0, c.width, c.height).data.buffer)
		.filter(p => p === 0xff005ed5).length)(document.querySelector(".lanes"))`)
}

func near(t *testing.T, what string, got, want, tolerance drivers.Time) {
	t.Helper()
	if math.Abs(float64(got-want)) > float64(tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestTimelineInBrowser(t *testing.T) {
	chromium := newBrowser(t)
	// This seed gives clipped bursts and stray pulses too.
	dir := simulate(t, small("scheduler=eft-vf", "seed=3"))
	bursts := readBursts(t, dir)
	page := open(t, dir, simulate(t, small()))
	for name, test := range map[string]func(*testing.T, *browser, []record.Burst){
		"hover": testHover, "zoom": testZoom, "move": testMove, "pinch": testPinch, "collisions": testCollisions,
	} {
		t.Run(name, func(sub *testing.T) {
			chromium.TB = sub
			chromium.visit(page)
			test(sub, chromium, bursts)
		})
	}
	chromium.TB = t
	counts := page.timelines[0].run.Summary.Bursts
	chromium.expect("select", term.Counted(counts.Clipped, "clipped burst"), term.Counted(counts.Stray, "stray pulse"))
}

// testHover holds what the page says of each burst and void in view against the record.
func testHover(t *testing.T, b *browser, bursts []record.Burst) {
	from, length := b.view()
	var (
		ends           [2]drivers.Time
		hovered, voids int
	)
	for _, burst := range bursts {
		dark := ends[burst.Receiver]
		ends[burst.Receiver] = burst.End
		if dark < from || burst.End > from+length || burst.Bytes == 0 {
			continue
		}
		if burst.Start-dark > length/50 {
			voids++
			b.hover((dark+burst.Start)/2, burst.Receiver)
			b.expect("#details", "void")
			near(t, "the void", b.times("#details")[1], burst.Start-dark-drivers.Microsecond, 100*drivers.Nanosecond)
		}
		hovered++
		b.hover((burst.Start+burst.End)/2, burst.Receiver)
		b.expect("#details", fmt.Sprintf("ONU %d: %s", burst.ONU, spoken(burst.Verdict)),
			term.Count(burst.Bytes)+" B", fmt.Sprintf("group %d to receiver %d", burst.Group, burst.Receiver))
		times := b.times("#details")
		near(t, "the start", times[0], burst.Start, drivers.Nanosecond)
		if burst.Verdict == verdict.Delivered {
			near(t, "the end of light", times[len(times)-2], burst.SeenEnd-burst.End, drivers.Nanosecond)
		}
	}
	if hovered < 5 || hovered > 100 || voids == 0 {
		t.Errorf("the opening view has %d bursts with payload, and %d voids", hovered, voids)
	}
	b.photograph("hover")
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 5, 5))
	if text := b.text("#details"); text != "" {
		t.Errorf("%q stays when the pointer has left", text)
	}
}

func testZoom(t *testing.T, b *browser, _ []record.Burst) {
	from, length := b.view()
	anchor := from + length/4
	b.hover(anchor, 0)
	x, y := b.locate(anchor, 0)
	turn := func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, -400 }
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseWheel, x, y, turn))
	from, shorter := b.view()
	near(t, "the span after the wheel", shorter, drivers.Time(float64(length)/math.E), length/100)
	near(t, "the time under the pointer", from+shorter/4, anchor, length/100)

	b.do(chromedp.KeyEvent("+"))
	_, length = b.view()
	near(t, "the span after +", length, shorter/2, length/100)
	b.do(chromedp.Click(chromedp.CSS(".out")))
	_, length = b.view()
	near(t, "the span after the button", length, shorter, length/100)
	b.do(chromedp.KeyEvent("0"))
	_, length = b.view()
	near(t, "the whole span", length, 20*drivers.Millisecond, length/50)
	if second := b.text(".timeline + .timeline .view"); second != b.text(".view") {
		t.Errorf("the second run did not follow: %s", second)
	}
}

func testMove(t *testing.T, b *browser, _ []record.Burst) {
	before, length := b.view()
	x, y := b.locate(before+length*3/4, 1)
	toX, _ := b.locate(before+length/4, 1)
	b.do(chromedp.DragAndDropXY(x, y, toX, y))
	from, _ := b.view()
	near(t, "the start after a drag", from, before+length/2, length/100)

	b.do(chromedp.KeyEvent(kb.ArrowLeft))
	before, _ = b.view()
	near(t, "the start after a key", before, from-length/5, length/100)

	x, y = b.locate(before+length/2, 0)
	b.do(chromedp.MouseClickXY(x, y-firstLane-20))
	from, _ = b.view()
	near(t, "the middle after a click on the overview", from+length/2, 10*drivers.Millisecond, 200*drivers.Microsecond)
}

func testPinch(t *testing.T, b *browser, _ []record.Burst) {
	from, length := b.view()
	x, y := b.locate(from+length/2, 0)
	touch := func(kind input.DispatchTouchEventType, points ...*input.TouchPoint) {
		event := input.DispatchTouchEventParams{Type: kind, TouchPoints: append([]*input.TouchPoint{}, points...)}
		_, err := chromedp.Call(b.tab, input.DispatchTouchEvent, event)
		check(t, err)
	}
	still := &input.TouchPoint{X: x, Y: y, ID: new(1.0)}
	touch("touchStart", still, &input.TouchPoint{X: x + 150, Y: y, ID: new(2.0)})
	touch("touchMove", still, &input.TouchPoint{X: x + 300, Y: y, ID: new(2.0)})
	touch("touchEnd")
	_, shorter := b.view()
	near(t, "the span after fingers moved twice as far apart", shorter, length/2, length/10)
}

func testCollisions(t *testing.T, b *browser, bursts []record.Burst) {
	// A collision begins with each collided burst that overlaps no earlier one of its group.
	slices.SortFunc(bursts, func(a, b record.Burst) int { return cmp.Compare(a.Start, b.Start) })
	var (
		firsts []record.Burst
		ends   [2]drivers.Time
	)
	for _, burst := range bursts {
		if isCollision(burst.Verdict) {
			if burst.Start >= ends[burst.Group] {
				firsts = append(firsts, burst)
			}
			ends[burst.Group] = max(ends[burst.Group], burst.End)
		}
	}
	next := chromedp.Click(chromedp.CSS(".next"))
	for _, step := range []struct {
		action chromedp.Action[chromedp.Void]
		number int
	}{
		{next, 1}, {next, 2}, {chromedp.KeyEvent("n"), 3}, {chromedp.KeyEvent("pp"), 1},
		{chromedp.Click(chromedp.CSS(".previous")), len(firsts)},
	} {
		b.do(step.action)
		want := firsts[step.number-1]
		b.expect(".place", fmt.Sprintf("Collision %d of %d: group %d", step.number, len(firsts), want.Group))
		near(t, "collision "+strconv.Itoa(step.number), b.times(".place")[0], want.Start, drivers.Nanosecond)
		from, length := b.view()
		if want.Start < from || want.Start > from+length || b.vermilion() == 0 {
			t.Errorf("collision %d at %v is not to be seen in %v from %v", step.number, want.Start, length, from)
		}
	}
}

func TestZoomedOutInBrowser(t *testing.T) {
	b := newBrowser(t)
	for scheduler, collides := range map[string]bool{"cevf": false, "eft-vf": true} {
		b.visit(open(t, simulate(t, small("scheduler="+scheduler, "duration=300ms"))))
		b.do(chromedp.Click(chromedp.CSS(".all")))
		b.expect(".view", "zoom in")
		b.hover(150*drivers.Millisecond, 1)
		b.expect("#details", "Receiver 1", "Collided")
		b.photograph("zoomed-out-" + scheduler)
		if marked := b.vermilion() > 0; marked != collides {
			t.Errorf("%s: collisions marked is %v", scheduler, marked)
		}
	}
}

// BenchmarkMillionBurstsInBrowser times a page from its file to its first
// paint, and then from a key to the paint of the whole run.
func BenchmarkMillionBurstsInBrowser(b *testing.B) {
	chromium := newBrowser(b)
	chromium.visit(open(b, million(b)))
	chromium.photograph("million")
	b.Run("load", func(b *testing.B) {
		for b.Loop() {
			chromium.load()
		}
	})
	b.Run("repaint", func(b *testing.B) {
		for b.Loop() {
			ask[bool](chromium, `!document.querySelector(".all").click()`)
		}
	})
	chromium.photograph("million-all")
}

func TestStrayLightInBrowser(t *testing.T) {
	b := newBrowser(t)
	dir := simulate(t, small())
	// No light has yet had the time to arrive.
	path := filepath.Join(dir, "edges.csv")
	edges, err := os.ReadFile(path)
	check(t, err)
	withStray := strings.Replace(string(edges), "\n", "\n30000000,1,1\n45000000,1,0\n", 1)
	check(t, os.WriteFile(path, []byte(withStray), 0o666))

	b.visit(open(t, dir))
	b.do(chromedp.Click(chromedp.CSS(".next")))
	b.expect(".place", "Stray pulse 1 of 1: receiver 1 at 30.000 µs")
	b.hover(40*drivers.Microsecond, 1)
	b.expect("#details", "light was seen", "15 µs")
}
