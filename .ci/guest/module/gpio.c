// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * Two GPIO chips. As on some kernels for the Raspberry Pi 5, the header's chip
 * is not gpiochip0. As on every Pi, an output keeps its level when it is released.
 */
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/sched.h>

#include "desk.h"

struct pin {
	bool is_output;
	bool driven;	/* by the host, while it is an output */
	bool applied;	/* by the bench, or by a resistor */
	bool interrupts;
	unsigned int thread_delay_us;
};

static struct pin pins[PINS];
static struct gpio_chip header;

bool pin_level(unsigned int pin)
{
	return pins[pin].is_output ? pins[pin].driven : pins[pin].applied;
}

/* pin_apply drives a pin from outside, and raises its interrupt if that changes it. */
void pin_apply(unsigned int pin, bool level)
{
	bool before = pin_level(pin);

	pins[pin].applied = level;
	if (pin_level(pin) != before && READ_ONCE(pins[pin].interrupts))
		generic_handle_domain_irq_safe(header.irq.domain, pin);
}

void pin_delay_thread(unsigned int pin, unsigned int microseconds)
{
	WRITE_ONCE(pins[pin].thread_delay_us, microseconds);
}

/* The kernel thread that reads an edge's direction wakes far sooner in a guest than on a real host. */
static int header_get(struct gpio_chip *chip, unsigned int pin)
{
	unsigned int delay_us = READ_ONCE(pins[pin].thread_delay_us);

	if (delay_us && current->flags & PF_KTHREAD)
		usleep_range(delay_us, delay_us);
	guard(raw_spinlock_irqsave)(&desk_lock);
	return pin_level(pin);
}

static void header_set(struct gpio_chip *chip, unsigned int pin, int level)
{
	guard(raw_spinlock_irqsave)(&desk_lock);
	pins[pin].driven = level;
	light_follow_pins();
}

static int header_get_direction(struct gpio_chip *chip, unsigned int pin)
{
	return pins[pin].is_output ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int header_make_input(struct gpio_chip *chip, unsigned int pin)
{
	guard(raw_spinlock_irqsave)(&desk_lock);
	pins[pin].is_output = false;
	light_follow_pins();
	return 0;
}

static int header_make_output(struct gpio_chip *chip, unsigned int pin, int level)
{
	guard(raw_spinlock_irqsave)(&desk_lock);
	pins[pin].is_output = true;
	pins[pin].driven = level;
	light_follow_pins();
	return 0;
}

/* The chip's own pull resistors are accepted, but the bench's are stronger. */
static int header_configure(struct gpio_chip *chip, unsigned int pin, unsigned long config)
{
	switch (pinconf_to_config_param(config)) {
	case PIN_CONFIG_BIAS_DISABLE:
	case PIN_CONFIG_BIAS_PULL_DOWN:
	case PIN_CONFIG_BIAS_PULL_UP:
		return 0;
	default:
		return -ENOTSUPP;
	}
}

static void header_mask(struct irq_data *irq)
{
	WRITE_ONCE(pins[irqd_to_hwirq(irq)].interrupts, false);
	gpiochip_disable_irq(&header, irqd_to_hwirq(irq));
}

static void header_unmask(struct irq_data *irq)
{
	gpiochip_enable_irq(&header, irqd_to_hwirq(irq));
	WRITE_ONCE(pins[irqd_to_hwirq(irq)].interrupts, true);
}

static int header_set_trigger(struct irq_data *irq, unsigned int trigger)
{
	return trigger == IRQ_TYPE_EDGE_BOTH ? 0 : -EINVAL;
}

static const struct irq_chip header_interrupts = {
	.name = "desk",
	.irq_mask = header_mask,
	.irq_unmask = header_unmask,
	.irq_set_type = header_set_trigger,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static struct gpio_chip header = {
	.label = "pinctrl-rp1",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = PINS,
	.get = header_get,
	.set = header_set,
	.get_direction = header_get_direction,
	.direction_input = header_make_input,
	.direction_output = header_make_output,
	.set_config = header_configure,
};

/* The other chip takes every setting, and nothing is wired to it. */
static void unwired_set(struct gpio_chip *chip, unsigned int pin, int level)
{
}

static int unwired_make_output(struct gpio_chip *chip, unsigned int pin, int level)
{
	return 0;
}

static struct gpio_chip unwired = {
	.label = "gpio-unwired",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = PINS,
	.set = unwired_set,
	.direction_output = unwired_make_output,
};

int gpio_start(struct device *dev)
{
	int err;

	unwired.parent = dev;
	err = gpiochip_add_data(&unwired, NULL);
	if (err)
		return err;

	header.parent = dev;
	gpio_irq_chip_set_chip(&header.irq, &header_interrupts);
	header.irq.handler = handle_simple_irq;
	return gpiochip_add_data(&header, NULL);
}
