package serialport_test

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/santec"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// A listener is an IEEE 488.2 instrument: its reply waits until it is asked
// for, and the next request discards it.
type listener struct {
	emulator.Instrument
	// thinks is how long a reply takes.
	thinks time.Duration

	mu    sync.Mutex
	reply []byte
	ready time.Time
	// askedInVain counts the times that it was asked with nothing to say, which is error -420.
	askedInVain int
}

func (l *listener) listen(message []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.reply = l.Receive(message)
	l.ready = time.Now().Add(l.thinks)
}

// talk returns the reply, if it is ready within the timeout, and the time that this takes.
func (l *listener) talk(timeout time.Duration) (reply []byte, takes time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.reply == nil {
		l.askedInVain++
	}
	if l.reply == nil || time.Until(l.ready) > timeout {
		return nil, timeout
	}
	reply = l.reply
	l.reply = nil
	return reply, time.Until(l.ready)
}

func (l *listener) expectNoVainReads(t *testing.T) {
	t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.askedInVain > 0 {
		t.Errorf("the instrument was asked %d times with nothing to say", l.askedInVain)
	}
}

// A fakePrologix follows the adapter's manual. It starts as another program may
// have saved it, and does one thing at a time.
type fakePrologix struct {
	t        *testing.T
	bus      map[int]*listener
	settings map[string]int
	// lag holds up what a read returns, as a stalled USB link does.
	lag time.Duration

	line, data []byte
	escaped    bool
	// output is said at busyUntil.
	output    []byte
	busyUntil time.Time
}

func newFakePrologix(t *testing.T, bus map[int]*listener) *fakePrologix {
	return &fakePrologix{t: t, bus: bus, settings: map[string]int{
		"savecfg": 1, "mode": 0, "auto": 1, "eoi": 0, "eos": 3, "eot_enable": 1, "read_tmo_ms": 1, "addr": 5,
	}}
}

func (p *fakePrologix) Opened() {}

func (p *fakePrologix) Poll() (output []byte) {
	if time.Now().Before(p.busyUntil) {
		return nil
	}
	output = p.output
	p.output = nil
	return output
}

func (p *fakePrologix) Receive(input []byte) []byte {
	for _, b := range input {
		switch {
		case p.escaped:
			p.data = append(p.data, b)
			p.escaped = false
		case b == '\r' || b == '\n':
			p.endLine()
			continue
		case b == 0x1B:
			p.escaped = true
		case b != '+':
			p.data = append(p.data, b)
		}
		p.line = append(p.line, b)
	}
	return p.Poll()
}

func (p *fakePrologix) endLine() {
	command, isCommand := strings.CutPrefix(string(p.line), "++")
	message := string(p.data) + []string{"\r\n", "\r", "\n", ""}[p.settings["eos"]]
	p.line = nil
	p.data = nil
	name, argument, _ := strings.Cut(command, " ")
	_, isSetting := p.settings[name]
	instrument := p.bus[p.settings["addr"]]
	switch {
	case !isCommand && (p.settings["mode"] != 1 || p.settings["auto"] != 0 || p.settings["eot_enable"] != 0):
		p.t.Errorf("%q is sent with the settings %v", message, p.settings)
	case !isCommand && instrument != nil:
		instrument.listen([]byte(message))
	case !isCommand:
	case command == "ver":
		p.output = append(p.output, "Prologix GPIB-USB Controller version 6.107\r\n"...)
	case command == "read eoi":
		p.read(instrument)
	case !isSetting || name != "savecfg" && p.settings["savecfg"] == 1:
		p.t.Errorf("++%s is unknown, or wears the EEPROM", command)
	default:
		p.settings[name], _ = strconv.Atoi(argument)
	}
}

func (p *fakePrologix) read(instrument *listener) {
	takes := time.Duration(p.settings["read_tmo_ms"]) * time.Millisecond
	if instrument != nil {
		var reply []byte
		reply, takes = instrument.talk(takes)
		p.output = append(p.output, reply...)
	}
	p.busyUntil = time.Now().Add(takes + p.lag)
}

// A gpibRig is an adapter, which can be unplugged and comes back.
type gpibRig struct {
	serialport.GPIBBuses
	t      *testing.T
	server *emulator.Server
	dials  int
}

