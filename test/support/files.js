import { mkdirSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A new directory holding `files`, a map from relative paths to contents. */
export function scratch(files = {}) {
  return writeFiles(mkdtempSync(join(process.env.TEST_SCRATCH, 'case-')), files);
}

export function writeFiles(directory, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content, { mode: String(content.slice(0, 2)) === '#!' ? 0o755 : 0o644 });
  }
  return directory;
}

export const read = (...path) => readFileSync(join(...path), 'utf8');
export const readJson = (...path) => JSON.parse(read(...path));

export function filesIn(directory) {
  return readdirSync(directory, { recursive: true })
    .filter((name) => statSync(join(directory, name)).isFile())
    .sort();
}

/** Every file of a directory with its content, for comparing whole trees. */
export function snapshot(directory) {
  return Object.fromEntries(filesIn(directory).map((name) => [name, readFileSync(join(directory, name), 'latin1')]));
}

/** Bytes as a stream would bring them. */
export async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}
