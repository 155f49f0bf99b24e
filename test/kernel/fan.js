/** A new part of lib/, whose KUnit suite has a case that passes and one that fails. Neither gives a negative speed. */
export const FAN = {
  header: `int fan_speed(int wanted);
static inline int fan_clamp(int speed)
{
	if (speed < 0)
		pr_info("fan: backwards\\n");
	return speed;
}
`,
  source: `#include <linux/module.h>
#include <linux/printk.h>
#include <linux/fan.h>

int fan_speed(int wanted)
{
	if (wanted == 1000)
		pr_info("fan: at full speed\\n");
	return fan_clamp(wanted);
}
EXPORT_SYMBOL(fan_speed);
`,
  test: `#include <kunit/test.h>
#include <linux/fan.h>

static void fan_test_right(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, fan_speed(1), 1);
}

static void fan_test_wrong(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, fan_speed(1), 2);
}

static struct kunit_case cases[] = { KUNIT_CASE(fan_test_right), KUNIT_CASE(fan_test_wrong), {} };
static struct kunit_suite suite = { .name = "fan", .test_cases = cases };
kunit_test_suite(suite);
MODULE_DESCRIPTION("Tests of the fan");
MODULE_LICENSE("GPL");
`,
  kconfig: `
config FAN_BUS
	bool "A bus for fans"

config FAN
	tristate "A fan"
	depends on FAN_BUS

config FAN_KUNIT_TEST
	tristate "Tests of the fan"
	depends on KUNIT && FAN
`,
};
