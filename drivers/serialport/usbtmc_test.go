package serialport_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ponbench/ponbench/drivers"
	"github.com/ponbench/ponbench/drivers/internal/serialtest"
	"github.com/ponbench/ponbench/drivers/serialport"
)

// fakeTMC behaves as a file of Linux's usbtmc driver.
type fakeTMC struct {
	*listener
	timeout   time.Duration
	clears    int
	unplugged bool
}

func plugTMC(t *testing.T, instrument *listener) (*serialport.Port, *fakeTMC) {
	f := &fakeTMC{listener: instrument, timeout: 5 * time.Second}
	file := serialport.TMCFile{ReadWriteCloser: f, SetTimeout: f.setTimeout, Clear: f.clear}
	port := serialport.NewUSBTMC(file, serialport.Opts{})
	t.Cleanup(func() { serialtest.OK(t, port.Close()) })
	return port, f
}

func (f *fakeTMC) setTimeout(d time.Duration) error {
	if d < 100*time.Millisecond {
		return syscall.EINVAL
	}
	f.timeout = d
	return nil
}

func (f *fakeTMC) clear() error {
	f.clears++
	f.reply = nil
	return nil
}

func (f *fakeTMC) Close() error { return nil }

func (f *fakeTMC) Write(message []byte) (int, error) {
	if f.unplugged {
		return 0, syscall.ENODEV
	}
	f.listen(message)
	return len(message), nil
}

func (f *fakeTMC) Read(buf []byte) (int, error) {
	reply, takes := f.talk(f.timeout)
	time.Sleep(takes)
	if reply == nil {
		return 0, &os.PathError{Op: "read", Path: "/dev/usbtmc0", Err: syscall.ETIMEDOUT}
	}
	return copy(buf, reply), nil
}

func TestUSBTMCIsReadOnlyAfterAQuery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var light serialtest.Light
		port, file := plugTMC(t, newTSL(&light, "1"))
		laser, err := lightTSL(t, port, 193*drivers.Terahertz)
		serialtest.OK(t, err)
		if !light.Beam().On {
			t.Error("the laser is dark")
		}
		serialtest.OK(t, laser.Halt())
		if light.Beam().On {
			t.Error("the laser is lit")
		}
		file.expectNoVainReads(t)
	})
}

func TestUSBTMCWaitsAsLongAsTheDriver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		port, file := plugTMC(t, &listener{Instrument: quoter("a"), thinks: 8 * time.Second})
		if _, err := ask(t, port, "first\n", 50*time.Millisecond); !errors.Is(err, serialport.ErrTimeout) {
			t.Errorf("a short wait gives %v", err)
		}
		// This is longer than the kernel's own five seconds.
		got, err := ask(t, port, "second\n", 10*time.Second)
		if got != `a "second\n"` || err != nil || file.clears != 1 {
			t.Errorf("after %d clears the reply is %q, %v", file.clears, got, err)
		}
		file.unplugged = true
		if _, err := ask(t, port, "third\n", time.Second); !errors.Is(err, serialport.ErrUnplugged) {
			t.Errorf("unplugging gives %v", err)
		}
	})
}

func TestALinkToUSBTMCIsNotTakenForASerialPort(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("USBTMC works on Linux only")
	}
	device := filepath.Join(t.TempDir(), "usbtmc3")
	link := filepath.Join(t.TempDir(), "meter")
	serialtest.OK(t, errors.Join(os.WriteFile(device, nil, 0o600), os.Symlink(device, link)))
	_, err := serialport.Open(t.Context(), link, serialport.Opts{})
	serialtest.Fails(t, err, "no USBTMC device")
}
