package serialport

import (
	"sync"

	"github.com/ponbench/ponbench/drivers/internal/secret"
)

// concealment keeps a password out of a port's log.
type concealment struct {
	mu sync.Mutex
	// input remembers the end of each read, because an echo comes in pieces.
	input secret.Filter
}

// Conceal masks a password in the log from now on, wherever it is sent or read.
func (p *Port) Conceal(password string) {
	p.concealed.mu.Lock()
	defer p.concealed.mu.Unlock()
	p.concealed.input = secret.Filter{Password: password}
}

func (p *Port) logWrite(data []byte) {
	if p.log == nil {
		return
	}
	p.concealed.mu.Lock()
	defer p.concealed.mu.Unlock()
	p.log.traffic(p.name, '>', []byte(secret.Hide(string(data), p.concealed.input.Password)))
}

func (p *Port) logRead(data []byte) {
	if p.log == nil {
		return
	}
	p.concealed.mu.Lock()
	defer p.concealed.mu.Unlock()
	if safe := p.concealed.input.Next(data); len(safe) > 0 {
		p.log.traffic(p.name, '<', safe)
	}
}
