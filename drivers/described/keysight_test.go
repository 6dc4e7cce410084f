package described_test

import (
	"bytes"
	"maps"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/described"
	"github.com/ponbench/ponbench/drivers/emulator"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

const noError = `+0,"No error"`

// keysight returns a script with what all models share. An old error waits in its queue.
func keysight(queries replies, settings map[string]replies) *script {
	all := replies{"SYST:ERR?": `-113,"Undefined header"|` + noError}
	maps.Copy(all, queries)
	return &script{requestEnd: "\n", replyEnd: "\n", queries: all, settings: settings}
}

// keysightLaser returns a laser in a slot that was left lit, and in watts.
func keysightLaser(slot, done string, queries replies, settings map[string]replies) *script {
	source := "SOUR" + slot
	s := keysight(replies{
		done:                  "1",
		source + ":POW:STAT?": "1",
		source + ":POW:UNIT?": "+1",
		source + ":POW?":      "+2.00000000E-002",
		source + ":POW? MIN":  "+1.00000000E-004",
		source + ":POW? MAX":  "+2.51188643E-002",
	}, map[string]replies{
		source + ":POW:STAT 0": {source + ":POW:STAT?": "0"},
		source + ":POW:UNIT 0": {
			source + ":POW:UNIT?": "0",
			source + ":POW?":      "+1.30103000E+001",
			source + ":POW? MIN":  "-1.00000000E+001",
			source + ":POW? MAX":  "+1.40000000E+001",
		},
	})
	maps.Copy(s.queries, queries)
	maps.Copy(s.settings, settings)
	return s
}

func n7778c(settings map[string]replies) *script {
	return keysightLaser("0", "*OPC?", replies{
		"*IDN?":          "Keysight Technologies,N7778C,DE59800324,V2.022",
		"LOCK?":          "0",
		"SOUR0:WAV?":     "+1.55000000E-006",
		"SOUR0:WAV? MIN": "+1.49000000E-006",
		"SOUR0:WAV? MAX": "+1.64000000E-006",
	}, settings)
}

// lighting returns the settings that light a laser at 13 dBm, and those given.
func lighting(slot, done string, more map[string]replies) map[string]replies {
	source := "SOUR" + slot
	settings := map[string]replies{
		source + ":POW 13.00DBM": {source + ":POW?": "+1.30000000E+001"},
		source + ":POW:STAT 1":   {source + ":POW:STAT?": "1", done: "0|1"},
	}
	maps.Copy(settings, more)
	return settings
}

func byWavelength(slot string) map[string]replies {
	return lighting(slot, "*OPC?", map[string]replies{
		"SOUR" + slot + ":WAV 1600.0000NM": {"SOUR" + slot + ":WAV?": "+1.60000000E-006", "*OPC?": "0|0|0|1"},
	})
}

func byFrequency(slot, done string) map[string]replies {
	return lighting(slot, done, map[string]replies{
		"SOUR" + slot + ":WAV:AUTO 1":       {},
		"SOUR" + slot + ":FREQ 188.0000THZ": {"SOUR" + slot + ":FREQ?": "+1.88000000E+014", done: "0|0|0|1"},
	})
}

func TestKeysightLasers(t *testing.T) {
	at1600 := drivers.FromNanometres(1600)
	for name, c := range map[string]struct {
		script     *script
		parameters []string
		slot       string
		model      string
		frequency  drivers.Frequency
	}{
		"keysight-n777xc": {n7778c(byWavelength("0")), nil, "0", "N7778C", at1600},
		"keysight-816x-laser": {keysightLaser("0", "*OPC?", replies{
			"SLOT0:IDN?": "HEWLETT-PACKARD, 81640A,3411G06054,07-Aug-98", "LOCK?": "0",
			"SOUR0:WAV? MIN": "+1.51000000E-006", "SOUR0:WAV? MAX": "+1.64000000E-006",
		}, byWavelength("0")), []string{"slot=0"}, "0", "81640A", at1600},
		"keysight-n771xa": {keysightLaser("3", "SLOT3:OPC?", replies{
			"*IDN?":           "Agilent Technologies,N7714A,MY00000001,V1.13",
			"SOUR3:FREQ? MIN": "+1.86350000E+014", "SOUR3:FREQ? MAX": "+1.90950000E+014",
		}, byFrequency("3", "SLOT3:OPC?")), []string{"slot=3"}, "3", "N7714A", 188 * drivers.Terahertz},
		"keysight-81950a": {keysightLaser("1", "*OPC?", replies{
			"SLOT1:IDN?": "Agilent Technologies,81950A,DE00000001,V1.0", "LOCK?": "0",
			"SOUR1:FREQ? MIN": "+1.86350000E+014", "SOUR1:FREQ? MAX": "+1.90950000E+014",
		}, byFrequency("1", "*OPC?")), nil, "1", "81950A", 188 * drivers.Terahertz},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			state := "SOUR" + c.slot + ":POW:STAT?"
			c.script.replyEnd = "\r\n" // as on GPIB
			c.script.instead = func(request string, now replies) replies {
				isMove := strings.HasSuffix(request, "NM") || strings.HasSuffix(request, "THZ")
				isBusy := strings.HasPrefix(now["*OPC?"]+now["SLOT3:OPC?"], "0")
				if isMove && now[state] == "1" || strings.HasSuffix(request, "STAT 1") && isBusy {
					t.Errorf("%q makes light during a move", request)
				}
				return nil
			}
			d := shipped(t, name, c.parameters...)
			laser, err := described.NewLaser(t.Context(), c.script.plug(t), d, described.Opts{})
			ok(t, err)
			c.script.expect(state, "0")
			ok(t, light(t, laser, c.frequency, 13*drivers.DBm))
			got := expectLit(t, laser, c.frequency, 13*drivers.DBm)
			if got.Identity.Model != c.model || got.Limits.MinPower != -1000 || got.Limits.MaxPower != 1400 {
				t.Errorf("the status is %+v", got)
			}
			ok(t, laser.Tune(t.Context(), c.frequency))
			ok(t, awaitLock(t, laser))
			c.script.expect(state, "1")
			ok(t, laser.Halt())
			c.script.expect(state, "0")
		})
	}
}

