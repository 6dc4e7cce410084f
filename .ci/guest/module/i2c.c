// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * Three I2C adapters. /dev/i2c-1 has the memory of an SFP module, /dev/i2c-2
 * has nothing plugged in, and /dev/i2c-3 does only SMBus.
 */
#include <linux/i2c.h>
#include <linux/module.h>

#include "desk.h"

#define SFP_BUS 1
#define SFP_FIRST_ADDRESS 0x50

struct sfp_bank {
	u8 bytes[256];
	u8 pointer;
};

/* The offsets are those of SFF-8472. */
static struct sfp_bank sfp[] = {
	{ .bytes = {
		[0] = 0x03,	/* an SFP */
		[92] = 0x68,	/* with diagnostics, calibrated by itself */
	} },
	{ .bytes = {
		[104] = 0x03, 0xe8,	/* receiving 1000 x 0.1 uW, which is -10 dBm */
	} },
};

static void sfp_serve(struct sfp_bank *bank, struct i2c_msg *message)
{
	for (int i = 0; i < message->len; i++) {
		if (message->flags & I2C_M_RD)
			message->buf[i] = bank->bytes[bank->pointer++];
		else if (i == 0)
			bank->pointer = message->buf[i];
		else
			bank->bytes[bank->pointer++] = message->buf[i];
	}
}

static int plain_transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	for (int i = 0; i < count; i++) {
		unsigned int bank = messages[i].addr - SFP_FIRST_ADDRESS;

		if (adapter->nr != SFP_BUS || bank >= ARRAY_SIZE(sfp))
			return -EREMOTEIO;
		sfp_serve(&sfp[bank], &messages[i]);
	}
	return count;
}

static u32 plain_abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static int smbus_transfer(struct i2c_adapter *adapter, u16 address, unsigned short flags, char direction,
			  u8 command, int size, union i2c_smbus_data *data)
{
	return -ENXIO;
}

static u32 smbus_abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_SMBUS_BYTE_DATA;
}

static const struct i2c_algorithm plain = { .master_xfer = plain_transfer, .functionality = plain_abilities };
static const struct i2c_algorithm smbus = { .smbus_xfer = smbus_transfer, .functionality = smbus_abilities };

static struct i2c_adapter adapters[] = {
	{ .owner = THIS_MODULE, .nr = SFP_BUS, .name = "desk SFP", .algo = &plain },
	{ .owner = THIS_MODULE, .nr = 2, .name = "desk empty", .algo = &plain },
	{ .owner = THIS_MODULE, .nr = 3, .name = "desk SMBus", .algo = &smbus },
};

int i2c_start(struct device *dev)
{
	for (int i = 0; i < ARRAY_SIZE(adapters); i++) {
		int err;

		adapters[i].dev.parent = dev;
		err = i2c_add_numbered_adapter(&adapters[i]);
		if (err)
			return err;
	}
	return 0;
}
