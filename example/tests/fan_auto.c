// SPDX-License-Identifier: MIT
/**
 * TEST: automatic control
 * Category: Control
 * Feature: curve
 *
 * SUBTEST: ramp
 * Description: The duty never falls while the temperature rises.
 *
 * SUBTEST: overheat
 * Description: Past the curve's last point, the fan runs at full power.
 *
 * SUBTEST: unordered-points
 * Category: Robustness
 * Description: `fan_curve_add()` refuses a point that is colder than the last.
 *
 * SUBTEST: suspend-resume
 * Category: Power
 * Description: The duty comes back after a suspend. Nobody has written this one yet.
 */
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
