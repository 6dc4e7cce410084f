package described_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
)

func TestShippedDescriptionsSayWhatTheyWereCheckedAgainst(t *testing.T) {
	all := described.AllShipped()
	if len(all) != 18 {
		t.Errorf("%d descriptions are shipped: give each a scripted test, and count it here", len(all))
	}
	for _, d := range all {
		if d.About == "" || !strings.HasPrefix(d.Checked, "Against ") {
			t.Errorf("%s is about %q, and checked %q", d.Name, d.About, d.Checked)
		}
	}
}

func TestATypicalSCPILaserTakesUnder40Lines(t *testing.T) {
	for _, name := range []string{"keysight-n777xc", "keysight-n771xa", "keysight-816x-laser", "keysight-81950a"} {
		text, _ := described.Shipped(name)
		if lines := strings.Count(string(text), "\n"); lines == 0 || lines >= 40 {
			t.Errorf("%s has %d lines", name, lines)
		}
	}
}

// t100 returns a T100S-HP that was left lit, and in milliwatts.
func t100() *script {
	return &script{requestEnd: "\r", replyEnd: "\r> ", queries: replies{
		"*IDN?": "EXFO,T100S-HP,0,6.06", "P?": "P=2.00", "L?": "L=1520.000",
		"L? MIN": "1500.000", "L? MAX": "L=1630.000",
	}, settings: map[string]replies{
		"DISABLE":    {ack: "OK", "P?": "DISABLED"},
		"DBM":        {ack: "OK"},
		"P=-3.00":    {ack: "OK"},
		"L=1550.000": {ack: "OK", "L?": "L=1550.000"},
		"ENABLE":     {ack: "OK", "P?": "P=-9.00|P=-9.00|P=-9.00|P=-5.00|P=-5.00|P=-3.00"},
	}}
}

func TestEXFOT100(t *testing.T) {
	at1550 := drivers.FromNanometres(1550)
	serialtest.Run(t, "lights, and names its errors", func(t *testing.T) {
		s := t100()
		s.settings["P=20.00"] = replies{ack: "VALUEERROR"}
		s.settings["L=1600.000"] = replies{ack: "COMMAND ERROR"}
		laser, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "exfo-t100s-hp"), described.Opts{})
		ok(t, err)
		s.expect("P?", "DISABLED")
		fails(t, laser.Enable(t.Context(), true), "set the power first")
		ok(t, light(t, laser, at1550, -3*drivers.DBm))
		expectLit(t, laser, at1550, -3*drivers.DBm)
		fails(t, laser.SetPower(t.Context(), 20*drivers.DBm), `reports "VALUEERROR" after "P=20.00"`)
		s.expect("P?", "DISABLED")
		fails(t, laser.Tune(t.Context(), drivers.FromNanometres(1600)), "COMMAND ERROR")
	})
	serialtest.Run(t, "goes dark at once if it gives too much", func(t *testing.T) {
		s := t100()
		s.settings["ENABLE"] = replies{ack: "OK", "P?": "P=+7.00"}
		laser, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "exfo-t100s-hp"), described.Opts{})
		ok(t, err)
		start := time.Now()
		fails(t, light(t, laser, at1550, -3*drivers.DBm), "gives 7dBm, which is more than the -3dBm")
		s.expect("P?", "DISABLED")
		if took := time.Since(start); took > 200*time.Millisecond {
			t.Errorf("it was lit for %v", took)
		}
	})
}

// slow is an instrument that answers nothing for a time after one request, and then all that is due.
type slow struct {
	emulator.Instrument
	request string
	takes   time.Duration

	until time.Time
	due   []byte
}

func (s *slow) Opened() {}

func (s *slow) Receive(data []byte) []byte {
	if string(data) == s.request {
		s.until = time.Now().Add(s.takes)
	}
	s.due = append(s.due, s.Instrument.Receive(data)...)
	return s.Poll()
}

func (s *slow) Poll() (due []byte) {
	if time.Now().Before(s.until) {
		return nil
	}
	due = s.due
	s.due = nil
	return due
}

func TestAHaltOutlastsABlockingReply(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := t100()
		s.t = t
		instrument := &slow{Instrument: s, request: "L=1550.000\r", takes: 12 * time.Second}
		port, _ := serialtest.Plug(t, instrument, emulator.Faults{})
		laser, err := described.NewLaser(t.Context(), port, shipped(t, "exfo-t100s-hp"), described.Opts{})
		ok(t, err)
		start := time.Now()
		ok(t, laser.Tune(t.Context(), drivers.FromNanometres(1550)))
		if took := time.Since(start); took < 12*time.Second || took > 13*time.Second || s.count("L=1550.000") != 1 {
			t.Errorf("a move of 12 s took %v, and %d requests", took, s.count("L=1550.000"))
		}

		tuned := make(chan error)
		go func() { tuned <- laser.Tune(t.Context(), drivers.FromNanometres(1550)) }()
		time.Sleep(time.Second)
		ok(t, laser.Halt())
		fails(t, <-tuned, "interrupted by a halt")
	})
}

