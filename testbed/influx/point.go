package influx

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/influxdata/influxdb-client-go/v2/api/write"
	protocol "github.com/influxdata/line-protocol"

	"github.com/ponbench/ponbench/drivers"
)

// maxText is how many bytes of a text field are sent. InfluxDB allows 64 KiB.
const maxText = 4096

// A point is a write.Point that takes only what InfluxDB stores and gives back.
type point struct{ *write.Point }

type tag struct{ key, value string }

func newPoint(measurement string, tags []tag, at time.Time) point {
	p := point{write.NewPointWithMeasurement(measurement).SetTime(at)}
	for _, t := range tags {
		p.tag(t.key, t.value)
	}
	return p
}

func (p point) tag(key, value string) point {
	if value != "" {
		p.AddTag(key, tagValue(value))
	}
	return p
}

func (p point) index(key string, i int) point { return p.tag(key, strconv.Itoa(i)) }

func (p point) count(key string, n int64) point {
	p.AddField(key, n)
	return p
}

// number leaves out NaN and infinity, which InfluxDB cannot store.
func (p point) number(key string, x float64) point {
	if !math.IsNaN(x) && !math.IsInf(x, 0) {
		p.AddField(key, x)
	}
	return p
}

// micros leaves out a time that is absent.
func (p point) micros(key string, t drivers.Time) point {
	if t == drivers.Never {
		return p
	}
	return p.number(key, t.Microseconds())
}

func (p point) flag(key string, set bool) point {
	p.AddField(key, set)
	return p
}

func (p point) text(key, s string) point {
	p.AddField(key, oneLine(s, maxText))
	return p
}

// A line is a point in InfluxDB's line protocol, with its line end.
type line struct{ measurement, text string }

func (p point) encode() line {
	var text strings.Builder
	// A Builder takes everything, and a point holds only what can be written.
	_, _ = protocol.NewEncoder(&text).Encode(p.SortTags().SortFields())
	return line{p.Name(), text.String()}
}

// compress returns the body of a write.
func compress(lines []line) []byte {
	var body bytes.Buffer
	// Neither the level nor a Buffer can fail.
	z, _ := gzip.NewWriterLevel(&body, gzip.BestSpeed)
	for _, l := range lines {
		_, _ = io.WriteString(z, l.text)
	}
	_ = z.Close()
	return body.Bytes()
}

// tagValue spells a backslash or a control character as in a URL. InfluxDB
// would refuse or change them, and leaving them out could merge two series.
func tagValue(s string) string {
	awkward := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	if !strings.ContainsFunc(s, awkward) {
		return strings.ToValidUTF8(s, "\uFFFD")
	}
	var b strings.Builder
	for _, r := range s {
		if awkward(r) {
			fmt.Fprintf(&b, "%%%02X", r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// oneLine turns control characters into spaces, and cuts what is beyond limit bytes.
func oneLine(s string, limit int) string {
	s = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
	if len(s) > limit {
		return strings.ToValidUTF8(s[:limit], "") + "..."
	}
	return s
}
