// Package buslog records the exchanges on SPI and I2C buses with their times.
package buslog

import (
	"fmt"
	"io"
	"sync"
	"time"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// Log writes one line per exchange: its start, the bus, the bytes sent (>),
// and those received (<) or the error (!). It is safe for concurrent use.
//
//	2026-01-02T15:04:05.000120Z SPI0.1 > 01 00 < FF 40
type Log struct {
	mu  sync.Mutex
	w   io.Writer
	err error
}

// New returns a log that calls w.Write once per line, after the exchange. A
// writer that blocks holds up the bus, so w should be a file or a buffer.
func New(w io.Writer) *Log { return &Log{w: w} }

// SPI returns port with its exchanges logged.
func (l *Log) SPI(port spi.Port) spi.Port { return spiPort{port, l} }

// I2C returns bus with its exchanges logged.
func (l *Log) I2C(bus i2c.Bus) i2c.Bus { return i2cBus{bus, l} }

// Err returns the error that ended the log, if any. The buses work on
// without it: a full disk must not keep a laser from being switched off.
func (l *Log) Err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

func (l *Log) record(at time.Time, bus string, w, r []byte, err error) {
	line := fmt.Appendf(nil, "%s %s > % X", at.UTC().Format("2006-01-02T15:04:05.000000Z"), bus, w)
	if err != nil {
		line = fmt.Appendf(line, " ! %v", err)
	} else if len(r) > 0 {
		line = fmt.Appendf(line, " < % X", r)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err == nil {
		_, l.err = l.w.Write(append(line, '\n'))
	}
}

type spiPort struct {
	spi.Port
	log *Log
}

func (p spiPort) Connect(speed physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	conn, err := p.Port.Connect(speed, mode, bits)
	if err != nil {
		return nil, err
	}
	return spiConn{conn, p.log}, nil
}

type spiConn struct {
	spi.Conn
	log *Log
}

func (c spiConn) Tx(w, r []byte) error {
	at := time.Now()
	err := c.Conn.Tx(w, r)
	c.log.record(at, c.String(), w, r, err)
	return err
}

func (c spiConn) TxPackets(packets []spi.Packet) error {
	at := time.Now()
	err := c.Conn.TxPackets(packets)
	for _, p := range packets {
		c.log.record(at, c.String(), p.W, p.R, err)
	}
	return err
}

type i2cBus struct {
	i2c.Bus
	log *Log
}

func (b i2cBus) Tx(addr uint16, w, r []byte) error {
	at := time.Now()
	err := b.Bus.Tx(addr, w, r)
	b.log.record(at, fmt.Sprintf("%v@%02X", b.Bus, addr), w, r, err)
	return err
}
