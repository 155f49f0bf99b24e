import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { constants, inflateRawSync } from 'node:zlib';
import { isFile, readText } from '@kernel-cov/core';

/** What must be built in, not a module, for `--vm` to boot a kernel. */
export const VM_OPTIONS = [
  'BINFMT_ELF',
  'BINFMT_SCRIPT',
  'PCI',
  'VIRTIO_PCI',
  'NET',
  'NET_9P',
  'NET_9P_VIRTIO',
  '9P_FS',
  'TTY',
  'VIRTIO_CONSOLE',
  'SERIAL_8250',
  'SERIAL_8250_CONSOLE',
  'PROC_FS',
  'SYSFS',
  'DEVTMPFS',
  'TMPFS',
  'OVERLAY_FS',
].map((name) => `CONFIG_${name}`);

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b, 8]);
const GZIP_HEADER_BYTES = 10;
const MOST_KERNEL_BYTES = 1024 * 1024 * 1024;
/** The first bytes of each other format that a bzImage may be packed in, and the program that unpacks it. */
const UNPACKERS: Record<string, string> = {
  fd37: 'xz',
  '28b5': 'zstd',
  '0221': 'lz4',
  '425a': 'bzip2',
  '894c': 'lzop',
};

/** Those of `VM_OPTIONS` that a kernel lacks. Undefined if its configuration is neither in it nor beside it. */
export function missingOptionsOf(image: string): string[] | undefined {
  const config = embeddedConfig(readFileSync(image)) ?? configBeside(image);
  if (config === undefined) return undefined;
  const lines = new Set(config.split(/\r?\n/));
  return VM_OPTIONS.filter((option) => !lines.has(`${option}=y`));
}

/** CONFIG_IKCONFIG puts it in the kernel, gzipped, behind this word (kernel/configs.c). */
function embeddedConfig(image: Buffer): string | undefined {
  const kernel = unpackedKernel(image);
  const start = kernel?.indexOf(Buffer.concat([Buffer.from('IKCFG_ST'), GZIP_MAGIC])) ?? -1;
  return start < 0 ? undefined : gunzipStart(kernel!.subarray(start + 'IKCFG_ST'.length))?.toString();
}

/** The offsets are those of the setup header, in Documentation/arch/x86/boot.rst. */
function unpackedKernel(image: Buffer): Buffer | undefined {
  if (image.length < 0x250 || image.toString('latin1', 0x202, 0x206) !== 'HdrS') return image;
  const setupBytes = ((image[0x1f1] || 4) + 1) * 512;
  const payload = image.subarray(setupBytes + image.readUInt32LE(0x248)).subarray(0, image.readUInt32LE(0x24c));
  if (payload.indexOf(GZIP_MAGIC) === 0) return gunzipStart(payload);
  const unpacker = UNPACKERS[payload.toString('hex', 0, 2)];
  // Its status is of no use: the kernel's size follows the packed data, and each of them complains of that.
  return unpacker ? spawnSync(unpacker, ['-dc'], { input: payload, maxBuffer: MOST_KERNEL_BYTES }).stdout : undefined;
}

/** Unpacks a gzip stream that has other bytes after it. kbuild's `gzip -n` writes the plain header. */
function gunzipStart(bytes: Buffer): Buffer | undefined {
  try {
    const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MOST_KERNEL_BYTES };
    return inflateRawSync(bytes.subarray(GZIP_HEADER_BYTES), options);
  } catch {
    return undefined;
  }
}

/** In an object tree, or in /boot. */
function configBeside(image: string): string | undefined {
  const names = ['../../../.config', '.config', 'config', basename(image).replace(/^(vmlinu[xz])?/, 'config')];
  const file = names.map((name) => join(dirname(image), name)).find(isFile);
  return file && readText(file);
}