func TestALaserLeftInWattsIsReadRight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7778c(nil)
		delete(s.settings, "SOUR0:POW:STAT 0")
		got, err := described.PeekLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), described.Opts{})
		ok(t, err)
		if !got.On || got.Power != 1301 || got.Limits.MaxFrequency != drivers.FromNanometres(1490) {
			t.Errorf("20 mW gives the status %+v", got)
		}
	})
}

func TestALaserThatStaysInWattsIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7778c(map[string]replies{"SOUR0:POW:UNIT 0": {}})
		_, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), described.Opts{})
		fails(t, err, "set up", `"+1" to "SOUR0:POW:UNIT?"`, "keysight-n777xc:11")
		s.expect("SOUR0:POW:STAT?", "0")
	})
}

const password = "Zq7+x"

// locked returns an N7778C that refuses even to switch off. It quotes a wrong password in its error.
func locked(settings map[string]replies) *script {
	s := n7778c(settings)
	s.queries["LOCK?"] = "1"
	s.instead = func(request string, now replies) replies {
		if strings.HasPrefix(request, "SOUR0:POW:STAT ") && now["LOCK?"] == "1" {
			return replies{"SYST:ERR?": `-221,"Settings conflict"|` + noError}
		}
		return nil
	}
	return s
}

func TestALockedLaser(t *testing.T) {
	open := func(t *testing.T, s *script, password string) (*described.Laser, error) {
		opts := described.Opts{Password: password}
		return described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), opts)
	}
	unlocks := map[string]replies{"LOCK 0," + password: {"LOCK?": "0"}}

	serialtest.Run(t, "is unlocked to be switched off", func(t *testing.T) {
		s := locked(unlocks)
		_, err := open(t, s, password)
		ok(t, err)
		s.expect("SOUR0:POW:STAT?", "0")
	})
	serialtest.Run(t, "from its panel, while lit, is still halted", func(t *testing.T) {
		s := locked(byWavelength("0"))
		maps.Copy(s.settings, unlocks)
		s.queries["SOUR0:POW:STAT?"] = "0"
		laser, err := open(t, s, password)
		ok(t, err)
		ok(t, light(t, laser, drivers.FromNanometres(1600), 13*drivers.DBm))
		s.change(replies{"LOCK?": "1"})
		ok(t, laser.Halt())
		s.expect("SOUR0:POW:STAT?", "0")
	})
	serialtest.Run(t, "and lit, with no password, is loud", func(t *testing.T) {
		_, err := open(t, locked(nil), "")
		fails(t, err, "MAY BE LIT", "still on", "PONBENCH_PASSWORD")
	})
	serialtest.Run(t, "and dark needs no password until it is set", func(t *testing.T) {
		s := locked(nil)
		s.queries["SOUR0:POW:STAT?"] = "0"
		laser, err := open(t, s, "")
		ok(t, err)
		err = laser.Enable(t.Context(), true)
		fails(t, err, "unlock", "PONBENCH_PASSWORD")
		if strings.Contains(err.Error(), "MAY BE LIT") {
			t.Errorf("a dark laser gives %v", err)
		}
	})
}

