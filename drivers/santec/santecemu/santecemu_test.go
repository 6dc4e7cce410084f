package santecemu_test

import (
	"testing"

	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/santec/santecemu"
)

func TestWireVectors(t *testing.T) {
	const identity = "*IDN?>SANTEC,TSL-550,06020001,0001.0000"
	for name, tc := range map[string]struct {
		opts  santecemu.Opts
		steps []string
	}{
		"550 SCPI": {santecemu.Opts{Model: santecemu.TSL550SCPI}, []string{
			identity, ":WAV 1550", ":WAV?>1550.000", ":POW 10", ":POW?>10.000",
			":POW:STAT?>0", ":POW:STAT 1", ":POW:STAT?>1",
			`:SYST:ERR?>0,"No error"`, ":WAV 9999", `:SYST:ERR?>-222,"Data out of range"`,
			"*OPC?>0", "*ESR?>144", "*ESR?>0",
			":source:power:unit 1", "POW?>10.000", "LO", `:SYST:ERR?>-113,"Undefined header"`, ":WAV:MIN?>1500.000",
		}},
		"570": {santecemu.Opts{Model: santecemu.TSL570}, []string{
			":WAV 1.55e-6", ":WAVelength?>+1.55000000E-006", ":SYST:ALER?>No alerts.", ":WAV 1510.0000nm",
			":SYST:COMM:COD 0", ":WAV?>1510.000", ":FREQ 193.1", ":WAV:FREQ?>193.10000",
		}},
		"two-letter": {santecemu.Opts{NoAck: true}, []string{
			identity, "SU>000000", "WA1560.123>1560.123", "WA1560>1560.000", "WA>1560.000",
			"FQ192>192.0000", "FQ>192.0000",
			"AT10>010.000", "AT>010.000", "LO", "SU>-000003", ":WAV?",
		}},
		"570 manual's examples": {santecemu.Opts{Model: santecemu.TSL570, Strict: true}, []string{
			":FREQ 193.1THZ", ":FREQ?>+1.93100000E+014", ":POW 2.00mW", ":POW?>+3.01000000E+000", ":COHC?>+0",
			":POW 10dBm", ":POW?>+1.00000000E+001", ":POW? MIN>-1.50000000E+001", ":POW:ATT:AUT?>+1",
			":POW:SHUT 0", ":POW:STAT?>+1", ":POW:STAT 0", ":POW:SHUT?>+1", ":WAV:FREQ:MIN?", ":POW 2kg",
			`:SYST:ERR?>-113,"Undefined header"`, `:SYST:ERR?>-102,"Syntax error"`,
		}},
		"as pyrolab sees it": {santecemu.Opts{LivePower: true, ManualPower: true}, []string{
			"SM2>2", "SM>2", "OP3.00>-040.000", "LO>LO", "SU>-001003", "OP>013.000",
			"SC>SC", "AF>AF", "OP>013.000", "SO>SO", "AF>AF", "OP>003.000",
		}},
		"stale echo": {santecemu.Opts{StaleEcho: true}, []string{"WA1560.123>1550.000", "WA>1560.123"}},
	} {
		serialtest.Run(t, name, func(t *testing.T) {
			tc.opts.Serial = "06020001"
			serialtest.Check(t, santecemu.New(tc.opts), serialtest.Lines("\r", "\r", tc.steps...)...)
		})
	}
}
