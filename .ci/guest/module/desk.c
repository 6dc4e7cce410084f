// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The bench of docs/raspberry-pi.md, behind the kernel's own GPIO, I2C and SPI
 * layers. It is for a throwaway guest only: it cannot be unloaded, and it does
 * not clean up after a failure to load.
 *
 * Tests look at the bench, and meddle with it, in /sys/devices/platform/desk:
 *
 *   levels  read   the level of pin n, in bit n
 *   pulses  read   how often light has reached a receiver
 *   latch   read   the outputs of the 74HC595
 *   laser   write  "ONU 1" or "ONU 0": that laser is on, or off
 *   input   write  "PIN 1" or "PIN 0": something outside drives that pin
 *   delay   write  "PIN MICROSECONDS": the kernel reads an edge's direction that late
 *   glitch  write  "PIN MICROSECONDS": that pin flips, and flips back
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "desk.h"

#define LONGEST_WAIT_US 1000

DEFINE_RAW_SPINLOCK(desk_lock);

static ssize_t levels_show(struct device *dev, struct device_attribute *attr, char *text)
{
	unsigned long levels = 0;

	guard(raw_spinlock_irqsave)(&desk_lock);
	for (int pin = 0; pin < PINS; pin++)
		__assign_bit(pin, &levels, pin_level(pin));
	return sysfs_emit(text, "%lu\n", levels);
}

static ssize_t pulses_show(struct device *dev, struct device_attribute *attr, char *text)
{
	guard(raw_spinlock_irqsave)(&desk_lock);
	return sysfs_emit(text, "%u\n", light_pulses());
}

static ssize_t latch_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "%u\n", spi_latched());
}

static ssize_t laser_store(struct device *dev, struct device_attribute *attr, const char *text, size_t length)
{
	unsigned int onu, on;

	if (sscanf(text, "%u %u", &onu, &on) != 2 || onu >= ONUS)
		return -EINVAL;
	guard(raw_spinlock_irqsave)(&desk_lock);
	light_set_laser(onu, on);
	return length;
}

static ssize_t input_store(struct device *dev, struct device_attribute *attr, const char *text, size_t length)
{
	unsigned int pin, level;

	if (sscanf(text, "%u %u", &pin, &level) != 2 || pin >= PINS)
		return -EINVAL;
	guard(raw_spinlock_irqsave)(&desk_lock);
	pin_apply(pin, level);
	return length;
}

static ssize_t delay_store(struct device *dev, struct device_attribute *attr, const char *text, size_t length)
{
	unsigned int pin, microseconds;

	if (sscanf(text, "%u %u", &pin, &microseconds) != 2 || pin >= PINS || microseconds > LONGEST_WAIT_US)
		return -EINVAL;
	guard(raw_spinlock_irqsave)(&desk_lock);
	pin_delay_thread(pin, microseconds);
	return length;
}

/*
 * The lock is held throughout, so the kernel's thread cannot read the pin until
 * the glitch is over. That is what a host does with a pulse that is too short for it.
 */
static ssize_t glitch_store(struct device *dev, struct device_attribute *attr, const char *text, size_t length)
{
	unsigned int pin, microseconds;
	bool level;

	if (sscanf(text, "%u %u", &pin, &microseconds) != 2 || pin >= PINS || microseconds > LONGEST_WAIT_US)
		return -EINVAL;
	guard(raw_spinlock_irqsave)(&desk_lock);
	level = pin_level(pin);
	pin_apply(pin, !level);
	udelay(microseconds);
	pin_apply(pin, level);
	return length;
}

static DEVICE_ATTR_RO(levels);
static DEVICE_ATTR_RO(pulses);
static DEVICE_ATTR_RO(latch);
static DEVICE_ATTR_WO(laser);
static DEVICE_ATTR_WO(input);
static DEVICE_ATTR_WO(delay);
static DEVICE_ATTR_WO(glitch);

static struct attribute *desk_attrs[] = {
	&dev_attr_levels.attr,
	&dev_attr_pulses.attr,
	&dev_attr_latch.attr,
	&dev_attr_laser.attr,
	&dev_attr_input.attr,
	&dev_attr_delay.attr,
	&dev_attr_glitch.attr,
	NULL,
};
ATTRIBUTE_GROUPS(desk);

static int __init desk_start(void)
{
	struct platform_device *desk = platform_device_register_simple("desk", PLATFORM_DEVID_NONE, NULL, 0);
	int err;

	if (IS_ERR(desk))
		return PTR_ERR(desk);
	light_start();
	err = gpio_start(&desk->dev);
	if (!err)
		err = i2c_start(&desk->dev);
	if (!err)
		err = spi_start(&desk->dev);
	if (!err)
		err = device_add_groups(&desk->dev, desk_groups);
	return err;
}
module_init(desk_start);

MODULE_DESCRIPTION("An optical bench on GPIO, I2C and SPI, for ponbench's tests");
MODULE_LICENSE("Dual MIT/GPL");