func TestAWrongPasswordShowsNowhere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		quoted := `-224,"Illegal value;LOCK 0,` + strings.ToUpper(password) + `"|` + noError
		s := locked(map[string]replies{"LOCK 0," + password: {"SYST:ERR?": quoted}})
		s.t = t
		var log bytes.Buffer
		wireLog := serialport.NewLog(&log)
		server, conn := emulator.ServePipe(s, emulator.Faults{})
		port := serialport.New(conn, serialport.Opts{Log: wireLog})
		opts := described.Opts{Password: password}
		_, err := described.NewLaser(t.Context(), port, shipped(t, "keysight-n777xc"), opts)
		fails(t, err, "MAY BE LIT", "check the password")
		ok(t, port.Close())
		ok(t, server.Close())
		ok(t, wireLog.Flush())
		all := log.String() + err.Error()
		shows := strings.Contains(strings.ToLower(all), strings.ToLower(password))
		if shows || !strings.Contains(all, `"LOCK 0,***\n"`) {
			t.Errorf("the password is not masked in\n%s", all)
		}
	})
}

func TestAQueryThatFailsSilentlyIsExplained(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := n7778c(nil)
		s.instead = func(request string, _ replies) replies {
			if request == "SOUR0:WAV? MAX" {
				return replies{"SYST:ERR?": `-113,"Undefined header"|` + noError}
			}
			return nil
		}
		_, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), described.Opts{})
		fails(t, err, `no reply to "SOUR0:WAV? MAX" within 1s`, "keysight-n777xc:26", "Undefined header")
		s.expect("SOUR0:POW:STAT?", "0")
	})
}

func TestARefusedSettingIsExplainedAndKeepsTheLaserDark(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const move = "SOUR0:WAV 1600.0000NM"
		const queue = `-222,"Data out of range (StatParmTooLarge)"|0, "No error"`
		s := n7778c(map[string]replies{move: {"SYST:ERR?": queue}})
		laser, err := described.NewLaser(t.Context(), s.plug(t), shipped(t, "keysight-n777xc"), described.Opts{})
		ok(t, err)
		err = laser.Tune(t.Context(), drivers.FromNanometres(1600))
		fails(t, err, move, "StatParmTooLarge", "reads back 193.414489THz")
		fails(t, laser.Enable(t.Context(), true), "tune again")
		if n := s.count(move); n != 4 {
			t.Errorf("the setting was sent %d times", n)
		}
	})
}

func TestKeysightAttenuators(t *testing.T) {
	for name, c := range map[string]struct {
		identity replies
		done     string
		setup    map[string]replies
	}{
		"keysight-n77-attenuator": {
			replies{"*IDN?": "Keysight Technologies,N7764A,MY00000001,V1.0", "OUTP3:POW:CONTR?": "1"}, "SLOT3:OPC?",
			map[string]replies{"OUTP3:POW:CONTR 0": {"OUTP3:POW:CONTR?": "0"}},
		},
		"keysight-816x-attenuator": {replies{"SLOT3:IDN?": "Agilent Technologies, 81570A,DE1,V4.0"}, "*OPC?", nil},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			s := keysight(replies{
				c.done: "1", "OUTP3:STAT?": "0", "INP3:ATT? MIN": "0", "INP3:ATT? MAX": "+4.50000000E+001",
			}, map[string]replies{
				"INP3:WAV 1550NM":  {},
				"INP3:ATT 14.00DB": {"INP3:ATT?": "14", c.done: "0|0|1"},
				"INP3:ATT 3.25DB":  {"INP3:ATT?": "+3.25000000E+000", c.done: "0|1"},
				"OUTP3:STAT 1":     {"OUTP3:STAT?": "1", c.done: "0|1"},
			})
			maps.Copy(s.queries, c.identity)
			maps.Copy(s.settings, c.setup)
			a, err := described.NewAttenuator(t.Context(), s.plug(t), shipped(t, name, "slot=3"), described.Opts{})
			ok(t, err)
			s.expect("OUTP3:STAT?", "0")
			expectLoss(t, a, 14*drivers.DB)
			s.expect(c.done, "1")
			expectLoss(t, a, 325)
			fails(t, a.SetAttenuation(t.Context(), 46*drivers.DB), "46dB is outside", "0dB to 45dB")
			ok(t, a.Halt())
			s.expect("OUTP3:STAT?", "1")
		})
	}
}

