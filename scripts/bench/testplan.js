// IGT's own test plans, beside the script of the checkout that they are in.
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { check, findPeer, lastOutput, ours, printRows, race, runOnce } from './harness.js';

function namesFrom(command) {
  runOnce(command);
  return [...new Set(lastOutput().split('\n'))].sort().join();
}

export function testplan() {
  const peer = findPeer('igt_doc.py');
  for (const driver of peer ? ['xe', 'i915', 'kms'] : []) {
    const config = ['--config', join(realpathSync(peer), `../../tests/intel/${driver}_test_config.json`)];
    const [us, them] = [ours('cov-testplan', ...config), [peer, ...config]];
    check(namesFrom([...us, '--show-subtests']) === namesFrom([...them, '--show-subtests']), 'the same subtests');
    const writing = (command) => ({ command: [...command, '--to-json', 'plan.json'] });
    printRows(`IGT's ${driver} plan to JSON`, race({ 'cov-testplan': writing(us), 'igt_doc.py': writing(them) }, 21));
  }
}
