// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * An SPI controller with an MCP3008 at /dev/spidev0.0, a TDC7200 at 0.1 and a
 * 74HC595 at 0.2. The first two always measure the same. They show that bytes
 * pass the kernel rightly; the chips' own behaviour is for the Go emulators.
 */
#include <linux/bitrev.h>
#include <linux/spi/spi.h>

#include "desk.h"

enum chip { MCP3008, TDC7200, HC595, CHIPS };

#define MCP3008_CODE 512	/* half of the reference */
#define MCP3008_LENGTH 5

#define TDC_WRITE 0x40
#define TDC_ADDRESS 0x3f
#define TDC_CONFIG1 0x00
#define TDC_STATUS 0x02
#define TDC_FIRST_RESULT 0x10
#define TDC_START_MEASUREMENT 0x01
#define TDC_STATUS_COMPLETE 0x19
#define TDC_RESULT_BYTES 3

/* The example in the datasheet, with parity: 39.855 us on a clock of 8 MHz. */
static const u32 tdc_results[TDC_ADDRESS + 1] = {
	[0x10] = 0x800863,	/* TIME1 */
	[0x11] = 0x00013e,	/* CLOCK_COUNT1 */
	[0x12] = 0x0000c9,	/* TIME2 */
	[0x1b] = 0x80090b,	/* CALIBRATION1 */
	[0x1c] = 0x805a5d,	/* CALIBRATION2 */
};

static u8 tdc_registers[TDC_FIRST_RESULT];
static u8 latched;

/* After the ten bits, the chip sends all but the lowest again, in reverse. */
static void mcp3008_serve(u8 *miso, unsigned int length)
{
	u16 repeat = bitrev16(MCP3008_CODE >> 1);
	u8 reply[MCP3008_LENGTH] = { 0xff, 0xf8 | MCP3008_CODE >> 8, MCP3008_CODE & 0xff, repeat >> 8, repeat & 0xff };

	memcpy(miso, reply, min(length, MCP3008_LENGTH));
}

static void tdc_write(unsigned int address, u8 value)
{
	if (address >= TDC_FIRST_RESULT)
		return;
	tdc_registers[address] = value;
	if (address == TDC_CONFIG1)
		tdc_registers[TDC_STATUS] = 0;
}

/* An armed measurement ends when the host first asks for the status alone. */
static void tdc_read(unsigned int address, u8 *data, unsigned int length)
{
	if (address == TDC_STATUS && tdc_registers[TDC_CONFIG1] & TDC_START_MEASUREMENT) {
		tdc_registers[TDC_CONFIG1] &= ~TDC_START_MEASUREMENT;
		tdc_registers[TDC_STATUS] = TDC_STATUS_COMPLETE;
	}
	for (unsigned int i = 0; i < length; i++) {
		if (address < TDC_FIRST_RESULT) {
			data[i] = tdc_registers[(address + i) % TDC_FIRST_RESULT];
		} else {
			u32 result = tdc_results[(address + i / TDC_RESULT_BYTES) & TDC_ADDRESS];
			unsigned int bytes_to_come = TDC_RESULT_BYTES - 1 - i % TDC_RESULT_BYTES;

			data[i] = result >> (8 * bytes_to_come);
		}
	}
}

static int serve(struct spi_controller *controller, struct spi_device *device, struct spi_transfer *transfer)
{
	const u8 *mosi = transfer->tx_buf;
	u8 *miso = transfer->rx_buf;
	unsigned int length = transfer->len;

	if (!mosi || length == 0 || (device->mode & SPI_MODE_X_MASK) != SPI_MODE_0)
		return -EINVAL;
	switch (spi_get_chipselect(device, 0)) {
	case MCP3008:
		if (miso)
			mcp3008_serve(miso, length);
		break;
	case TDC7200:
		if (mosi[0] & TDC_WRITE && length > 1)
			tdc_write(mosi[0] & TDC_ADDRESS, mosi[1]);
		else if (miso)
			tdc_read(mosi[0] & TDC_ADDRESS, miso + 1, length - 1);
		break;
	case HC595:
		WRITE_ONCE(latched, mosi[length - 1]);
		break;
	}
	return 0;
}

u8 spi_latched(void)
{
	return READ_ONCE(latched);
}

int spi_start(struct device *dev)
{
	struct spi_controller *controller = spi_alloc_host(dev, 0);
	int err;

	if (!controller)
		return -ENOMEM;
	controller->bus_num = 0;
	controller->num_chipselect = CHIPS;
	controller->mode_bits = SPI_MODE_X_MASK;
	controller->transfer_one = serve;
	err = spi_register_controller(controller);
	if (err)
		return err;

	for (int chip = 0; chip < CHIPS; chip++) {
		/* spidev binds only to the names of certain chips, such as this one. */
		struct spi_board_info wiring = { .modalias = "dh2228fv", .max_speed_hz = 10000000, .chip_select = chip };

		if (!spi_new_device(controller, &wiring))
			return -ENODEV;
	}
	return 0;
}
