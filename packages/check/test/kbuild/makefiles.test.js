import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { Makefiles, parseObjectLists } from '../../src/kbuild/makefiles.js';

const TREE = {
  Kbuild: 'obj-y += drivers/\n',
  'drivers/Makefile': 'obj-$(CONFIG_HWMON) += hwmon/ # sensors\n',
  'drivers/hwmon/Makefile': `obj-$(CONFIG_FAN) += fan.o
fan-y := core.o \\
	parts/curve.o
fan-$(CONFIG_FAN_LED) += led.o
ifdef CONFIG_PM
fan-objs += sleep.o
else
fan-objs += awake.o
endif
obj-$(CONFIG_A) += shared.o
obj-$(CONFIG_B) += shared.o
`,
};

it.for([
  ['core.o', [['HWMON', 'FAN']]],
  ['parts/curve.o', [['HWMON', 'FAN']]],
  ['led.o', [['HWMON', 'FAN', 'FAN_LED']]],
  ['sleep.o', [['HWMON', 'FAN', 'PM']]],
  ['awake.o', [['HWMON', 'FAN']]],
  [
    'shared.o',
    [
      ['HWMON', 'A'],
      ['HWMON', 'B'],
    ],
  ],
  ['included.o', undefined],
])('the options of %s are those of its line, its composite and its directories', ([object, ways]) => {
  expect(new Makefiles(scratch(TREE)).optionsOf(`drivers/hwmon/${object}`)).toEqual(ways);
});

it('any text gives only lists of objects and directories', () => {
  const piece = fc.constantFrom(
    'obj-',
    'y',
    '$(CONFIG_A)',
    ' += ',
    'a.o ',
    'd/ ',
    '\n',
    '\\\n',
    '#',
    'endif',
    'else',
    'ifdef ',
  );
  const property = fc.property(fc.array(piece, { size: 'medium' }), (pieces) => {
    for (const { members } of parseObjectLists(pieces.join('')))
      for (const member of members) expect(member).toMatch(/(\.o|\/)$/);
  });
  fc.assert(property, { seed: 61, numRuns: 500 });
});
