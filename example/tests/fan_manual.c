// SPDX-License-Identifier: MIT
#include "harness.h"

static bool spin_slow(struct fan *fan)
{
	return !fan_set_mode(fan, FAN_MANUAL) && !fan_set_duty(fan, 40) && fan->duty == 40;
}

static bool spin_fast(struct fan *fan)
{
	return !fan_set_mode(fan, FAN_MANUAL) && !fan_set_duty(fan, 999) && fan->duty == FAN_MAX_DUTY;
}

static bool refused_when_off(struct fan *fan)
{
	return fan_set_duty(fan, 40) == -EBUSY;
}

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
