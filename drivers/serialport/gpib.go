package serialport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
)

const (
	gpibPrefix     = "gpib:"
	maxGPIBAddress = 30
)

// parseGPIB splits an address such as gpib:20@/dev/ttyUSB0.
func parseGPIB(address string) (instrument int, adapter string, err error) {
	number, adapter, _ := strings.Cut(address[len(gpibPrefix):], "@")
	instrument, err = strconv.Atoi(number)
	if err != nil || adapter == "" || isGPIB(adapter) {
		return 0, "", errors.New("not a GPIB port: write it like gpib:20@/dev/ttyUSB0 or gpib:20@tcp://host:1234")
	}
	if instrument < 0 || instrument > maxGPIBAddress {
		return 0, "", fmt.Errorf("there is no GPIB address %d: they run from 0 to %d", instrument, maxGPIBAddress)
	}
	return instrument, adapter, nil
}

// isGPIB also takes a VISA name such as GPIB0::20::INSTR, so that its error gives our form.
func isGPIB(address string) bool {
	return strings.HasPrefix(strings.ToLower(address), "gpib") && strings.Contains(address, ":")
}

// A gpibBus is an adapter, and the addresses that are open on it.
type gpibBus struct {
	// opened is closed once adapter or err is set.
	opened  chan struct{}
	adapter *prologix
	err     error

	inUse map[int]bool // guarded by the mutex of gpibBuses
}

// gpibBuses holds the open buses, by the address of their adapters.
type gpibBuses struct {
	mu    sync.Mutex
	buses map[string]*gpibBus
}

// sharedBuses lets every Open in the program share an adapter, since its port opens only once.
var sharedBuses gpibBuses

// open returns the link to one instrument. It calls dial if the adapter is not open yet.
func (g *gpibBuses) open(
	ctx context.Context, address string, dial func(adapter string) (io.ReadWriteCloser, error),
) (io.ReadWriteCloser, error) {
	instrument, adapter, err := parseGPIB(address)
	if err != nil {
		return nil, err
	}
	bus, isNew, err := g.join(adapter, instrument)
	if err != nil {
		return nil, err
	}
	if isNew {
		var conn io.ReadWriteCloser
		conn, bus.err = dial(adapter)
		if bus.err == nil {
			bus.adapter, bus.err = newPrologix(ctx, conn)
		}
		close(bus.opened)
	}
	<-bus.opened
	release := func() error { return g.leave(adapter, bus, instrument) }
	if bus.err != nil {
		return nil, errors.Join(bus.err, release())
	}
	return newMessageConn(&gpibInstrument{adapter: bus.adapter, address: instrument, release: release}), nil
}

// join takes an address on the adapter's bus. A bus that is lost gives way to a new one.
func (g *gpibBuses) join(adapter string, instrument int) (bus *gpibBus, isNew bool, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	bus = g.buses[adapter]
	if bus == nil || bus.lost() {
		bus = &gpibBus{opened: make(chan struct{}), inUse: map[int]bool{}}
		isNew = true
		if g.buses == nil {
			g.buses = map[string]*gpibBus{}
		}
		g.buses[adapter] = bus
	}
	if bus.inUse[instrument] {
		return nil, false, fmt.Errorf("%w: give each instrument its own GPIB address", ErrBusy)
	}
	bus.inUse[instrument] = true
	return bus, isNew, nil
}

func (b *gpibBus) lost() bool {
	select {
	case <-b.opened:
		// The adapter's port is never reopened, so its link is not replaced.
		return b.err != nil || b.adapter.port.link.alive.Err() != nil
	default:
		return false
	}
}

// leave frees an address, and closes the adapter with the last.
func (g *gpibBuses) leave(adapter string, bus *gpibBus, instrument int) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(bus.inUse, instrument)
	if len(bus.inUse) > 0 {
		return nil
	}
	if g.buses[adapter] == bus {
		delete(g.buses, adapter)
	}
	if bus.adapter == nil {
		return nil
	}
	return bus.adapter.port.Close()
}