func TestKeysightMeters(t *testing.T) {
	for name, c := range map[string]struct {
		identity     replies
		sensor, read string
	}{
		"keysight-n77-meter": {replies{"*IDN?": "Keysight Technologies,N7744A,MY1,V1.0"}, "SENS1", "READ1:POW?"},
		"keysight-816x-meter": {
			replies{"SLOT1:IDN?": "HEWLETT-PACKARD, 81533B,3411G06054,07-Aug-98"}, "SENS1", "READ1:POW?",
		},
		"keysight-81635a-second": {replies{"SLOT1:IDN?": "Agilent,81635A,DE1,V4"}, "SENS1:CHAN2", "FETC1:CHAN2:POW?"},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			s := keysight(replies{"READ1:POW?": "+1.00000000E-003", c.sensor + ":POW:UNIT?": "0"}, map[string]replies{
				c.sensor + ":POW:UNIT 1":      {c.sensor + ":POW:UNIT?": "+1"},
				c.sensor + ":POW:WAV 1532NM":  {},
				c.sensor + ":POW:RANG:AUTO 1": {},
				c.sensor + ":POW:REF:STAT 0":  {},
				"SENS1:POW:ATIM 0.1S":         {},
				"INIT1:CONT 0":                {},
			})
			maps.Copy(s.queries, c.identity)
			s.queries[c.read] = "+1.33555600E-006|-2.00000000E-012|+3.40282300E+038"
			d := shipped(t, name, "wavelength_nm=1532")
			m, err := described.NewMeter(t.Context(), s.plug(t), d, described.Opts{})
			ok(t, err)
			expectPower(t, m, -2874)
			expectPower(t, m, drivers.Dark)
			if n := s.count("READ1:POW?"); n != 2 {
				t.Errorf("two readings took %d measurements", n)
			}
			_, err = m.Power(t.Context())
			fails(t, err, "+3.40282300E+038", "over the meter's range")
		})
	}
}

func TestKeysightSwitches(t *testing.T) {
	serialtest.Run(t, "1x4", func(t *testing.T) {
		s := keysight(replies{
			"*IDN?": "Keysight Technologies,N7731A,MY1,V1.0", "*OPC?": "1",
			"ROUT1:CONF?": "A,A;1,4", "ROUT1:CHAN1?": "A,1",
		}, map[string]replies{
			"ROUT1:CHAN1 A,2": {"ROUT1:CHAN1?": "A,2", "*OPC?": "0|0|1"},
			"ROUT1:CHAN1 A,4": {"SYST:ERR?": `-220,"StatParamError"|` + noError},
		})
		sw, err := described.NewSwitch(t.Context(), s.plug(t), shipped(t, "keysight-n77-switch"), described.Opts{})
		ok(t, err)
		ok(t, sw.Connect(t.Context(), 0, 1))
		s.expect("*OPC?", "1")
		expectPaths(t, sw, drivers.Path{Output: 1})
		fails(t, sw.Connect(t.Context(), 0, 3), "StatParamError", "reads back output 1, not output 3")
		fails(t, sw.Connect(t.Context(), 0, 4), "no output 4")
		fails(t, sw.Connect(t.Context(), 1, 0), "no input 1")
	})
	serialtest.Run(t, "2x2", func(t *testing.T) {
		s := keysight(replies{
			"SLOT1:IDN?": "Agilent Technologies, 81594B,DE1,V4", "*OPC?": "1",
			"ROUT1:CONF?": "A,B;1,2", "ROUT1:CHAN1?": "A,1;B,2",
		}, map[string]replies{
			"ROUT1:CHAN1 A,2": {"ROUT1:CHAN1?": "A,2;B,1"},
			"ROUT1:CHAN1 B,2": {"ROUT1:CHAN1?": "A,1;B,2"},
		})
		sw, err := described.NewSwitch(t.Context(), s.plug(t), shipped(t, "keysight-816x-switch"), described.Opts{})
		ok(t, err)
		ok(t, sw.Connect(t.Context(), 0, 1))
		expectPaths(t, sw, drivers.Path{Input: 0, Output: 1}, drivers.Path{Input: 1, Output: 0})
		ok(t, sw.Connect(t.Context(), 1, 1))
		ok(t, sw.Connect(t.Context(), 0, 1))
		ok(t, sw.Connect(t.Context(), 0, 1))
		if n := s.count("ROUT1:CHAN1 A,2"); n != 2 {
			t.Errorf("A was led to 2 %d times: it had moved once, and stood once", n)
		}
	})
}
