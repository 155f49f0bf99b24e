import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import type { Duplex } from 'node:stream';
import {
  claimTemporary,
  CovError,
  findProgram,
  isDirectory,
  isFile,
  printable,
  releaseTemporary,
} from '@kernel-cov/core';
import type { Settings } from '../../results/settings.js';
import { asMortal } from '../local/oom.js';
import type { Connection } from '../shell/link.js';
import { quote } from '../shell/quote.js';
import type { Route } from '../shell/target.js';
import { acceleratorArguments } from './accelerator.js';
import { SerialConsole } from './console.js';
import init from './init.sh';
import { missingOptionsOf, VM_OPTIONS } from './kernel-config.js';

const QEMU = 'qemu-system-x86_64';

/** The way to a shell in a virtual machine. Each connection boots a new one. */
export async function vmRoute(settings: Settings): Promise<Route> {
  if (!isFile(settings.vm))
    throw new CovError(`${settings.vm} is not a file`, 'Give --vm a kernel image, such as arch/x86/boot/bzImage.');
  if (settings.vm_modules && !isDirectory(`${settings.vm_modules}/lib/modules`))
    throw new CovError(
      `${settings.vm_modules} has no lib/modules`,
      'Give --vm-modules the INSTALL_MOD_PATH of the build.',
    );
  if (process.arch !== 'x64')
    throw new CovError("--vm needs an x86-64 machine, since the guest runs this one's programs", 'Use --target.');
  if (!findProgram(QEMU)) throw new CovError(`--vm needs ${QEMU}`, "Install QEMU, as Debian's qemu-system-x86.");
  const accelerator = await acceleratorArguments(QEMU, settings.qemu_args);
  return { canRestart: true, baseDirectory: process.cwd(), connect: () => boot(settings, accelerator) };
}

function boot(settings: Settings, accelerator: readonly string[]): Connection {
  const initFile = writeInit(settings);
  // A guest that hangs would not notice that we were killed, so the kernel is asked to end QEMU with us.
  const [program, ...args] = [
    ...(findProgram('setpriv') ? ['setpriv', '--pdeathsig', 'KILL'] : []),
    QEMU,
    ...accelerator,
    ...qemuArguments(settings, initFile),
  ];
  const child = asMortal(() =>
    spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe', 'pipe'], detached: true }),
  );
  child.on('close', () => releaseTemporary(initFile));
  const [qemuErrors, shell, shellErrors, serial] = child.stdio.slice(2) as Duplex[];
  const [serialConsole, qemuOutput] = [new SerialConsole(), new SerialConsole()];
  serial.on('data', (chunk: Buffer) => serialConsole.add(chunk)).on('error', () => {});
  qemuErrors.on('data', (chunk: Buffer) => qemuOutput.add(chunk)).on('error', () => {});

  return {
    child,
    input: shell,
    stdout: shell,
    stderr: shellErrors,
    startSeconds: settings.reboot_timeout,
    consoleRecords: (after) => serialConsole.recordsAfter(after),
    explainFailure: (reason) =>
      child.exitCode
        ? new CovError(`QEMU failed: ${printable(qemuOutput.complaint() ?? reason)}`, 'Check --vm and its options.')
        : explainBootFailure(settings.vm, printable(serialConsole.complaint() ?? `it printed nothing, and ${reason}`)),
  };
}

/** The guest has a /run and a /dev of its own, but it reads this file before it mounts those. */
function writeInit(settings: Settings): string {
  const file = claimTemporary(/^[\w/.-]+$/.test(tmpdir()) && !/^\/(run|dev)\//.test(tmpdir()) ? tmpdir() : '/tmp');
  const variables = {
    HOST_PATH: process.env.PATH ?? '',
    HOST_DIRECTORY: settings.command_directory,
    MODULES: settings.vm_modules,
  };
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${quote(value)}\n`);
  writeFileSync(file, `#!/bin/sh\nNL='\n'\n${assignments.join('')}${init}`, { mode: 0o700 });
  return file;
}

function qemuArguments(settings: Settings, initFile: string): string[] {
  const commandLine = [
    'console=ttyS0 loglevel=2 console_msg_format=syslog printk.time=1 printk.devkmsg=on panic=-1',
    'ro root=host rootfstype=9p rootflags=trans=virtio,version=9p2000.L,msize=512000,cache=loose',
    `init=${initFile}`,
    ...settings.kernel_args,
  ];
  return [
    // Emulating five levels of page tables is slow.
    ['-cpu', 'max,la57=off'],
    ['-smp', String(settings.vm_cpus)],
    ['-m', settings.vm_memory],
    ['-nodefaults', '-no-reboot', '-display', 'none'],
    ['-fsdev', 'local,id=host,path=/,security_model=none,readonly=on,multidevs=remap'],
    ['-device', 'virtio-9p-pci,fsdev=host,mount_tag=host'],
    ['-device', 'virtio-rng-pci'],
    ['-device', 'virtio-serial-pci'],
    ['-chardev', 'socket,id=shell,fd=3', '-device', 'virtserialport,chardev=shell,name=cov-run.shell'],
    ['-chardev', 'socket,id=errors,fd=4', '-device', 'virtserialport,chardev=errors,name=cov-run.errors'],
    ['-chardev', 'socket,id=console,fd=5', '-serial', 'chardev:console'],
    ['-kernel', settings.vm, '-append', commandLine.join(' ')],
    settings.qemu_args,
  ].flat();
}

function explainBootFailure(image: string, complaint: string): CovError {
  const missing = missingOptionsOf(image);
  if (missing?.length)
    return new CovError(`${image} lacks ${missing.join(', ')}, which --vm needs`, 'Build the kernel with =y for each.');
  return new CovError(
    `${image} does not boot: ${complaint}`,
    missing
      ? 'Mend the kernel, or give it more time or memory with --reboot-timeout or --vm-memory.'
      : `Check that it has =y for ${VM_OPTIONS.join(', ')}.`,
  );
}
