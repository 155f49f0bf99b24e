import { ByteWriter } from '@kernel-cov/core';
import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import { TAR_BLOCK, checksumOf, FIELD, paddingAfter, TYPE } from './tar-parser.js';

export type ArchiveMember = { path: string; content: Buffer } | { path: string; target: string };

const CHUNK_BYTES = 128 * 1024;
const ZEROS = Buffer.alloc(2 * TAR_BLOCK);
const EPOCH = new Date(0);

/** A tar stream in IGT's layout: absolute paths without the leading slash, no directories, no owners or times. */
export function* tarChunks(members: Iterable<ArchiveMember>): Iterable<Buffer> {
  const out = new ByteWriter(2 * CHUNK_BYTES);
  const block = Buffer.alloc(TAR_BLOCK);
  for (const member of members) {
    const path = member.path.replace(/^\/+/, '');
    const linkpath = 'target' in member ? member.target : undefined;
    const size = 'content' in member ? member.content.length : 0;
    const isPlain = encodePlainHeader(block, path, linkpath, size);
    if (!isPlain) {
      const needsPax = encodeHeader(block, path, linkpath, size);
      if (needsPax) out.bytes(new Pax({ path, linkpath }).encode());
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
  block.fill(0);
  return new Header({ path, linkpath, size, type, mode: 0o644, uid: 0, gid: 0, mtime: EPOCH }).encode(block);
}

let template: Buffer | undefined;

/**
 * Fills in a copy of an empty header, which is far quicker than encoding one. False if a name is too long, or not
 * ASCII.
 */
function encodePlainHeader(block: Buffer, path: string, linkpath: string | undefined, size: number): boolean {
  // ustar cuts a long path at a slash, into a prefix of up to 155 bytes and a name of up to 100.
  const split = path.length < 100 ? -1 : path.indexOf('/', path.length - 100);
  const target = linkpath ?? '';
  if (path.length - split > 100 || split > 154 || target.length > 99 || /[^ -~]/.test(path + target)) return false;
  if (!template) {
    template = Buffer.alloc(TAR_BLOCK);
    encodeHeader(template, '', undefined, 0);
  }
  block.set(template);
  block.write(path.slice(split + 1), FIELD.name, 'latin1');
  if (split > 0) block.write(path.slice(0, split), FIELD.prefix, 'latin1');
  if (linkpath === undefined) {
    block.write(`${size.toString(8).padStart(11, '0')}\0`, FIELD.size, 'latin1');
  } else {
    block.write(TYPE.symbolicLink, FIELD.type, 'latin1');
    block.write(linkpath, FIELD.target, 'latin1');
  }
  block.write(`${checksumOf(block).toString(8).padStart(6, '0')}\0 `, FIELD.checksum, 'latin1');
  return true;
}
