import { expect, it } from 'vitest';
import { splitCommand } from '../src/split-command.js';

it('a command is split as a shell would split it, and nothing in it is expanded', () => {
  expect(splitCommand(`sh -c 'a "b" $c' "d \\" e"f g\\ h *`, '--health')).toEqual([
    'sh',
    '-c',
    'a "b" $c',
    'd " ef',
    'g h',
    '*',
  ]);
  expect(() => splitCommand("sh -c 'open", '--health')).toThrow('open quote');
});
