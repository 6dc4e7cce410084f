/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef DESK_H
#define DESK_H

#include <linux/device.h>
#include <linux/spinlock.h>

#define PINS 28
#define ONUS 4
#define RECEIVERS 2

/* desk_lock guards the pins and the light. Interrupts must be off while it is held. */
extern raw_spinlock_t desk_lock;

int gpio_start(struct device *dev);
int i2c_start(struct device *dev);
int spi_start(struct device *dev);
void light_start(void);

/* These need desk_lock. */
bool pin_level(unsigned int pin);
void pin_apply(unsigned int pin, bool level);
void pin_delay_thread(unsigned int pin, unsigned int microseconds);
void light_follow_pins(void);
void light_set_laser(unsigned int onu, bool on);
unsigned int light_pulses(void);

/* spi_latched returns the outputs of the 74HC595. */
u8 spi_latched(void);

#endif
