// Writes dist/share: each command's manual page and bash completion, laid out as in /usr/share.
// bash-completion 2.12 and later look in the share/ beside a command's real bin/, so they find these unaided.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual, promisify } from 'node:util';
import { bashCompletion } from './build-completion.js';
import { manualPage } from './build-manual-page.js';

const pageOf = (command) => `dist/share/man/man1/${command}.1`;
const completionOf = (command) => `dist/share/bash-completion/completions/${command}`;

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** npm links only the pages that `man` names one by one: from a tarball, it ignores `directories.man`. */
function listPagesInManifest(commands) {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  const man = commands.map(pageOf);
  if (!isDeepStrictEqual(manifest.man, man))
    write('package.json', `${JSON.stringify({ ...manifest, man }, null, 2)}\n`);
}

/** `bin` is that of package.json. Its files must have been built. */
export async function buildHelp(bin) {
  const commands = Object.keys(bin);
  await Promise.all(
    commands.map(async (command) => {
      const { stdout } = await promisify(execFile)(process.execPath, [bin[command], '--help-json']);
      const help = JSON.parse(stdout);
      write(pageOf(command), manualPage(help, commands));
      write(completionOf(command), bashCompletion(help));
    }),
  );
  listPagesInManifest(commands);
}
