// Package ticc drives the TAPR TICC, a two-channel timestamping counter on
// USB serial, and parses its output.
//
// It follows the TICC Operation Manual of 2 March 2017 and the firmware
// releases from 20170108.1 to 20250916.1. The parser is checked against a
// real capture; the driver has not run on a physical TICC.
package ticc
