/** Adds a module to lib/, with a KUnit suite whose one case is this statement. */
export function addSuiteOf(tree, name, statement) {
  const option = `${name.toUpperCase()}_KUNIT_TEST`;
  const source = `#include <kunit/test.h>
#include <linux/delay.h>

static void only_case(struct kunit *test)
{
	${statement}
}

static struct kunit_case cases[] = { KUNIT_CASE(only_case), {} };
static struct kunit_suite suite = { .name = "${name}", .test_cases = cases };
kunit_test_suite(suite);
MODULE_DESCRIPTION("A test that ${name}");
MODULE_LICENSE("GPL");
`;
  tree.append(`lib/${name}_kunit.c`, source);
  tree.append('lib/Kconfig', `\nconfig ${option}\n\ttristate "A test that ${name}"\n\tdepends on KUNIT\n`);
  tree.append('lib/Makefile', `obj-$(CONFIG_${option}) += ${name}_kunit.o\n`);
}
