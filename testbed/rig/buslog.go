package rig

import (
	"fmt"
	"io"
	"time"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// A busLog writes one line per exchange on SPI or I2C: its start, the device,
// the bytes sent (>), and those received (<) or the error (!).
//
//	2026-01-02T15:04:05.000120Z timer > 01 00 < FF 40
type busLog struct {
	w      io.Writer
	device string
}

func (l busLog) record(at time.Time, address string, w, r []byte, err error) {
	line := fmt.Appendf(nil, "%s %s%s > % X", at.UTC().Format("2006-01-02T15:04:05.000000Z"), l.device, address, w)
	if err != nil {
		line = fmt.Appendf(line, " ! %v", err)
	} else if len(r) > 0 {
		line = fmt.Appendf(line, " < % X", r)
	}
	_, _ = l.w.Write(append(line, '\n')) // a full disk must not keep a laser from being switched off
}

type loggedPort struct {
	spi.Port
	log busLog
}

func (p loggedPort) Connect(speed physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	conn, err := p.Port.Connect(speed, mode, bits)
	return loggedConn{conn, p.log}, err
}

// loggedConn logs Tx, which is all that the drivers use.
type loggedConn struct {
	spi.Conn
	log busLog
}

func (c loggedConn) Tx(w, r []byte) error {
	at := time.Now()
	err := c.Conn.Tx(w, r)
	c.log.record(at, "", w, r, err)
	return err
}

type loggedBus struct {
	i2c.Bus
	log busLog
}

func (b loggedBus) Tx(addr uint16, w, r []byte) error {
	at := time.Now()
	err := b.Bus.Tx(addr, w, r)
	b.log.record(at, fmt.Sprintf("@%02X", addr), w, r, err)
	return err
}