func TestOZAttenuator(t *testing.T) {
	for name, echo := range map[string]bool{"with echo": true, "without echo": false} {
		serialtest.Run(t, name, func(t *testing.T) {
			s := &script{requestEnd: "\r", replyEnd: "\r\n\r\n", echo: echo, queries: replies{
				"CD": "OZ Optics\r\nDD-100-MC\r\nDone", "A?": "Atten:unknown\r\nDone",
			}, settings: map[string]replies{
				"H":      {ack: "Pos:0\r\nDone", "A?": "Atten:0.00(dB)\r\nDone"},
				"A12.50": {ack: "Pos:4180\r\nDone", "A?": "ATTEN:12.50(dB)\r\nDone"},
				"A70.00": {ack: "Error-6\r\nDone"},
				"A5.00":  {ack: "Error-7"},
			}}
			a, err := described.NewAttenuator(t.Context(), s.plug(t), shipped(t, "oz-dd100mc"), described.Opts{})
			ok(t, err)
			expectLoss(t, a, 1250)
			fails(t, a.SetAttenuation(t.Context(), 70*drivers.DB), "reports", "Error-6")
			fails(t, a.SetAttenuation(t.Context(), 5*drivers.DB), "reports", "Error-7")
			if n := s.count("H"); n != 1 {
				t.Errorf("it was homed %d times", n)
			}
		})
	}
}

func TestThorlabsPM100(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{requestEnd: "\n", replyEnd: "\n", queries: replies{
			"*IDN?": "Thorlabs,PM100D,P0027168,2.7.0", "SYST:ERR?": noError,
			"SENS:POW:UNIT?": "DBM", "MEAS:POW?": "9.15149782E-01",
		}, settings: map[string]replies{
			"SENS:POW:UNIT W":      {"SENS:POW:UNIT?": "W", "MEAS:POW?": "1.23456789E-03|9.9E37"},
			"SENS:POW:RANG:AUTO 1": {},
			"SENS:AVER:COUN 100":   {},
			"SENS:CORR:WAV 1550":   {},
		}}
		m, err := described.NewMeter(t.Context(), s.plug(t), shipped(t, "thorlabs-pm100"), described.Opts{})
		ok(t, err)
		expectPower(t, m, 92)
		_, err = m.Power(t.Context())
		fails(t, err, "9.9E37", "over the meter's range")
		if m.Identity().Serial != "P0027168" {
			t.Errorf("it is %+v", m.Identity())
		}
	})
}

func TestDiConGP600(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{requestEnd: "\n", replyEnd: "\r\n", queries: replies{
			"*IDN?": "DiCon Fiberoptics Inc, GP600, 19A0M10D0117, 7.0", "SYST:ERR?": "+0, No Error",
			"X1 DIM?": "2,12", "X1 CH 1?": "1,0", "X1 CH 2?": "2,10",
		}, settings: map[string]replies{
			"X1 CH 1 2": {"X1 CH 1?": "1,0|1,2"}, // the first command is lost, as its users find
			"X1 CH 1 0": {"X1 CH 1?": "1,0"},
			"X1 CH 2 0": {"X1 CH 2?": "2,0"},
		}}
		s.instead = func(request string, now replies) replies {
			if request == "X1 CH 1 2" && now["X1 CH 1?"] == "1,2" {
				return replies{}
			}
			return nil
		}
		sw, err := described.NewSwitch(t.Context(), s.plug(t), shipped(t, "dicon-gp600"), described.Opts{})
		ok(t, err)
		expectPaths(t, sw, drivers.Path{Input: 1, Output: 9})
		ok(t, sw.Connect(t.Context(), 0, 1))
		expectPaths(t, sw, drivers.Path{Input: 0, Output: 1}, drivers.Path{Input: 1, Output: 9})
		ok(t, sw.Halt())
		expectPaths(t, sw)
	})
}

func TestSmallSwitches(t *testing.T) {
	for name, c := range map[string]struct {
		script     *script
		parameters []string
		output     int
		move       string
	}{
		"thorlabs-osw": {&script{requestEnd: "\n", replyEnd: "\r\n",
			queries:  replies{"I?": "OSW12-1310E V1.0", "S?": "1"},
			settings: map[string]replies{"S 2": {"S?": "1|1|1|1|1|1|2"}},
		}, nil, 1, "S 2"},
		"leoni-eol": {&script{requestEnd: "\r\n", replyEnd: "\r\n",
			queries:  replies{"firmware?": "ver3.01", "ch?": "2"},
			settings: map[string]replies{"ch3": {"ch?": "3"}},
		}, []string{"channels=4"}, 2, "ch3"},
		// Channel 10 is a line feed, which must not be taken for white space.
		"agiltron-ff": {&script{
			queries: replies{"\x01\x11\x00\x00": "\x01\x11\x00\x01"},
			settings: map[string]replies{
				"\x01\x12\x00\x0a": {ack: "\x01\x12\x00\x0a", "\x01\x11\x00\x00": "\x01\x11\x00\x0a"},
			},
		}, []string{"channels=16"}, 9, "\x01\x12\x00\x0a"},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			d := shipped(t, name, c.parameters...)
			sw, err := described.NewSwitch(t.Context(), c.script.plug(t), d, described.Opts{})
			ok(t, err)
			ok(t, sw.Connect(t.Context(), 0, c.output))
			ok(t, sw.Halt())
			expectPaths(t, sw, drivers.Path{Output: c.output})
			if err := sw.Disconnect(t.Context(), 0); !errors.Is(err, drivers.ErrUnsupported) {
				t.Errorf("disconnecting gives %v", err)
			}
			if n := c.script.count(c.move); n != 1 {
				t.Errorf("the move was sent %d times", n)
			}
		})
	}
}

func TestAnotherInstrumentIsSentNoSetting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := keysight(replies{"*IDN?": "Keysight Technologies,N7744A,MY1,V1.0"}, nil)
		_, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), described.Opts{})
		fails(t, err, "identify", "N7744A", "N777{char}C", "not switched off")
	})
}
