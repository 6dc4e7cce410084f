// Package mpcp holds the types that package trace exports as its MPCP summary.
// They stay apart from their reader, in formats/mpcp, because a type's import
// path is part of the released API.
package mpcp

import "github.com/ponbench/ponbench/drivers"

// An ONU is one logical link of a capture.
type ONU struct {
	// LLID is -1 if the capture does not show it.
	LLID int `json:"llid"`
	// Address is empty if the ONU sent nothing.
	Address string `json:"address"`
	Gates   int64  `json:"gates"`
	Reports int64  `json:"reports"`
	// RTT is the mean of RTTSamples measurements, or 0 if there are none.
	RTT        drivers.Time `json:"rtt"`
	MinRTT     drivers.Time `json:"rtt_min"`
	MaxRTT     drivers.Time `json:"rtt_max"`
	RTTSamples int64        `json:"rtt_samples"`
}

// A Summary counts the messages of a capture.
type Summary struct {
	Gates            int64 `json:"gates"`
	Reports          int64 `json:"reports"`
	RegisterRequests int64 `json:"register_requests"`
	Registers        int64 `json:"registers"`
	RegisterAcks     int64 `json:"register_acks"`
	// ONUs are in order of first appearance.
	ONUs []ONU `json:"onus"`
}
