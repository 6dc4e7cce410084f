package sim

import "github.com/ponbench/ponbench/drivers/emulator"

// Source returns the light behind an ONU's laser emulator.
func (p *Plant) Source(onu int) emulator.Source { return source{p, onu} }

// FixFrequency makes an ONU's laser one that is never tuned. Where light is
// routed by wavelength, it reaches the first receiver.
func (p *Plant) FixFrequency(onu int) {
	p.enter()
	defer p.leave()
	if p.layout.Routing == ByWavelength {
		p.emitters[onu].port = 0
	}
}

// Fabric returns the paths behind a switch emulator.
func (p *Plant) Fabric() emulator.Fabric { return fabric{p} }

// Attenuation returns the fibre behind an ONU's attenuator emulator.
func (p *Plant) Attenuation(onu int) emulator.Attenuation { return attenuation{p, onu} }

// Detector returns the light behind a receiver emulator.
func (p *Plant) Detector(receiver int) emulator.Detector { return detector{p, receiver} }

// EdgeSource returns the lines behind a timestamper emulator. Each edge goes
// to one caller only, here or through Timestamper.
func (p *Plant) EdgeSource() emulator.EdgeSource { return signalDetect{p} }

// Stopwatch returns the inputs of an interval timer that any gate starts and
// any receiver stops.
func (p *Plant) Stopwatch() emulator.Stopwatch { return signalDetect{p} }
