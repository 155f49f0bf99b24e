import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import { ByteWriter } from '../output/byte-writer.js';
import { BLOCK, paddingAfter } from './tar-parser.js';

export type ArchiveMember = { path: string; content: Buffer } | { path: string; target: string };

const CHUNK_BYTES = 256 * 1024;
const ZEROS = Buffer.alloc(2 * BLOCK);
const EPOCH = new Date(0);

/** A tar stream in IGT's layout: absolute paths without the leading slash, no directories, no owners or times. */
export function* tarChunks(members: Iterable<ArchiveMember>): Iterable<Buffer> {
  const out = new ByteWriter(2 * CHUNK_BYTES);
  const block = Buffer.alloc(BLOCK);
  for (const member of members) {
    const path = member.path.replace(/^\/+/, '');
    const linkpath = 'target' in member ? member.target : undefined;
    const size = 'content' in member ? member.content.length : 0;
    const type = linkpath === undefined ? 'File' : 'SymbolicLink';
    const header = new Header({ path, linkpath, size, type, mode: 0o644, uid: 0, gid: 0, mtime: EPOCH });
    if (header.encode(block.fill(0))) out.bytes(new Pax({ path, linkpath }).encode());
    out.bytes(block);
    if ('content' in member) {
      out.bytes(member.content);
      out.bytes(ZEROS.subarray(0, paddingAfter(size)));
    }
    if (out.length >= CHUNK_BYTES) yield out.take();
  }
  out.bytes(ZEROS);
  yield out.take();
}
