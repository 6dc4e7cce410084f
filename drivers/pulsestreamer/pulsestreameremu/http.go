package pulsestreameremu

import (
	"bufio"
	"bytes"
	"fmt"
	"net/http"
)

const (
	longestHeader = 16 << 10
	longestBody   = 32 << 20
)

// Connected drops the half of a request that the last client left.
func (p *PulseStreamer) Connected() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.input = nil
}

// Receive implements emulator.Instrument. It takes HTTP requests whose length is given.
func (p *PulseStreamer) Receive(data []byte) (replies []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.input = append(p.input, data...)
	for {
		reply := p.takeRequest()
		if reply == nil {
			return replies
		}
		replies = append(replies, reply...)
	}
}

// takeRequest answers the first request of the input, or returns nil if none is whole.
func (p *PulseStreamer) takeRequest() []byte {
	const blankLine = "\r\n\r\n"
	header, rest, whole := bytes.Cut(p.input, []byte(blankLine))
	if !whole && len(p.input) <= longestHeader {
		return nil
	}
	request, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(append(bytes.Clone(header), blankLine...))))
	if err != nil || !whole || request.ContentLength < 0 || request.ContentLength > longestBody {
		p.input = nil
		return response(http.StatusBadRequest, nil)
	}
	if int64(len(rest)) < request.ContentLength {
		return nil
	}
	p.input = rest[request.ContentLength:]
	if request.Method != http.MethodPost || request.URL.Path != "/json-rpc" {
		return response(http.StatusNotFound, nil)
	}
	return response(http.StatusOK, p.answer(rest[:request.ContentLength]))
}

func response(status int, body []byte) []byte {
	return fmt.Appendf(nil, "HTTP/1.1 %d %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
		status, http.StatusText(status), len(body), body)
}
