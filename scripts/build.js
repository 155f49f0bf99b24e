// Builds dist/: each command as one file that needs only Node, with its manual page and completion;
// the library; and its type declarations. `--source-maps` adds what `npm run coverage` needs.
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

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  plugins: [templatesAndAssets],
  // If a bundle named its map, Node would copy the whole map into the coverage of every process.
  sourcemap: process.argv.includes('--source-maps') ? 'external' : false,
  metafile: true,
  logLevel: 'warning',
};

function buildCommands() {
  const entryOf = (name) => PACKAGES.map((each) => `packages/${each}/src/cli/${name}.ts`).find(fs.existsSync);
  return build({
    ...common,
    entryPoints: Object.fromEntries(Object.keys(bin).map((name) => [name, entryOf(name)])),
    outdir: 'dist/bin',
    // CommonJS starts sooner than an ES module, and still runs when it is copied under a name with no suffix.
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    supported: { 'dynamic-import': false },
    banner: { js: '#!/usr/bin/env node' },
  });
}

function buildLibrary() {
  return build({
    ...common,
    entryPoints: ['index.ts'],
    outdir: 'dist',
    format: 'esm',
    // Some dependencies are CommonJS, and require Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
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
const results = await Promise.all([buildCommands(), buildLibrary()]);
for (const file of Object.values(bin)) fs.chmodSync(file, 0o755);
await buildHelp(bin);
buildDeclarations();
collectLicences(results);
