// SPDX-License-Identifier: MIT
/**
 * TEST: manual control
 * Category: Control
 * Feature: duty
 *
 * SUBTEST: spin-%s
 * Description: Set a duty arg[1], and read it back.
 *
 * arg[1]:
 * @slow: within the range
 * @fast: above FAN_MAX_DUTY, which is
 *        clamped
 */
#include "harness.h"

static bool spin_slow(struct fan *fan)
{
	return !fan_set_mode(fan, FAN_MANUAL) && !fan_set_duty(fan, 40) && fan->duty == 40;
}

static bool spin_fast(struct fan *fan)
{
	return !fan_set_mode(fan, FAN_MANUAL) && !fan_set_duty(fan, 999) && fan->duty == FAN_MAX_DUTY;
}

/**
 * SUBTEST: refused-when-off
 * Category: Robustness
 * Description: A duty is refused with -EBUSY unless fan->mode is *manual*.
 */
static bool refused_when_off(struct fan *fan)
{
	return fan_set_duty(fan, 40) == -EBUSY;
}

/**
 * SUBTEST: stall-kick
 * Category: Robustness
 * Features: duty, tachometer
 * Description: A fan that is driven and gives no pulses
 *              is kicked at full power.
 */
static bool stall_kick(struct fan *fan)
{
	return spin_slow(fan) && !fan_tacho_irq(fan, 90) && !fan_tacho_irq(fan, 0) && fan->duty == FAN_MAX_DUTY;
}

int main(int argc, char **argv)
{
	return run_subtests(argc, argv, (struct subtest[]){
		{ "spin-slow", spin_slow },
		{ "spin-fast", spin_fast },
		{ "refused-when-off", refused_when_off },
		{ "stall-kick", stall_kick },
		{},
	});
}