func newGPIBRig(t *testing.T, adapter emulator.Instrument) *gpibRig {
	r := &gpibRig{t: t}
	r.Dial = func(string) (io.ReadWriteCloser, error) {
		server, conn := emulator.ServePipe(adapter, emulator.Faults{})
		t.Cleanup(func() { serialtest.OK(t, server.Close()) })
		r.server = server
		r.dials++
		return conn, nil
	}
	return r
}

func (r *gpibRig) open(address int) *serialport.Port {
	port, err := r.Open(r.t.Context(), fmt.Sprintf("gpib:%d@adapter", address), serialport.Opts{})
	serialtest.OK(r.t, err)
	r.t.Cleanup(func() { serialtest.OK(r.t, port.Close()) })
	return port
}

func ask(t *testing.T, port *serialport.Port, request string, timeout time.Duration) (reply string, err error) {
	err = port.Do(t.Context(), func(turn *serialport.Turn) error {
		if err := turn.Write([]byte(request)); err != nil {
			return err
		}
		line, _, err := turn.ReadLine(timeout)
		reply = string(line)
		return err
	})
	return reply, err
}

// quoter answers with its name and the exact bytes that it got, and no line end.
type quoter string

func (q quoter) Receive(message []byte) []byte { return fmt.Appendf(nil, "%s %q", q, message) }

func newTSL(light *serialtest.Light, serial string) *listener {
	opts := santecemu.Opts{Source: light, Model: santecemu.TSL570, Serial: serial}
	return &listener{Instrument: santecemu.New(opts), thinks: 3 * time.Millisecond}
}

// lightTSL opens a Santec laser, and takes it to stable light.
func lightTSL(t *testing.T, port *serialport.Port, f drivers.Frequency) (*santec.Dev, error) {
	laser, err := santec.New(t.Context(), port, santec.Opts{})
	if err != nil {
		return nil, err
	}
	err = errors.Join(laser.Tune(t.Context(), f), laser.Enable(t.Context(), true))
	for locked := false; !locked && err == nil; {
		time.Sleep(serialtest.TuneTime / 4)
		locked, err = laser.Locked(t.Context())
	}
	return laser, err
}

func TestLasersShareAGPIBBus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lights [3]serialtest.Light
		bus := map[int]*listener{}
		for i := range lights {
			bus[20+i] = newTSL(&lights[i], strconv.Itoa(i))
		}
		r := newGPIBRig(t, newFakePrologix(t, bus))
		var all sync.WaitGroup
		for i := range lights {
			port := r.open(20 + i)
			all.Go(func() {
				f := 193*drivers.Terahertz + drivers.Frequency(i)*100*drivers.Gigahertz
				laser, err := lightTSL(t, port, f)
				got := lights[i].Beam()
				if err != nil || !got.On || got.Frequency != f || laser.Identity().Serial != strconv.Itoa(i) {
					t.Errorf("laser %d gives %+v, %v", i, got, err)
				}
				bus[20+i].expectNoVainReads(t)
			})
		}
		all.Wait()
		if r.dials != 1 {
			t.Errorf("the adapter was opened %d times", r.dials)
		}
		_, err := r.Open(t.Context(), "gpib:21@adapter", serialport.Opts{})
		serialtest.Fails(t, err, "in use", "its own GPIB address")
	})
}

func TestGPIBCarriesEveryByte(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		port := newGPIBRig(t, newFakePrologix(t, map[int]*listener{0: {Instrument: quoter("a")}})).open(0)
		for _, request := range []string{"POW 1E+3\n", "++addr 9\r\n", "A\rB\nC\x1b\r", "no end"} {
			if got, err := ask(t, port, request, time.Second); got != fmt.Sprintf("a %q", request) || err != nil {
				t.Errorf("%q arrives as %s, %v", request, got, err)
			}
		}
	})
}

