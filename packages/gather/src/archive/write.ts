import { ByteWriter } from '@kernel-cov/core';
import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import { BLOCK, checksumOf, FIELD, paddingAfter } from './tar-parser.js';

export type ArchiveMember = { path: string; content: Buffer } | { path: string; target: string };

const CHUNK_BYTES = 128 * 1024;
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
    if (!encodePlainHeader(block, path, linkpath, size) && encodeHeader(block, path, linkpath, size)) {
      out.bytes(new Pax({ path, linkpath }).encode());
    }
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

/** Returns whether the names need a pax entry too. */
function encodeHeader(block: Buffer, path: string, linkpath: string | undefined, size: number): boolean {
  const type = linkpath === undefined ? 'File' : 'SymbolicLink';
  return new Header({ path, linkpath, size, type, mode: 0o644, uid: 0, gid: 0, mtime: EPOCH }).encode(block.fill(0));
}

let template: Buffer | undefined;

/** Patches a ready header, which is far quicker than encoding one. False if the names are too long or odd. */
function encodePlainHeader(block: Buffer, path: string, linkpath: string | undefined, size: number): boolean {
  const split = path.length < 100 ? -1 : path.indexOf('/', path.length - 100);
  const target = linkpath ?? '';
  if (path.length - split > 100 || split > 154 || target.length > 99 || /[^ -~]/.test(path + target)) return false;
  if (!template) encodeHeader((template = Buffer.alloc(BLOCK)), '', undefined, 0);
  block.set(template);
  block.write(path.slice(split + 1), FIELD.name, 'latin1');
  if (split > 0) block.write(path.slice(0, split), FIELD.prefix, 'latin1');
  if (linkpath === undefined) block.write(`${size.toString(8).padStart(11, '0')}\0`, FIELD.size, 'latin1');
  else block.write(`2${linkpath}`, FIELD.type, 'latin1');
  block.write(`${checksumOf(block).toString(8).padStart(6, '0')}\0 `, FIELD.checksum, 'latin1');
  return true;
}
