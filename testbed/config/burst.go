package config

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// Overhead is the preamble and the delimiter that begin each burst, as a size or as a time.
type Overhead struct {
	Size   drivers.Bytes
	Length drivers.Time
}

// Time returns how long the overhead lasts at a line rate.
func (o Overhead) Time(rate drivers.Rate) drivers.Time { return o.Length + rate.Time(o.Size) }

// MarshalText writes a size, or else a time.
func (o Overhead) MarshalText() ([]byte, error) {
	if o.Length == 0 {
		return []byte(o.Size.String()), nil
	}
	return o.Length.MarshalText()
}

var bitsPattern = regexp.MustCompile(`(?i)^(\d{1,9}) *bits?$`)

// UnmarshalText reads a size such as 24B or 192bit, or a time such as 800ns.
func (o *Overhead) UnmarshalText(text []byte) error {
	*o = Overhead{}
	if match := bitsPattern.FindSubmatch(text); match != nil {
		bits, _ := strconv.Atoi(string(match[1])) // only digits match
		if bits%8 == 0 {
			o.Size = drivers.Bytes(bits / 8)
			return nil
		}
	}
	if o.Size.UnmarshalText(text) == nil || o.Length.UnmarshalText(text) == nil {
		return nil
	}
	return fmt.Errorf("%q is neither whole bytes, such as 24B or 192bit, nor a time, such as 800ns", text)
}

// FEC is a block code that sends Codeword bytes for each Data bytes. The zero value is none.
type FEC struct{ Codeword, Data drivers.Bytes }

// Coded returns some bytes and their parity. The last codeword is shortened, but has all its parity.
func (f FEC) Coded(data drivers.Bytes) drivers.Bytes {
	if f.Data == 0 {
		return data
	}
	codewords := (data + f.Data - 1) / f.Data
	return data + codewords*(f.Codeword-f.Data)
}

// Through returns how many bytes have been sent when some data has, before the parity of its last codeword.
func (f FEC) Through(data drivers.Bytes) drivers.Bytes {
	if f.Data == 0 {
		return data
	}
	return data + (data-1)/f.Data*(f.Codeword-f.Data)
}

// MarshalText writes RS(248,216), or none.
func (f FEC) MarshalText() ([]byte, error) {
	if f == (FEC{}) {
		return []byte("none"), nil
	}
	return fmt.Appendf(nil, "RS(%d,%d)", int64(f.Codeword), int64(f.Data)), nil
}

var fecPattern = regexp.MustCompile(`^(?:rs)?[(-]?(\d{1,5})[,/-](\d{1,5})\)?$`)

// UnmarshalText reads RS(248,216), 248/216 or none.
func (f *FEC) UnmarshalText(text []byte) error {
	word := strings.ToLower(strings.ReplaceAll(string(text), " ", ""))
	if word == "none" || word == "off" || word == "false" {
		*f = FEC{}
		return nil
	}
	numbers := fecPattern.FindStringSubmatch(word)
	if numbers == nil {
		return fmt.Errorf("%q is not a code: give the bytes of a codeword and of its data, "+
			"as in RS(248,216) or 248/216, or none", text)
	}
	// The pattern has let only digits through.
	codeword, _ := strconv.Atoi(numbers[1])
	data, _ := strconv.Atoi(numbers[2])
	*f = FEC{Codeword: drivers.Bytes(codeword), Data: drivers.Bytes(data)}
	return nil
}

// BurstTime returns how long the light of a burst lasts: the overhead, and then
// a payload and a report with their parity.
func (c *Config) BurstTime(payload drivers.Bytes) drivers.Time {
	return c.BurstOverhead.Time(c.LineRate) + c.LineRate.Time(c.FEC.Coded(payload+c.ReportSize))
}

func (c *Config) checkBurstFormat() error {
	// mostExpansion keeps the longest burst within the clock.
	const mostExpansion = 2
	if f := c.FEC; f != (FEC{}) && (f.Data >= f.Codeword || f.Data*mostExpansion < f.Codeword) {
		return c.Errorf("fec", "a codeword of %v cannot hold %v of data: give the codeword first, "+
			"and data that fills from half to nearly all of it, as in RS(248,216)", f.Codeword, f.Data)
	}
	if c.BurstOverhead.Size != 0 && c.BurstOverhead.Length != 0 {
		return c.Errorf("burst_overhead", "has both a size and a time: keep one")
	}
	return cmp.Or(
		within(c, "burst_overhead", c.BurstOverhead.Size, 0, maxPacket),
		within(c, "burst_overhead", c.BurstOverhead.Length, 0, drivers.Second),
	)
}
