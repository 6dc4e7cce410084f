// Package hostport reads the port key of an instrument on the network.
package hostport

import (
	"cmp"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/ponbench/ponbench/drivers"
)

// Parse returns the host:port of an address such as tcp://host:5555. The scheme
// and the number may be left out. An empty address, which an emulated bench
// allows, gives an empty result.
func Parse(address, usualPort string) (string, error) {
	if address == "" {
		return "", nil
	}
	bad := drivers.BadOption("port", "%q is not a network address: write it like tcp://192.168.7.2:%s",
		address, usualPort)
	parsed, err := url.Parse("tcp://" + strings.TrimPrefix(address, "tcp://"))
	if err != nil || parsed.Hostname() == "" || parsed.String() != "tcp://"+parsed.Host {
		return "", bad
	}
	port := cmp.Or(parsed.Port(), usualPort)
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || number == 0 {
		return "", bad
	}
	return net.JoinHostPort(parsed.Hostname(), port), nil
}
