// Builds dist/: each command as one file that needs only Node, with its manual page and completion;
// the library; and its type declarations. `--source-maps` adds what `npm run coverage` needs.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildDeclarations } from './build-declarations.js';
import { buildHelp } from './build-help.js';
import { templatesAndAssets } from './build-plugins.js';

const root = fileURLToPath(new URL('..', import.meta.url));
process.chdir(root);
const { bin } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const PACKAGES = fs.readdirSync('packages');

/** Tells the cache of one build of ours from that of another, which the version alone would not. */
function hashSources() {
  const hash = createHash('sha256');
  for (const name of fs.readdirSync('packages', { recursive: true }).sort()) {
    if (/^(core|gather|capture)\/src\/.*\.ts$/.test(name)) hash.update(fs.readFileSync(join('packages', name)));
  }
  return hash.digest('hex').slice(0, 16);
}

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  plugins: [templatesAndAssets],
  define: { SOURCES_HASH: JSON.stringify(hashSources()) },
  // If a bundle named its map, Node would copy the whole map into the coverage of every process.
  sourcemap: process.argv.includes('--source-maps') ? 'external' : false,
  metafile: true,
  logLevel: 'warning',
};

// CommonJS starts sooner than an ES module, and still runs when it is copied under a name with no suffix.
const commonJs = { ...common, format: 'cjs', outExtension: { '.js': '.cjs' }, supported: { 'dynamic-import': false } };

/** What is not loaded with the bundles, but found beside them when it is needed. */
const PARTS = {
  'decode-worker': 'packages/capture/src/threads/decode-worker.ts',
  'page-worker': 'packages/report/src/html/source-pages/page-worker.ts',
  sqlite: 'packages/capture/src/database/sqlite.ts',
};

function buildCommands() {
  const entryOf = (name) => PACKAGES.map((each) => `packages/${each}/src/cli/${name}.ts`).find(fs.existsSync);
  return build({
    ...commonJs,
    entryPoints: Object.fromEntries(Object.keys(bin).map((name) => [name, entryOf(name)])),
    outdir: 'dist/bin',
    banner: { js: '#!/usr/bin/env node\n"use strict"; const PARTS_DIRECTORY = `${__dirname}/../parts`;' },
  });
}

async function buildParts() {
  const result = await build({ ...commonJs, entryPoints: PARTS, outdir: 'dist/parts' });
  // SQLite's script looks for this beside itself.
  const wasm = 'node-sqlite3-wasm.wasm';
  fs.copyFileSync(`node_modules/node-sqlite3-wasm/dist/${wasm}`, `dist/parts/${wasm}`);
  return result;
}

function buildLibrary() {
  return build({
    ...common,
    entryPoints: ['index.ts'],
    outdir: 'dist',
    format: 'esm',
    banner: {
      js: [
        "import { createRequire as requireFrom } from 'node:module';",
        "import { fileURLToPath as pathOfUrl } from 'node:url';",
        // Some dependencies are CommonJS, and require Node's own modules.
        'const require = requireFrom(import.meta.url);',
        "const PARTS_DIRECTORY = pathOfUrl(new URL('parts', import.meta.url));",
      ].join(' '),
    },
  });
}

/** The bundles hold other people's code, whose licences must travel with it. */
function collectLicences(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const directories = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const texts = [...directories].sort().map((directory) => {
    const licence = fs.readdirSync(directory).find((name) => /^licen[cs]e/i.test(name));
    return `== ${directory.replace(/.*node_modules\//, '')} ==\n\n${fs.readFileSync(join(directory, licence), 'utf8')}`;
  });
  fs.writeFileSync('dist/THIRD-PARTY-LICENSES.txt', texts.join('\n'));
}

fs.rmSync('dist', { recursive: true, force: true });
const results = await Promise.all([buildCommands(), buildParts(), buildLibrary()]);
for (const file of Object.values(bin)) fs.chmodSync(file, 0o755);
await buildHelp(bin);
buildDeclarations();
collectLicences(results);
