import { TarParser } from './tar-parser.js';

/** Where each symbolic link of a tar archive points, by its path. */
export function readLinksOfTar(name: string, tar: Buffer): Map<string, string> {
  const links = new Map<string, string>();
  const parser = new TarParser(name, {
    wants: () => false,
    onFile() {},
    onLink: (path, target) => void links.set(path, target),
    onHardLink: () => 0,
    onArchiveEnd() {},
  });
  parser.write(tar);
  parser.end();
  return links;
}
