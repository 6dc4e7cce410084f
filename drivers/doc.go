// Package drivers defines the devices of an optical bench as small
// interfaces, and the units in which they are operated.
//
// Each instrument has a package below this one, with its emulator beside it.
// Package sim implements every interface on a modelled fibre plant. Nothing
// here knows of grants or schedulers.
//
// Ports, receivers and ONUs count from 0, whatever an instrument's own
// protocol does.
package drivers
