import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/files.js';
import { acceleratorArguments, kvmKeepsUp } from '../../src/targets/vm/accelerator.js';

/** A stand-in for QEMU, since no one machine has every kind of KVM. */
function qemuThatDoes({ kvm, tcg }) {
  return join(scratch({ qemu: `#!/bin/sh\ncase $2 in kvm) ${kvm};; tcg) ${tcg};; esac\n` }), 'qemu');
}

it.for([
  ['is used if it is quicker than emulation', { kvm: 'true', tcg: 'exec sleep 20' }, true],
  ['is not used if it never gets through the firmware', { kvm: 'exec sleep 600', tcg: 'true' }, false],
  ['is not used if QEMU fails with it', { kvm: 'exit 1', tcg: 'true' }, false],
])('KVM %s', async ([, behaviour, expected]) => {
  expect(await kvmKeepsUp(qemuThatDoes(behaviour))).toBe(expected);
});

it.for([[['-accel', 'tcg']], [['-enable-kvm']], [['-machine', 'q35,accel=kvm']]])(
  'the choice of accelerator in %j is left to stand alone',
  async ([words]) => {
    expect(await acceleratorArguments('qemu-system-x86_64', words)).toEqual([]);
  },
);
