// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The optics: laser, gate, fibre, switch and receiver. Each pair of ONUs shares
 * a 1x2 switch, and each receiver has a loss-of-signal pin.
 */
#include <linux/hrtimer.h>
#include <linux/kfifo.h>

#include "desk.h"

#define ONUS_PER_SWITCH 2

static const unsigned int gate_pin[ONUS] = { 17, 27, 22, 23 };
static const unsigned int select_pin[ONUS / ONUS_PER_SWITCH] = { 24, 25 };
static const unsigned int loss_pin[RECEIVERS] = { 20, 21 };
static const unsigned int fibre_delay_us[ONUS] = { 20, 30, 40, 50 };

struct onu {
	bool laser_on;
	bool sending;	/* light enters the fibre */
	bool arriving;	/* light leaves it */
	/* The times at which the changes that are in the fibre will reach its end. */
	DECLARE_KFIFO(changes, ktime_t, 64);
	struct hrtimer next_change;
};

static struct onu onus[ONUS];
static bool receiver_lit[RECEIVERS];
static unsigned int pulses;

static void update_receivers(void)
{
	bool lit[RECEIVERS] = {};

	for (int i = 0; i < ONUS; i++) {
		int receiver = pin_level(select_pin[i / ONUS_PER_SWITCH]);

		lit[receiver] |= onus[i].arriving;
	}
	for (int r = 0; r < RECEIVERS; r++) {
		if (lit[r] == receiver_lit[r])
			continue;
		receiver_lit[r] = lit[r];
		pulses += lit[r];
		pin_apply(loss_pin[r], !lit[r]);
	}
}

static void await_next_change(struct onu *onu)
{
	ktime_t at;

	if (kfifo_peek(&onu->changes, &at))
		hrtimer_start(&onu->next_change, at, HRTIMER_MODE_ABS_HARD);
}

static enum hrtimer_restart change_arrives(struct hrtimer *timer)
{
	struct onu *onu = container_of(timer, struct onu, next_change);

	guard(raw_spinlock_irqsave)(&desk_lock);
	kfifo_skip(&onu->changes);
	onu->arriving = !onu->arriving;
	update_receivers();
	await_next_change(onu);
	return HRTIMER_NORESTART;
}

/* light_follow_pins is called after any gate or select may have moved. */
void light_follow_pins(void)
{
	for (int i = 0; i < ONUS; i++) {
		struct onu *onu = &onus[i];
		bool sending = onu->laser_on && pin_level(gate_pin[i]);

		if (sending == onu->sending)
			continue;
		if (WARN_ON_ONCE(kfifo_is_full(&onu->changes)))
			continue;
		onu->sending = sending;
		kfifo_put(&onu->changes, ktime_add_us(ktime_get(), fibre_delay_us[i]));
		if (kfifo_len(&onu->changes) == 1)
			await_next_change(onu);
	}
	update_receivers();
}

void light_set_laser(unsigned int onu, bool on)
{
	onus[onu].laser_on = on;
	light_follow_pins();
}

unsigned int light_pulses(void)
{
	return pulses;
}

void light_start(void)
{
	for (int i = 0; i < ONUS; i++) {
		INIT_KFIFO(onus[i].changes);
		hrtimer_init(&onus[i].next_change, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
		onus[i].next_change.function = change_arrives;
	}
	guard(raw_spinlock_irqsave)(&desk_lock);
	for (int r = 0; r < RECEIVERS; r++)
		pin_apply(loss_pin[r], true);
}
