// SPDX-License-Identifier: MIT
#include "harness.h"

static bool set_up_curve(struct fan *fan)
{
	return !fan_curve_add(fan, 30, 0) && !fan_curve_add(fan, 80, 250) && !fan_set_mode(fan, FAN_AUTO);
}

static bool ramp(struct fan *fan)
{
	bool rising = set_up_curve(fan);

	for (int temp = 20, before = 0; temp <= 80; temp += 5, before = fan->duty)
		rising = rising && !fan_curve_update(fan, temp) && fan->duty >= before;
	return rising;
}

static bool overheat(struct fan *fan)
{
	return set_up_curve(fan) && !fan_curve_update(fan, 105) && fan->duty == FAN_MAX_DUTY;
}

static bool unordered_points(struct fan *fan)
{
	return set_up_curve(fan) && fan_curve_add(fan, 50, 100) == -EINVAL;
}

int main(int argc, char **argv)
{
	return run_subtests(argc, argv, (struct subtest[]){
		{ "ramp", ramp },
		{ "overheat", overheat },
		{ "unordered-points", unordered_points },
		{},
	});
}
