import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectTranscript, transcript } from './support/docs.js';
import { read, ROOT, scratch } from './support/files.js';
import { inGuest } from './support/guest.js';
import { needCorpus, needTools } from './support/needs.js';

const [TOY_PART, KERNEL_PART] = read(ROOT, 'docs/tutorial.md').split(/^## .* on a kernel$/m);

/** The files that the reader is told to save, by name. */
function filesToSave(markdown) {
  const blocks = markdown.matchAll(/Save this as `([^`]+)`:\n\n```\w+\n(.*?)^```$/gms);
  return Object.fromEntries([...blocks].map(([, name, content]) => [name, content]));
}

it("the tutorial's commands lead from an empty directory to a report and a patch check", async (context) => {
  needTools(context, 'bash', 'gcc', 'git');
  const cwd = scratch(filesToSave(TOY_PART));
  await expectTranscript(transcript(TOY_PART), { cwd });
  expect(read(cwd, 'html/index.html')).toContain('fan.c');
});

it("the tutorial's fifth step works on a real kernel", async (context) => {
  const corpus = needCorpus(context, 'drm-gcc12');
  const steps = transcript(KERNEL_PART);
  const onTestMachine = steps.filter(({ prompt }) => prompt === '#');
  const onBuildMachine = steps.filter(({ prompt }) => prompt === '$');

  const script = onTestMachine.map(({ command }) => `${command} >>printed.log`);
  const home = await inGuest(context, ['set -e', ...script].join('\n'));
  expect(read(home, 'printed.log')).toBe(onTestMachine.map(({ output }) => output).join(''));

  symlinkSync(join(corpus, 'source'), join(home, 'linux'));
  symlinkSync(join(corpus, 'build'), join(home, 'build'));
  await expectTranscript(onBuildMachine, { cwd: home, env: { HOME: home } });
});
