import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { Definitions } from '../../src/kconfig/definitions.js';
import { holds, parseExpression } from '../../src/kconfig/expression.js';
import { Solver } from '../../src/kconfig/solver.js';
import { allOn } from '../../src/kconfig/values.js';

const TREE = {
  Kconfig: `config BUS
	bool "A bus"
	help
	  config NOT_AN_OPTION
	  depends on nothing that this text says
menu "Sensors"
	depends on BUS
source "arch/$(SRCARCH)/Kconfig"
endmenu
config HELPER
	tristate
config LOOP
	bool "Needs itself"
	depends on LOOP
`,
  'arch/x86/Kconfig': `config HWMON
	tristate "Sensors"
if HWMON
config FAN
	tristate "Fan" # a comment
	depends on (OTHER_ARCH || POWER=y) && \\
		!QUIET
	select HELPER
config FAN_TRACE
	def_bool y
	depends on FAN
config FOREIGN
	tristate "Of another machine"
	depends on OTHER_ARCH || COMPILE_TEST
endif
config POWER
	bool "Power"
config COMPILE_TEST
	bool "Only compile"
`,
};
const FOR_FAN = ['BUS', 'FAN', 'HWMON', 'POWER'];

it.for([
  ['one that depends on others', 'FAN', {}, FOR_FAN],
  ['one that is only selected', 'HELPER', {}, FOR_FAN],
  ['one that follows by default', 'FAN_TRACE', {}, FOR_FAN],
  ['one whose dependencies are on', 'FAN', { on: ['BUS', 'HWMON', 'POWER'] }, ['FAN']],
  ['one that needs another off', 'FAN', { on: ['QUIET'] }, undefined],
  ['one whose dependency the user turned off', 'FAN', { off: ['POWER'] }, undefined],
  ["another architecture's", 'FOREIGN', {}, undefined],
  ['one in a circle', 'LOOP', {}, undefined],
  ['a word of a help text', 'NOT_AN_OPTION', {}, undefined],
])('the options to turn on for %s', ([, option, { on = [], off = [] }, expected]) => {
  const solver = new Solver(new Definitions(scratch(TREE), 'x86'), allOn(on), new Set(off));
  expect(solver.optionsFor(option)?.sort()).toEqual(expected);
});

it('a condition holds exactly when its logic says so', () => {
  const { condition } = fc.letrec((tie) => ({
    condition: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(['ON', true], ['OFF', false], ['ON=y', true], ['ON != y', false], ['OFF=n', true]),
      tie('condition').map(([text, value]) => [`!(${text})`, !value]),
      fc
        .tuple(tie('condition'), tie('condition'), tie('condition'))
        .map(([a, b, c]) => [`(${a[0]} || ${b[0]} && ${c[0]})`, a[1] || (b[1] && c[1])]),
    ),
  }));
  const property = fc.property(condition, ([text, value]) => holds(parseExpression(text), allOn(['ON'])) === value);
  fc.assert(property, { seed: 62, numRuns: 300 });
});
