import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { mergeScriptCovs } from '@bcoe/v8-coverage';
import { convert } from 'ast-v8-to-istanbul';
import { parseAstAsync } from 'vitest/node';

/** A process that a test killed may have left only a part of its file. */
function scriptsIn(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8')).result;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    console.error(`${file} is cut short, and is left out.`);
    return [];
  }
}

/** V8's counts for each bundle in dist/bin, summed over the processes that ran it. */
function countsByBundle(directory) {
  const bundles = `${pathToFileURL(resolve('dist/bin'))}/`;
  const sums = new Map();
  for (const name of readdirSync(directory)) {
    for (const script of scriptsIn(join(directory, name)).filter(({ url }) => url.startsWith(bundles))) {
      const earlier = sums.get(script.url);
      sums.set(script.url, earlier ? mergeScriptCovs([earlier, script]) : script);
    }
  }
  return sums.values();
}

/**
 * Reads the files that NODE_V8_COVERAGE left in `directory`. Returns an Istanbul coverage map for each command that ran.
 * The converter is the one that vitest uses, so both agree on what a statement and a branch are.
 */
export async function coverageOfCommands(directory) {
  const maps = [];
  for (const coverage of countsByBundle(directory)) {
    const bundle = fileURLToPath(coverage.url);
    const code = readFileSync(bundle, 'utf8');
    const sourceMap = JSON.parse(readFileSync(`${bundle}.map`, 'utf8'));
    maps.push(await convert({ code, sourceMap, coverage, ast: parseAstAsync(code) }));
  }
  return maps;
}