func TestASlowInstrumentNeitherLosesItsReplyNorHoldsUpAHalt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var light serialtest.Light
		r := newGPIBRig(t, newFakePrologix(t, map[int]*listener{
			1: {Instrument: quoter("slow"), thinks: 15 * time.Second},
			2: newTSL(&light, "2"),
		}))
		laser, err := lightTSL(t, r.open(2), 193*drivers.Terahertz)
		serialtest.OK(t, err)
		slow := r.open(1)
		var asking sync.WaitGroup
		asking.Go(func() {
			if got, err := ask(t, slow, "?\n", 20*time.Second); got != `slow "?\n"` || err != nil {
				t.Errorf("after 15 s the reply is %q, %v", got, err)
			}
		})
		time.Sleep(time.Second)
		time.AfterFunc(300*time.Millisecond, func() {
			if light.Beam().On {
				t.Error("the laser is lit 300 ms after its halt")
			}
		})
		serialtest.OK(t, laser.Halt())
		asking.Wait()
	})
}

func TestALateReplyIsNotGivenToAnotherInstrument(t *testing.T) {
	for _, lag := range []time.Duration{400 * time.Millisecond, 1500 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			adapter := newFakePrologix(t, map[int]*listener{1: {Instrument: quoter("a")}, 2: {Instrument: quoter("b")}})
			adapter.lag = lag
			r := newGPIBRig(t, adapter)
			ports := map[string]*serialport.Port{"a": r.open(1), "b": r.open(2)}
			for _, name := range []string{"a", "b", "a", "b"} {
				got, err := ask(t, ports[name], "?\n", 3*time.Second)
				// An adapter that is over a second late counts as silent.
				if got != name+` "?\n"` && (lag < time.Second || !errors.Is(err, serialport.ErrTimeout)) {
					t.Errorf("with a lag of %v, %s answers %q, %v", lag, name, got, err)
				}
			}
		})
	}
}

func TestAHaltReopensTheAdapter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lights [2]serialtest.Light
		bus := map[int]*listener{0: newTSL(&lights[0], "0"), 1: newTSL(&lights[1], "1")}
		r := newGPIBRig(t, newFakePrologix(t, bus))
		var lasers []*santec.Dev
		for i := range lights {
			laser, err := lightTSL(t, r.open(i), 193*drivers.Terahertz)
			serialtest.OK(t, err)
			lasers = append(lasers, laser)
		}
		serialtest.OK(t, r.server.Close())
		for i, laser := range lasers {
			serialtest.OK(t, laser.Halt())
			if lights[i].Beam().On {
				t.Errorf("laser %d is lit", i)
			}
		}
		if r.dials != 2 {
			t.Errorf("the adapter was opened %d times", r.dials)
		}
	})
}

func TestOpenReachesGPIBOverTCP(t *testing.T) {
	adapter := newFakePrologix(t, map[int]*listener{7: {Instrument: quoter("a")}})
	server, err := emulator.ServeTCP(adapter, emulator.Faults{})
	serialtest.OK(t, err)
	defer func() { serialtest.OK(t, server.Close()) }()
	// The server takes one client at a time, so the second round needs the first to have closed.
	for range 2 {
		port, err := serialport.Open(t.Context(), "gpib:7@"+server.Address(), serialport.Opts{})
		serialtest.OK(t, err)
		got, err := ask(t, port, "?\n", time.Minute)
		serialtest.OK(t, errors.Join(err, port.Close()))
		if got != `a "?\n"` {
			t.Errorf("the reply is %q", got)
		}
	}
}

func TestGPIBMistakesAreNamed(t *testing.T) {
	for address, cure := range map[string]string{
		"gpib:20":          "write it like gpib:20@/dev/ttyUSB0",
		"GPIB0::20::INSTR": "write it like gpib:20@/dev/ttyUSB0",
		"gpib:1@gpib:2@x":  "write it like gpib:20@/dev/ttyUSB0",
		"gpib:31@x":        "from 0 to 30",
	} {
		_, err := serialport.Open(t.Context(), address, serialport.Opts{})
		serialtest.Fails(t, err, address, cure)
	}
	synctest.Test(t, func(t *testing.T) {
		_, err := newGPIBRig(t, serialtest.Fixed(nil)).Open(t.Context(), "gpib:1@adapter", serialport.Opts{})
		serialtest.Fails(t, err, "no Prologix adapter answers")
	})
}
