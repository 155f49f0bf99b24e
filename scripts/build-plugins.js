import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import Handlebars from 'handlebars';

/**
 * Makes modules of the pages' files: a template is compiled now, so that no command pays for that, and a style
 * sheet or browser script (`*.browser.js`) becomes its text.
 */
export const templatesAndAssets = {
  name: 'templates-and-assets',
  setup(build) {
    build.onLoad({ filter: /\.hbs$/ }, ({ path }) => ({
      contents: `export default ${Handlebars.precompile(readFileSync(path, 'utf8'), { preventIndent: true })}`,
    }));
    build.onLoad({ filter: /\.(svg|sh)$/ }, ({ path }) => ({ contents: readFileSync(path), loader: 'text' }));
    build.onLoad({ filter: /\.(css|browser\.js)$/ }, ({ path }) => {
      const loader = path.endsWith('.css') ? 'css' : 'js';
      return {
        contents: transformSync(readFileSync(path, 'utf8'), { loader, minifyWhitespace: true }).code,
        loader: 'text',
      };
    });
  },
};
