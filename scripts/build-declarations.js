// Writes dist/types: the declarations that the public API leads to, and no others. The rest name packages that users do
// not have and fields that are stripped, so a user's compiler would fail on them.
// The libraries that bundle declarations need an older TypeScript or a newer Node, so this picks the statements itself.
// It relies on the way that tsc lays out its output.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';

const OUTPUT = 'dist/types';
const COMMENT = /\/\*[^]*?\*\//g;
/** Comments, a line that starts at the margin, and the lines that are indented or close a bracket. */
const STATEMENT = /^(?:\/\*[^]*?\*\/\n)*\w.*\n(?:[ }\])>].*\n)*/gm;
const NAME_LIST = /^(import|export) (type )?\{(.*)\}(?: from ['"](.*)['"])?;/;
const DECLARED_NAME =
  /^(?:(?:export|declare|abstract) )*(?:function|class|interface|type|const|let|enum|import \* as) ([\w$]+)/;

const fileOf = (from, specifier) =>
  specifier?.startsWith('.') ? join(dirname(from), specifier.replace(/\.js$/, '.d.ts')) : undefined;

/** The packages are not published on their own, so their declarations must name each other by path. */
function readDeclarations(file) {
  const pathTo = (_, target) => `'./${relative(dirname(file), `${OUTPUT}/packages/${target}/src/index.js`)}'`;
  return fs.readFileSync(file, 'utf8').replace(/['"]@kernel-cov\/(\w+)['"]/g, pathTo);
}

/** `({ coverage }: Measurement)` would name a stripped field, so such a parameter is named after its type. */
function withNamedParameters(text) {
  const named = (_, colon, initial, rest) => `${initial.toLowerCase()}${rest}${colon}${initial}${rest}`;
  return text.replace(/(?<=\(|, )\{[^{}]*\}(\??: )([A-Z])(\w*)/g, named);
}

/** One entry for each name that a statement declares: its `name`, its `text`, and the `[file, name]` pairs it `uses`. */
function entriesOf(file, text) {
  const code = text.replace(COMMENT, '').trim();
  const [, everythingFrom] = /^export \* from ['"](.*)['"]/.exec(code) ?? [];
  if (everythingFrom) {
    const source = fileOf(file, everythingFrom);
    const names = new Set(
      entriesIn(source)
        .filter(({ isExported }) => isExported)
        .map(({ name }) => name),
    );
    return entriesOf(file, `export { ${[...names].join(', ')} } from '${everythingFrom}';`);
  }
  const [, keyword, typeOnly = '', list, from] = NAME_LIST.exec(code) ?? [];
  if (keyword) {
    return (list.match(/[^,\s][^,]*/g) ?? []).map((item) => {
      const [original, name = original] = item
        .trim()
        .replace(/^type /, '')
        .split(' as ');
      return {
        name,
        isExported: keyword === 'export',
        text: `${keyword} ${typeOnly}{ ${item.trim()} }${from ? ` from '${from}'` : ''};\n`,
        uses: [[from ? fileOf(file, from) : file, original]],
      };
    });
  }
  // A word before a colon is the name of a field or parameter, and refers to nothing.
  const words = code
    .replace(/[\w$]+\??:/g, '')
    .match(/[\w$]+/g)
    .map((word) => [file, word]);
  const inline = [...code.matchAll(/import\(['"](.*?)['"]\)\.([\w$]+)/g)].map(([, path, name]) => [
    fileOf(file, path),
    name,
  ]);
  return [
    { name: DECLARED_NAME.exec(code)?.[1], isExported: code.startsWith('export '), text, uses: [...words, ...inline] },
  ];
}

const entriesByFile = new Map();

function entriesIn(file) {
  if (!entriesByFile.has(file)) {
    const statements = withNamedParameters(readDeclarations(file)).match(STATEMENT) ?? [];
    entriesByFile.set(
      file,
      statements.flatMap((text) => entriesOf(file, text)),
    );
  }
  return entriesByFile.get(file);
}

export function buildDeclarations() {
  const tsc = join('node_modules', 'typescript', 'bin', 'tsc');
  execFileSync(process.execPath, [tsc, '--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', OUTPUT], {
    stdio: 'inherit',
  });
  const needed = new Set(entriesIn(join(OUTPUT, 'index.d.ts')));
  // A set's loop also visits what is added during it.
  for (const { uses } of needed) {
    for (const [file, name] of uses) {
      // A name from another package has no file of ours.
      if (!file) continue;
      for (const entry of entriesIn(file).filter((each) => each.name === name)) needed.add(entry);
    }
  }
  fs.rmSync(OUTPUT, { recursive: true });
  for (const [file, entries] of entriesByFile) {
    const texts = entries.filter((entry) => needed.has(entry)).map(({ text }) => text);
    if (texts.length === 0) continue;
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.writeFileSync(file, `${texts.join('')}export {};\n`);
  }
}
